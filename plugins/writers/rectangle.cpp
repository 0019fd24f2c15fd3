#include "writers/rectangle.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace marfa::writers {
namespace {

constexpr std::size_t no_level = -1;

std::vector<double> distinct(const sdk::Result& result, double sdk::Level::*member) {
    std::vector<double> values;
    for (const sdk::Level& level : std::span(result.levels, result.level_count)) {
        values.push_back(level.*member);
    }
    std::ranges::sort(values);
    values.erase(std::unique(values.begin(), values.end()), values.end());
    return values;
}

}  // namespace

Rectangle::Rectangle(const sdk::Result& result)
    : pressures(distinct(result, &sdk::Level::pressure)),
      temperatures(distinct(result, &sdk::Level::temperature)) {
    if (result.gas_count > 1) {
        throw sdk::BadInput(fmt::format(
            "an opacity table is of one gas, and this output is of {}: name one with 'gas'",
            result.molecule));
    }
    if (std::string_view(result.quantity) != "cross_section") {
        throw sdk::BadInput(fmt::format("an opacity table needs 'quantity: cross_section', not {}",
                                        result.quantity));
    }
    if (pressures.size() * temperatures.size() > result.level_count) {
        throw sdk::BadInput(fmt::format(
            "an opacity table needs every pair of its pressures and temperatures, and these {} "
            "levels have {} pressures and {} temperatures: give both as lists in 'conditions'",
            result.level_count, pressures.size(), temperatures.size()));
    }
    std::vector<std::size_t> level_in(result.level_count, no_level);
    for (std::size_t i = 0; i < result.level_count; ++i) {
        const sdk::Level& level = result.levels[i];
        const auto index = [](const std::vector<double>& values, double value) -> std::size_t {
            return std::ranges::lower_bound(values, value) - values.begin();
        };
        rows.push_back(index(pressures, level.pressure) * temperatures.size() +
                       index(temperatures, level.temperature));
        if (const std::size_t twin = std::exchange(level_in[rows[i]], i); twin != no_level) {
            throw sdk::BadInput(fmt::format(
                "levels {} and {} have the same pressure and temperature, and an opacity table has "
                "one place for each pair",
                result.level_numbers[twin], result.level_numbers[i]));
        }
    }
    // To 15 digits, so that 1 bar comes back from atm as 1.
    for (double& pressure : pressures) {
        const std::string text = fmt::format("{:.15g}", pressure * bar_per_atm);
        std::from_chars(text.data(), text.data() + text.size(), pressure);
    }
}

}  // namespace marfa::writers
