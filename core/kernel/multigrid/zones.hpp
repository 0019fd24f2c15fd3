// Cut-offs and breakpoints in the far field, exact to the point.
//
// Within a zone a line is two cubics that meet at its edge. Where a cell has few lines, each goes
// down the ladder to its edge. Where it has many, the cubics are summed by the point of their edge:
// a scan to the right picks up those that open and a scan to the left those that close, so that
// nothing is ever subtracted.
#pragma once

#include "kernel/multigrid/walk.hpp"

namespace marfa::multigrid {

/// Each ascends.
struct ZoneLines {
    std::span<const std::uint32_t> sharp;
    std::span<const std::uint32_t> blurred;  // so weak that the zone's own cells will do
};

/// Adds a zone of some lines. A zone without cubics goes to `walk`, and so does a
/// crowded cell whose zone is too long to scan.
void add_zone(const PreparedLines& lines, ZoneLines which, const Zone& zone, int zone_grid,
              TileSums& sums, Walk& walk);

}  // namespace marfa::multigrid
