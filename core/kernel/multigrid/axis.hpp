// The output grid.
#pragma once

#include <algorithm>
#include <cstdint>

namespace marfa::multigrid {

/// An index of an output point or of a cell. It may lie outside the output.
using Index = std::int64_t;

struct PointRange {
    Index first = 0;
    Index end = 0;

    [[nodiscard]] Index size() const { return end - first; }
    [[nodiscard]] bool contains(Index point) const { return first <= point && point < end; }
};

/// Its size is 0 if they do not meet.
inline PointRange overlap(PointRange a, PointRange b) {
    const Index first = std::max(a.first, b.first);
    return {first, std::max(first, std::min(a.end, b.end))};
}

struct Axis {
    double start = 0;  // cm-1
    double step = 0;   // cm-1
    Index count = 0;

    // Where the points really are, if the axis is an UnevenAxis's. Both go on beyond its last tile.
    const double* displaced = nullptr;  // cm-1
    const float* shifts = nullptr;      // from at(), in steps; from -0.5 to 0.5

    [[nodiscard]] double at(Index point) const { return start + static_cast<double>(point) * step; }

    /// Cut-offs and breakpoints are decided on exactly this value.
    [[nodiscard]] double wavenumber(Index point) const {
        return displaced != nullptr && 0 <= point && point < count ? displaced[point] : at(point);
    }
};

}  // namespace marfa::multigrid
