// Partition sums at rising temperatures, and between them.
#pragma once

#include <fmt/format.h>
#include <marfa/sdk/error.hpp>

#include <algorithm>
#include <cmath>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace marfa::support {

/// Lagrange's cubic in ln Q against ln T, which is exact for a power law however far apart the
/// rows are. There must be a row, and every number must be above 0.
inline double interpolate_partition_sum(std::span<const double> temperatures,
                                        std::span<const double> sums, double temperature,
                                        std::string_view source) {
    if (!(temperature >= temperatures.front() && temperature <= temperatures.back())) {
        throw sdk::BadInput(fmt::format(
            "the temperature {} K is outside the partition sums of {}, which cover {:g} to {:g} K",
            temperature, source, temperatures.front(), temperatures.back()));
    }
    const auto above = static_cast<std::size_t>(
        std::ranges::lower_bound(temperatures, temperature) - temperatures.begin());
    const std::size_t first = std::max<std::size_t>(above, 2) - 2;
    const std::size_t end = std::min(above + 2, temperatures.size());
    double logarithm = 0;
    for (std::size_t i = first; i < end; ++i) {
        double term = std::log(sums[i]);
        for (std::size_t j = first; j < end; ++j) {
            if (j != i) {
                term *= std::log(temperature / temperatures[j]) /
                        std::log(temperatures[i] / temperatures[j]);
            }
        }
        logarithm += term;
    }
    const double sum = std::exp(logarithm);
    if (!(sum > 1e-30 && sum < 1e30)) {
        throw sdk::BadInput(
            fmt::format("{} gives the partition sum {:.3g} at {} K: check the rows around it",
                        source, sum, temperature));
    }
    return sum;
}

struct PartitionSums {
    std::string source;                     // for messages
    std::vector<double> temperatures = {};  // K, rising
    std::vector<double> sums = {};

    void add(double temperature, double sum) {
        temperatures.push_back(temperature);
        sums.push_back(sum);
    }

    [[nodiscard]] double at(double temperature) const {
        return interpolate_partition_sum(temperatures, sums, temperature, source);
    }
};

}  // namespace marfa::support
