// Picks the lines whose edges matter.
//
// By the time a tile's zones are added, its coarser grids hold the wings of all lines: a lower
// bound on the sum. Most lines' few cells about an edge add far too little beside that to be seen.
// Of the rest, most may have their kink blurred.
#pragma once

#include "kernel/multigrid/moments.hpp"
#include "kernel/multigrid/zones.hpp"

namespace marfa::multigrid {

class ZoneFilter {
public:
    /// All that is left out of zones or blurred changes no value by more than this share of it.
    static constexpr double share = 2e-5;

    /// Takes the bound from what `sums` holds now. The others must outlive it.
    ZoneFilter(const PreparedLines& lines, const Layout& layout, const Moments& moments,
               const TileSums& sums);

    /// Of the lines whose zone meets the tile: those of the cells from `first` to before `end`.
    /// Valid until the next call.
    ZoneLines lines_for(const Zone& zone, Index first, Index end);

private:
    const PreparedLines* lines_;
    const Moments* moments_;
    std::vector<float> allowances_;  // for one zone of one source cell, by cell of the tile
    std::vector<float> thresholds_;  // by line
    std::vector<std::uint32_t> sharp_, blurred_;
};

}  // namespace marfa::multigrid
