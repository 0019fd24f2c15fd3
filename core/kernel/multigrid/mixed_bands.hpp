// The sum over bands of equivalent lines, in double precision.
//
// A band's terms cancel by many orders in its wing, so it cannot go through the single-precision
// sum. docs/physics/multigrid.md describes the tree of cells that serves here.
#pragma once

#include "kernel/base/interval.hpp"
#include "kernel/multigrid/axis.hpp"

#include <span>
#include <vector>

namespace marfa::multigrid {

/// As marfa_equivalent_line.
struct ComplexLine {
    double centre, half_width;  // cm-1
    double doppler_width;       // cm-1, to 1/e of the peak
    double strength, dispersion;
};

/// One band at one level.
struct MixedBand {
    Interval reach;  // it counts where lowest < wavenumber <= highest
    std::vector<ComplexLine> lines = {};
};

/// The radiation factor, R = nu (1 - exp(-c2 nu / T)), or else T dR/dT.
struct Radiation {
    double temperature;  // K
    bool is_slope = false;
};

/// The points of a whole grid: those of `axis`, or else those `listed`, which rise.
struct GridPoints {
    Axis axis;
    std::span<const double> listed = {};

    [[nodiscard]] double at(Index point) const {
        return listed.empty() ? axis.at(point) : listed[static_cast<std::size_t>(point)];
    }

    /// The first of `points` above the wavenumber, or their end.
    [[nodiscard]] Index first_above(PointRange points, double wavenumber) const;
};

/// Adds `factor` times the cross-section, which has the radiation factor, to the values at the
/// points from `first` on. What it adds does not depend on which other points come with it. Returns
/// whether every cross-section is below largest_cross_section. Both functions run on the calling
/// thread.
bool add_bands(std::span<const MixedBand> bands, Radiation radiation, double factor,
               const GridPoints& grid, Index first, std::span<float> values);

/// The cross-sections from every line at every one of the ascending `wavenumbers`.
std::vector<double> sum_bands_directly(std::span<const MixedBand> bands, Radiation radiation,
                                       std::span<const double> wavenumbers);

/// In cm2/molecule.
inline constexpr double largest_cross_section = 1e8;

}  // namespace marfa::multigrid
