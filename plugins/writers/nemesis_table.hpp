// What NEMESIS's .lta and .kta files share: a header of four-byte words, then 1e20 times the
// cross-sections, by point, pressure, temperature and g-point.
#pragma once

#include <optional>
#include <span>

#include "common/file.hpp"
#include "writers/rectangle.hpp"

namespace marfa::writers {

/// Adds those that NemesisTable reads.
std::vector<sdk::Option> with_nemesis_options(std::vector<sdk::Option> options);

struct NemesisHeader {
    std::vector<std::int32_t> words{0};  // the first becomes the number of the first value's word

    void add_integer(std::uint64_t value) { words.push_back(static_cast<std::int32_t>(value)); }
    void add_real(double value);
    void add_reals(std::span<const double> values);
};

/// A point needs every level, so the values wait in a scratch file until the end.
class NemesisTable {
public:
    /// Throws BadInput if the format cannot hold the result. Touches no file.
    NemesisTable(const sdk::Context& context, const sdk::Result& result, std::uint64_t point_count,
                 std::size_t g_count);

    /// On disk, at most.
    [[nodiscard]] std::uint64_t bytes() const;

    void add_counts(NemesisHeader& header) const;  // of the pressures and the temperatures
    void add_gas(NemesisHeader& header) const;     // its number, and the isotopologue's
    void add_levels(NemesisHeader& header) const;  // the pressures in atm, then the temperatures

    /// Writes the record beside the table, which has no place for it.
    void begin(const sdk::Result& result, const sdk::Destination& destination);

    /// On any thread. `first` counts within the level.
    void write(std::size_t level, std::uint64_t first, std::span<const double> values) const;

    /// With `reverses`, the last point comes first.
    void finish(NemesisHeader header, bool reverses);

private:
    sdk::Context context_;
    Rectangle rectangle_;
    std::int32_t gas_, isotopologue_;
    std::uint64_t point_count_;
    std::size_t g_count_;
    std::string path_;
    std::optional<support::File> scratch_;
};

}  // namespace marfa::writers
