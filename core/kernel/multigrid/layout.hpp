// How the lines of a level with a wing series are divided between the methods.
//
// A line belongs to the cell of its home. Cells are counted by their offset from
// that one, on the same grid. From the centre outwards, a line has:
//
//   the near field   five cells of near_grid, by the stencil or the walk;
//   the far field    all the rest, in bulk, by the moments of the cells;
//   zones            within the far field, the few cells of zone_grid that an edge can fall in.
#pragma once

#include "kernel/multigrid/wing_basis.hpp"

#include <optional>
#include <vector>

namespace marfa::multigrid {

/// The near field reaches this many cells to each side of a line's own.
inline constexpr Index near_cells = 2;

/// Both ends included.
struct OffsetRange {
    Index first = 0;
    Index last = 0;

    [[nodiscard]] Index size() const { return last - first + 1; }
    [[nodiscard]] bool contains(Index offset) const { return first <= offset && offset <= last; }
};

/// A place where every line has a step or a kink.
struct Edge {
    double offset = 0;       // cm-1
    bool is_cutoff = false;  // measured from the wavenumber; a breakpoint is from the centre
};

/// For each term of the wing series, its product with chi on one side of an edge, as a cubic in
/// (offset - the edge's offset) / (the zone's length).
using EdgeCubics = std::array<std::array<float, 4>, MARFA_MAX_WING_TERMS>;

/// For each term of the wing series, the most that its product with chi comes to in a zone.
using TermPeaks = std::array<float, MARFA_MAX_WING_TERMS>;

struct Zone {
    OffsetRange cells;
    Edge edge;
    std::optional<std::array<EdgeCubics, 2>> sides;  // left, right; without them it is walked
    std::optional<TermPeaks> blurs = {};  // the most that it errs if the edge is not followed down
    std::optional<TermPeaks> peaks = {};  // without them, no line is left out of it
};

struct Layout {
    int zone_grid = 0;
    int near_grid = 0;
    bool is_plain_near = false;  // no edge lies in the near field, and chi is 1 there
    double points_per_unit = 0;
    double centre_slip = 0;  // as the lines', but in points
    double cutoff_slip = 0;
    std::vector<Edge> far_edges;  // ascending, with both cut-offs
    std::vector<Zone> zones;

    /// The cells of a grid in which some line may have that edge.
    [[nodiscard]] OffsetRange cells_near(const Edge& edge, int grid) const;

    /// Half the width of the interval that holds all centres of a cell's lines, in points.
    [[nodiscard]] double source_half_width(int grid) const {
        return static_cast<double>(cell_width(grid)) / 2 + centre_slip;
    }
};

/// The finest near grid beyond which the shape's own series holds.
int declared_near_grid(const PreparedLines& lines);

/// The near grids for which to try a fitted basis, the best first. They keep edges out of the near
/// field if they can.
std::vector<int> fitted_near_grids(const PreparedLines& lines);

/// The least distance from a line's centre to its far field, in cm-1.
double far_field_reach(const PreparedLines& lines, int near_grid);

/// With a near grid of `near_grid` or coarser. Nothing if the cut-off leaves no room for a far
/// field.
std::optional<Layout> plan_layout(const PreparedLines& lines, const WingBasis& basis,
                                  int near_grid);

}  // namespace marfa::multigrid
