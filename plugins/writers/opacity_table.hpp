// What cross-section tables and k-tables share: HDF5 files as exo_k, TauREx and petitRADTRANS
// read them.
#pragma once

#include <marfa/sdk/writer.hpp>

#include <span>
#include <vector>

#include "common/file.hpp"
#include "writers/rectangle.hpp"

namespace marfa::writers {

/// As for a gas outside HITRAN that has only continua. Not before `begin`, when lines have told it.
void warn_of_unknown_mass(const sdk::Context& context, const sdk::Result& result);

struct TableAxis {
    const char* name;
    const char* units;  // or nullptr
    std::uint64_t size;
};

/// HDF5 only lays the file out. Its arrays of doubles are then written by position, so that any
/// thread can write any part at any time, with no lock and no cache.
class OpacityTable {
public:
    /// `values` is the name of the array [p, t, wavenumber], or [p, t, wavenumber, g] if
    /// `g_count` is not 0. The caller writes it and all of `axes`.
    OpacityTable(const sdk::Result& result, const std::string& path, const char* values,
                 std::uint64_t wavenumber_count, std::size_t g_count,
                 std::span<const TableAxis> axes);

    void write_axis(std::size_t axis, std::uint64_t first, std::span<const double> values) const;

    /// `first` counts within the level.
    void write(std::size_t level, std::uint64_t first, std::span<const double> values) const;

    void close() { file_.close(); }

private:
    Rectangle rectangle_;
    std::uint64_t row_size_;
    std::vector<std::uint64_t> offsets_;  // in the file: of each axis, then of the values
    support::File file_;
};

}  // namespace marfa::writers
