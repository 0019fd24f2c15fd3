// The general way to add a line: walk along it, taking the widest cells that are safe.
//
// It assumes nothing about the shape but its declared breakpoints. Each cell's values show whether
// they resolve the line, and a cell that does not is halved and done again.
#pragma once

#include "kernel/multigrid/layout.hpp"
#include "kernel/multigrid/walk_cells.hpp"

#include <vector>

namespace marfa::multigrid {

class Walk {
public:
    Walk(const PreparedLines& lines, TileSums& sums);

    /// Adds a line over the points from `first` to before `end`, both multiples of 8. They are
    /// clipped to the tile and to the cut-off.
    void add(std::size_t line, float strength, Index first, Index end);

    /// Adds each line over the cells of a grid at these offsets from its own.
    void add_cells(LineRange range, int grid, OffsetRange offsets);

    /// Must follow the last add().
    void finish() { state_.pending.add_to(*state_.sums, *state_.lines, 1); }

    /// Open to the kernels. Lengths are in points.
    struct State {
        const PreparedLines* lines;
        TileSums* sums;
        double cutoff;
        bool has_line_breakpoints;
        std::size_t state_size;
        std::vector<double> breakpoints = {};  // from the centre, ascending
        std::vector<double> of_one_line = {};  // room to work in
        PendingCells pending = {};
    };

private:
    State state_;
};

}  // namespace marfa::multigrid
