// Reading finished results, whatever wrote them. Part of libmarfa_results.
#pragma once

#include <marfa/api.hpp>

#include <cmath>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace marfa::results {

/// What the file does not say is NaN.
struct Level {
    std::uint32_t number = 0;   // in the run, from 1
    double height = NAN;        // km
    double pressure = NAN;      // atm
    double temperature = NAN;   // K
    double mixing_ratio = NAN;  // by volume
    std::string name = {};      // of a table's column that is not a plain level
};

/// What the file does not say is empty.
struct Description {
    std::string path;  // as it was given
    std::string molecule;
    std::string quantity;  // "cross_section", "absorption_coefficient", or whatever the file says
    std::string unit;      // "cm2/molecule", "km-1", ...; "1" for a pure number
    std::string record;    // the run's, as YAML

    /// The main choices of the run, by key: shape, chi, cutoff, lines, atmosphere.
    std::vector<std::pair<std::string, std::string>> settings;
    std::vector<Level> levels;           // at least one
    std::uint64_t point_count = 0;       // at least one
    std::vector<std::string> variables;  // all spectra in a netCDF file
    std::vector<std::string> files;      // that the result is read from
};

/// In cm-1, both ends included.
struct Range {
    double from = -HUGE_VAL;
    double to = HUGE_VAL;
};

/// Indices into a result's wavenumbers.
struct Points {
    std::uint64_t first = 0;
    std::uint64_t count = 0;
};

/// Values by level and point, read from disk on demand. Wavenumbers rise, and need not be evenly
/// spaced. Safe on many threads at once. A `level` is an index into description().levels.
class MARFA_API Result {
public:
    Result() = default;
    Result(const Result&) = delete;
    Result& operator=(const Result&) = delete;
    virtual ~Result() = default;

    [[nodiscard]] const Description& description() const { return description_; }

    void read_wavenumbers(std::uint64_t first, std::span<double> wavenumbers) const;

    /// Throws BadInput at a value that is not finite.
    void read(std::size_t level, std::uint64_t first, std::span<float> values) const;

    [[nodiscard]] double wavenumber(std::uint64_t point) const;
    [[nodiscard]] Range range() const;

    /// The points within a range. Throws BadInput if there is none.
    [[nodiscard]] Points points(Range asked) const;

    /// The indices of levels given by number, as in "1,10-20" or "all".
    [[nodiscard]] std::vector<std::size_t> find_levels(std::string_view numbers) const;

    /// A PT-table holds the point between two records twice, and the Fortran MARFA's two values
    /// differ. read() gives the upper record's; this gives the lower one's.
    [[nodiscard]] virtual float value_from_below(std::size_t level, std::uint64_t point) const;

protected:
    /// Derive from Result to thin, compare or plot values that are not in a file.
    virtual void load_wavenumbers(std::uint64_t first, std::span<double> wavenumbers) const = 0;
    virtual void load(std::size_t level, std::uint64_t first, std::span<float> values) const = 0;

    Description description_;
};

/// Opens a netCDF file, a text or CSV table, or PT-tables (a folder, or one file in it), known by
/// content. `variable` picks among the spectra of a netCDF file; for the Jacobian of one level
/// of several, it is NAME:LEVEL.
MARFA_API std::unique_ptr<Result> open(const std::string& path, const std::string& variable = {});

/// Some of a spectrum's own points, in order.
struct Thinned {
    std::vector<double> wavenumbers;
    std::vector<float> values;
    std::uint64_t zero_count = 0;  // among all points, kept or not
    std::uint64_t negative_count = 0;
};

/// Cuts the range into equal columns, and keeps the first, last, highest, lowest and lowest
/// positive point of each. A line through them covers the pixels that the whole spectrum would.
MARFA_API Thinned thin(const Result& result, std::size_t level, Range range, std::size_t columns);

}  // namespace marfa::results
