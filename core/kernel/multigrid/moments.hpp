// The lines of each cell, gathered into a few numbers that stand for all of their far wings.
//
// For each term of the wing series, moment m is the sum of coefficient * t^m, where t is the line's
// centre on the cell's source interval, from -1 to 1.
#pragma once

#include "kernel/multigrid/layout.hpp"

namespace marfa::multigrid {

struct GridMoments {
    float* values = nullptr;  // [cell - first][term][m]
    Index first = 0;
    Index end = 0;
};

class Moments {
public:
    /// From the layout's zone grid up to `top_grid`. Runs in parallel.
    void gather(const PreparedLines& lines, const Layout& layout, int top_grid);

    [[nodiscard]] const GridMoments& on(int grid) const { return grids_[grid]; }
    [[nodiscard]] const GridMoments& finest() const { return grids_[zone_grid_]; }

    /// Floats for each cell.
    [[nodiscard]] std::size_t stride() const { return stride_; }

    /// The lines of the zone grid's cells from `first` to before `end`, which may be any cells.
    [[nodiscard]] LineRange lines_of(Index first, Index end) const {
        const GridMoments& cells = grids_[zone_grid_];
        const auto first_line = [&](Index cell) {
            return first_lines_[std::clamp(cell, cells.first, cells.end) - cells.first];
        };
        return {first_line(first), first_line(end)};
    }

private:
    Buffer<float> storage_;
    Buffer<std::uint32_t> first_lines_;
    std::array<GridMoments, grid_count> grids_;
    std::size_t stride_ = 0;
    int zone_grid_ = 0;
};

}  // namespace marfa::multigrid
