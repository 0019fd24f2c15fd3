#include "kernel/base/units.hpp"

#include "kernel/base/text.hpp"

#include <marfa/wavenumber.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace marfa {
namespace {

// All exact, by the definitions of the SI and of the standard atmosphere.
constexpr double light_speed = 29979245800.0;  // cm/s
constexpr double boltzmann = 1.380649e-23;     // J/K
constexpr double pascals_per_atm = 101325.0;

/// A file that gives p, T and density to three digits can put a pure gas this far above 1.
constexpr double largest_rounded_ratio = 1.01;

constexpr std::string_view wavelength = "wavelength";  // its base unit is the cm

struct Unit {
    std::string_view base;
    std::string_view names;  // the first is the one that messages give
    double per_base;
    double offset = 0;
};

constexpr Unit units[] = {
    {"cm-1", "cm-1 cm^-1 1/cm /cm cm⁻¹ cm−1", 1},
    {"cm-1", "m-1 m^-1 1/m", 100},
    {"cm-1", "THz", light_speed / 1e12},
    {"cm-1", "GHz", light_speed / 1e9},
    {"cm-1", "MHz", light_speed / 1e6},
    {"cm-1", "kHz", light_speed / 1e3},
    {"cm-1", "Hz", light_speed},
    {wavelength, "mm", 10},
    {wavelength, "um µm μm micron microns", 1e4},
    {wavelength, "nm", 1e7},
    {wavelength, "angstrom Å", 1e8},
    {"cm", "mm", 10},
    {"cm", "cm", 1},
    {"cm", "m", 1e-2},
    {"cm", "km", 1 / cm_per_km},
    {"atm", "atm", 1},
    {"atm", "bar bars", pascals_per_atm / 1e5},
    {"atm", "mbar mb", pascals_per_atm / 100},
    {"atm", "ubar µbar μbar", pascals_per_atm * 10},
    {"atm", "MPa", pascals_per_atm / 1e6},
    {"atm", "kPa", pascals_per_atm / 1e3},
    {"atm", "hPa", pascals_per_atm / 100},
    {"atm", "Pa", pascals_per_atm},
    {"atm", "mPa", pascals_per_atm * 1e3},
    {"atm", "Torr", 760},
    {"K", "K", 1},
    {"K", "degC C °C", 1, 273.15},
    {by_volume, "%", 100},
    {by_volume, "ppm ppmv", 1e6},
    {by_volume, "ppb ppbv", 1e9},
};

/// Takes a number off the front of `text`; NaN if there is none.
double take_number(std::string_view& text) {
    text.remove_prefix(text.starts_with('+') && !text.starts_with("+-") ? 1 : 0);
    std::string digits(text);
    std::ranges::replace_if(
        digits, [](char c) { return c == 'd' || c == 'D'; }, 'e');
    double number = NAN;
    const auto result = std::from_chars(digits.data(), digits.data() + digits.size(), number);
    text = trimmed(text.substr(static_cast<std::size_t>(result.ptr - digits.data())));
    return number;
}

/// Letter case counts only where it tells two units apart, as in mPa and MPa.
const Unit& find_unit(std::string_view typed, std::string_view base, bool wavelengths) {
    std::vector<const Unit*> alike;
    std::vector<std::string> valid;
    for (const Unit& unit : units) {
        if (unit.base != base && (unit.base != wavelength || !wavelengths)) {
            continue;
        }
        const auto names = split(unit.names, ' ');
        valid.emplace_back(names.front());
        for (const std::string_view name : names) {
            if (name == typed) {
                return unit;
            }
            if (same_name(name, typed)) {
                alike.push_back(&unit);
            }
        }
    }
    if (alike.size() == 1) {
        return *alike.front();
    }
    if (valid.empty()) {
        throw BadInput(fmt::format("expected a plain number{}{}, but '{}' follows it",
                                   base.empty() ? "" : " in ", base, typed));
    }
    const bool is_width = base == "cm-1" && std::ranges::any_of(units, [&](const Unit& unit) {
                              return unit.base == wavelength &&
                                     std::ranges::count(split(unit.names, ' '), typed) != 0;
                          });
    throw BadInput(unknown_name("unit", typed, valid) +
                   (is_width ? ": a width in wavelength is no fixed width in wavenumber" : ""));
}

/// What is wrong with `rest`, which follows a number, if it cannot be meant as a unit.
std::string_view slip_in(std::string_view rest) {
    if (rest == "," || rest == ";") {
        return "remove the mark at its end";
    }
    if (rest.starts_with(", ")) {
        return "a list goes in brackets, as in [1, 2], and a decimal is written with a point";
    }
    if (rest.starts_with(',')) {
        return "write decimals with a point, and no thousands separator";
    }
    if (rest.find('#') != std::string_view::npos) {
        return "put a space before the # of a comment";
    }
    const bool has_power = rest.find_first_of("*x^") == 0 || rest.starts_with("×");
    return has_power ? "write a power of ten as in 4e-4" : "";
}

SpectralPosition parse(std::string_view text, std::string_view base, bool wavelengths) {
    std::string_view rest = trimmed(text);
    double value = take_number(rest);
    if (rest.starts_with('/') && !rest.starts_with("/cm")) {
        rest = trimmed(rest.substr(1));
        value /= take_number(rest);
    }
    if (const std::string_view slip = slip_in(rest); !slip.empty() && !std::isnan(value)) {
        throw BadInput(fmt::format("'{}' is not a number: {}", text, slip));
    }
    bool was_wavelength = false;
    if (std::isfinite(value) && !rest.empty() && rest != base) {
        const Unit& unit = find_unit(rest, base, wavelengths);
        was_wavelength = unit.base == wavelength;
        value = was_wavelength ? unit.per_base / value : value / unit.per_base + unit.offset;
    }
    if (!std::isfinite(value)) {
        throw BadInput(fmt::format("'{}' does not give a finite number{}{}", text,
                                   base.empty() ? "" : "; write one in ", base));
    }
    return {value, was_wavelength};
}

void require(bool possible, std::string_view name, double value, std::string_view rule) {
    if (!possible) {
        throw BadInput(fmt::format("impossible level: the {} is {:g}{}", name, value, rule));
    }
}

}  // namespace

double parse_quantity(std::string_view text, std::string_view unit) {
    return parse(text, unit, false).wavenumber;
}

std::vector<std::vector<std::string_view>> units_for(std::string_view unit, bool wavelengths) {
    std::vector<std::vector<std::string_view>> found;
    for (const Unit& each : units) {
        if (each.base == unit || (each.base == wavelength && wavelengths)) {
            found.push_back(split(each.names, ' '));
        }
    }
    return found;
}

double parse_wavenumber(std::string_view text) {
    return parse_position(text).wavenumber;
}

SpectralPosition parse_position(std::string_view text) {
    return parse(text, "cm-1", true);
}

std::uint64_t parse_bytes(std::string_view text, std::string_view what) {
    constexpr std::pair<std::string_view, double> sizes[] = {
        {"kB", 1e3},     {"MB", 1e6},     {"GB", 1e9},     {"TB", 1e12},
        {"KiB", 0x1p10}, {"MiB", 0x1p20}, {"GiB", 0x1p30}, {"TiB", 0x1p40}};
    text = trimmed(text);
    double number = -1;
    const char* end = text.data() + text.size();
    const std::string_view unit = trimmed({std::from_chars(text.data(), end, number).ptr, end});
    for (const auto& [name, bytes] : sizes) {
        if (same_name(unit, name) && number >= 0 && number * bytes < 1e18) {
            return static_cast<std::uint64_t>(number * bytes);
        }
    }
    throw BadInput(fmt::format("{} takes a size such as 500MB or 20GB, not '{}'", what, text));
}

marfa_level completed_level(marfa_level level) {
    require(std::isfinite(level.pressure) && level.pressure > 0, "pressure", level.pressure,
            " atm, but must be above 0");
    require(std::isfinite(level.temperature) && level.temperature > 0, "temperature",
            level.temperature, " K, but must be above 0");
    const double total = level.pressure * pascals_per_atm / (10 * boltzmann * level.temperature);
    if (std::isnan(level.mixing_ratio)) {
        require(std::isfinite(level.number_density) && level.number_density >= 0, "number density",
                level.number_density, ", but must be 0 or more");
        const double ratio = level.number_density / total;
        require(ratio <= largest_rounded_ratio, "mixing ratio", ratio,
                " by the number density, which must be in molecules/(cm2 km)");
        level.mixing_ratio = std::min(ratio, 1.0);
    } else {
        require(level.mixing_ratio >= 0 && level.mixing_ratio <= 1, "mixing ratio",
                level.mixing_ratio, ", but must be from 0 to 1");
        level.number_density = level.mixing_ratio * total;
    }
    return level;
}

}  // namespace marfa
