// The names of curves in a figure.
#pragma once

#include <marfa/abi/level.h>

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <string>
#include <vector>

namespace marfa::web {

using Choices = std::map<std::string, std::string>;  // a plan's settings

/// The settings in which a curve differs from any other.
inline std::string legend_name(const Choices& own, const std::vector<Choices>& all) {
    std::string name;
    for (const auto& choice : own) {
        if (std::ranges::any_of(all, [&](const Choices& other) {
                return std::ranges::count(other, choice) == 0;
            })) {
            name += fmt::format("{}{} {}", name.empty() ? "" : ", ", choice.first, choice.second);
        }
    }
    return name;
}

/// What a difference is taken against.
inline std::string reference_name(const Choices& reference, const Choices& own,
                                  const marfa_level& level) {
    std::string name = legend_name(reference, {own});
    for (const auto& [key, value] : own) {
        // A gas's own keys are named as in "CO cutoff".
        const bool is_gas = key.ends_with(" molecule");
        const std::string gas = key.substr(0, key.find(' ') + 1);
        if (!reference.contains(key) &&
            (is_gas || gas.empty() || reference.contains(gas + "molecule"))) {
            name += fmt::format("{}no {}", name.empty() ? "" : ", ", is_gas ? value : key);
        }
    }
    return fmt::format("against {}{}{:.3g} atm, {:.4g} K", name, name.empty() ? "" : " at ",
                       level.pressure, level.temperature);
}

}  // namespace marfa::web
