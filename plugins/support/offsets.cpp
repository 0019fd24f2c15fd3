#include "support/offsets.hpp"

#include <fmt/format.h>

#include <array>

namespace marfa::support {
namespace {

constexpr double light_speed = 29979245800;  // cm/s

struct Unit {
    std::string_view spellings;
    double scale;  // to cm-1; 0 for a wavelength
};

constexpr std::array units{
    Unit{"cm-1 1/cm /cm cm1 cm wavenumber wavenumbers", 1},
    Unit{"m-1 1/m", 0.01},
    Unit{"hz", 1 / light_speed},
    Unit{"khz", 1e3 / light_speed},
    Unit{"mhz", 1e6 / light_speed},
    Unit{"ghz", 1e9 / light_speed},
    Unit{"thz", 1e12 / light_speed},
    Unit{"nm pm um µm μm micron microns angstrom Å wavelength", 0},
};

const Unit* find_unit(std::string_view text) {
    const std::string plain = plain_unit(text);
    const auto* found = std::ranges::find_if(
        units, [&](const Unit& unit) { return is_one_of(plain, unit.spellings); });
    return found == units.end() ? nullptr : found;
}

/// The first word that names a unit other than cm-1. "At 2.3 um" is no column's unit.
std::string_view other_unit_in(std::string_view words) {
    for (bool follows_number = false; !words.empty();) {
        const std::string_view word = take_word(words, " \t,;#\"[]()/_");
        const Unit* unit = find_unit(word);
        if (!follows_number && unit != nullptr && unit->scale != 1 &&
            !is_one_of(lower_case(word), "pm wavelength")) {
            return word;
        }
        follows_number = has_digit_first(word);
    }
    return {};
}

double scale_of(const sdk::Context& context, const UserTable& table, const Heading& heading) {
    const Unit* unit = find_unit(heading.unit);
    std::string_view name = heading.unit;
    if (unit == nullptr && !(name = other_unit_in(heading.text)).empty()) {
        unit = find_unit(name);
    }
    if (unit == nullptr) {
        name = other_unit_in(table.caption());  // which may speak of any column
    }
    if (unit != nullptr ? unit->scale == 0 : !name.empty()) {
        table.refuse_headings(fmt::format("offsets must be in cm-1, not in {}", name));
    }
    if (unit == nullptr && !heading.unit.empty()) {
        context.warn(
            fmt::format("{}:{}: the unit {} is not known, so the offsets are taken in cm-1",
                        table.file(), table.heading_line(), support::quoted(heading.unit)));
    }
    return unit != nullptr ? unit->scale : 1;
}

}  // namespace

std::vector<double> read_offsets(const sdk::Context& context, const UserTable& table,
                                 std::size_t column) {
    const double scale = scale_of(context, table, table.headings()[column]);
    std::vector<double> offsets(table.row_count());
    for (std::size_t row = 0; row < offsets.size(); ++row) {
        offsets[row] = scale * table.number(row, column);
    }
    return offsets;
}

}  // namespace marfa::support
