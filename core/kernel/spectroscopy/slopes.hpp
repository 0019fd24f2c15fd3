// Differences of many values at once.
//
// Intensities and Gaussian flanks change exponentially. So where the values allow it, their
// logarithms are differenced.
#pragma once

#include <array>
#include <cstddef>

namespace marfa::spectroscopy {

/// Each array has `count` values.
struct Stations {
    std::size_t count;
    const double *own, *first, *second;  // at a place, and at two others
    bool is_positive;                    // they do not pass through 0
};

/// The sum of each weight times the change from `own` to that other place.
void find_slopes(const Stations& values, std::array<double, 2> weights, double* slopes);

/// The same for the logarithm of the values. It is 0 where `own` is.
void find_log_slopes(const Stations& values, std::array<double, 2> weights, double* slopes);

}  // namespace marfa::spectroscopy
