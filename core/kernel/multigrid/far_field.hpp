// Turns the moments of source cells into values on target cells, as the fast multipole method does.
//
// Two cells of one grid interact if two or more cells lie between them, no edge of the source's
// lines can fall in the target, and their parents could not interact. The weights depend on the
// offset between the cells alone, so a level needs few of them.
#pragma once

#include "kernel/multigrid/moments.hpp"
#include "kernel/multigrid/tile_sums.hpp"

#include <vector>

namespace marfa::multigrid {

/// What one moment of a source cell adds to a pair of sibling targets.
struct alignas(64) TransferRow {
    std::array<float, 2 * node_count> weights;
};

struct Transfer {
    Index source = 0;  // cells from the left target
    std::size_t first_row = 0;
    std::size_t end_row = 0;
};

struct GridTransfers {
    std::vector<Transfer> transfers;
    std::vector<TransferRow> rows;
    std::vector<std::uint32_t> row_moments;  // which of the source's moments each row is for
};

struct FarField {
    int top_grid = 0;
    std::vector<GridTransfers> grids;  // from the top one down

    /// In parallel. False if chi or the wings vary too fast even for the cells of the near grid.
    bool plan(const PreparedLines& lines, const WingBasis& basis, const Layout& layout);

    void add(const Moments& moments, TileSums& sums) const;
};

}  // namespace marfa::multigrid
