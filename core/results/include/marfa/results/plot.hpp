// Figures. Each function returns the bytes of an SVG or PNG file.
#pragma once

#include <marfa/results/compare.hpp>

#include <optional>

namespace marfa::results {

struct PlotOptions {
    enum class Format { svg, png };
    enum class Scale { automatic, log, linear };  // automatic: log, but for a transmittance

    Format format = Format::svg;
    Scale scale = Scale::automatic;
    Range range = {};
    double min = NAN;  // of the value axis or the colour bar; by default from the data
    double max = NAN;
    std::optional<std::string> title = {};  // by default from the run; empty for none
    double width = 7;                       // inches
    double height = 4.2;
    double dpi = 300;  // of a PNG
    Log log = {};      // told what the figure cannot show

    enum class Unit { wavenumber, micrometre, nanometre };  // wavelengths are in vacuum
    Unit axis = Unit::wavenumber;
};

struct Curve {
    const Result* result = nullptr;
    std::size_t level = 0;  // index
    std::string name = {};  // of the result in the legend; by default what sets it apart
};

/// The indices of a few levels that show the spectrum on one scale, or of all if there are few.
MARFA_API std::vector<std::size_t> telling_levels(const Result& result, const PlotOptions& options);

/// The indices of the levels nearest to these heights, in km.
MARFA_API std::vector<std::size_t> levels_at(const Description& description,
                                             std::span<const double> heights);

MARFA_API std::string plot_spectra(std::span<const Curve> curves, const PlotOptions& options);

/// Level against wavenumber. A cell has the colour of the highest value in it.
MARFA_API std::string plot_map(const Result& result, std::span<const std::size_t> levels,
                               const PlotOptions& options);

/// Both spectra at the level that differs most, over their relative difference.
MARFA_API std::string plot_comparison(const Result& a, const Result& b,
                                      const Comparison& comparison, const PlotOptions& options);

}  // namespace marfa::results
