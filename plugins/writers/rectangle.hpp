// The levels of an opacity table.
#pragma once

#include <marfa/sdk/writer.hpp>

#include <vector>

namespace marfa::writers {

inline constexpr double bar_per_atm = 1.01325;

/// The levels of a result, by pressure and temperature.
struct Rectangle {
    /// Throws BadInput unless the result is one gas's cross-section at every pair of its pressures
    /// and temperatures.
    explicit Rectangle(const sdk::Result& result);

    std::vector<double> pressures;     // bar, rising
    std::vector<double> temperatures;  // K, rising
    std::vector<std::size_t> rows;     // of each level, with the temperature running fastest
};

}  // namespace marfa::writers
