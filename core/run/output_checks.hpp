// What an output asks for, held against the run and against its writer.
#pragma once

#include "kernel/config/description.hpp"
#include "kernel/host/instance.hpp"
#include "kernel/sum/grid.hpp"

#include <marfa/abi/writer.h>

#include <fmt/format.h>

#include <numeric>

namespace marfa::run {

inline std::vector<std::uint32_t> level_numbers(const config::Output& output,
                                                std::span<const marfa_level> levels) {
    if (output.levels.empty() && output.quantity == config::Quantity::transit_depth) {
        const auto lowest = std::ranges::min_element(levels, {}, &marfa_level::height);
        return {static_cast<std::uint32_t>(lowest - levels.begin() + 1)};
    }
    const std::size_t level_count = levels.size();
    std::vector<std::uint32_t> numbers(output.levels.empty() ? level_count : 0);
    std::iota(numbers.begin(), numbers.end(), 1);
    std::vector<bool> seen(level_count + 1);
    for (const config::LevelRange& range : output.levels) {
        if (range.last == 0 || range.last > level_count) {
            fail(range.place, fmt::format("there is no level {}: the levels are 1 to {}",
                                          range.last, level_count));
        }
        for (std::size_t number = range.first; number <= range.last; ++number) {
            if (seen[number]) {
                fail(range.place, fmt::format("level {} is listed twice", number));
            }
            seen[number] = true;
            numbers.push_back(static_cast<std::uint32_t>(number));
        }
    }
    return numbers;
}

/// The one that an output holds in place of the value.
inline config::Variable picked_variable(const config::Description& description,
                                        const Molecules& molecules, const config::Node& name,
                                        std::size_t gas) {
    const std::vector found = find_variables(description, molecules, name, gas);
    if (found.size() > 1) {
        fail(name.place, fmt::format("each gas has a mixing ratio: name one, as in {}",
                                     name_of(found[0], description, molecules)));
    }
    return found[0];
}

/// Refuses what a writer has not said that it can hold.
inline void check_flags(const config::Slot& slot, const host::Instance& writer,
                        const sum::Grid& grid, bool is_derivative) {
    const std::uint32_t flags = writer.find<marfa_writer>(MARFA_WRITER)->flags;
    const char* name = writer.plugin().name;
    if (!grid.is_even() && (flags & MARFA_WRITES_ANY_GRID) == 0) {
        fail(slot.place,
             fmt::format("writer '{}' needs even steps, and so cannot hold a grid of {}", name,
                         grid.is_listed ? "'wavenumbers'" : "constant 'resolving_power'"));
    }
    if (grid.is_listed && (flags & MARFA_WRITES_LISTED_GRID) == 0) {
        fail(slot.place,
             fmt::format("writer '{}' needs even steps or a constant 'resolving_power', and so "
                         "cannot hold a grid of 'wavenumbers'",
                         name));
    }
    if (is_derivative && (flags & MARFA_WRITES_DERIVATIVE) == 0) {
        fail(slot.place,
             fmt::format("writer '{}' cannot hold a derivative: write it as netCDF or text", name));
    }
}

}  // namespace marfa::run
