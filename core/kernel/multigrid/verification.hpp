// Compares a sample of a panel's points with the direct sum.
#pragma once

#include "kernel/multigrid/panel_sum.hpp"

#include <mutex>
#include <vector>

namespace marfa::multigrid {

struct Verification {
    std::size_t point_count = 0;
    double worst_error = 0;  // relative to the sum of the lines' magnitudes
    std::size_t level = 0;   // where it is worst
    double position = 0;
};

class Verifier {
public:
    /// Picks about `count` wanted points where errors would be: in line cores and on their flanks,
    /// on both sides of cut-offs, breakpoints and tile borders, at both ends, and anywhere. It adds
    /// the lowest values, which lose the most by what is left out. `sum` must outlive it.
    Verifier(const PanelSum& sum, std::size_t count, std::size_t level);

    /// Keeps the sample's values from a tile. Safe on many threads for different tiles.
    void collect(Index first, std::span<const float> values);

    /// Of the points collected, after all tiles. Runs in parallel, and calls `release` when it is
    /// done with some lines.
    [[nodiscard]] Verification compare(const std::function<void(LineRange)>& release) const;

private:
    const PanelSum* sum_;
    std::size_t level_;
    std::vector<Index> points_;  // ascending
    std::vector<float> values_;  // NaN until collected

    std::mutex mutex_;
    std::array<std::pair<float, Index>, 4>
        lowest_;  // above 0, in each quarter of the wanted points
};

}  // namespace marfa::multigrid
