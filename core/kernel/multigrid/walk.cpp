// A cell is safe if it keeps two of its widths from the line's centre or is of the line's own
// walk_grid, and if it keeps a point away from every cut-off and breakpoint. Cells of grid 0 always
// are. A place is the index of a cell of grid 0.
#include "kernel/multigrid/walk.hpp"

#include <marfa/sdk/simd.hpp>

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/multigrid/walk.cpp"
#include <hwy/foreach_target.h>

#include "kernel/multigrid/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

HWY_INLINE Index place_of(double position) {
    return cell_of(floor_index(position), 0);
}

HWY_INLINE int log2(Index count) {
    return static_cast<int>(std::bit_width(static_cast<std::uint64_t>(count | 1))) - 1;
}

/// What is left to cover of one line.
struct Stretch {
    WalkedLine line;
    int core_grid;
    int tile_grid;
    Index centre;  // places, as are the next
    Index first;
    Index end;

    /// The coarsest grid that has a border at each of the places whose bits are or-ed here.
    [[nodiscard]] int aligned_grid(Index places) const {
        return std::countr_zero(static_cast<std::uint64_t>(places | (Index{1} << tile_grid)));
    }

    /// Up to the cell that holds `edge`, or the point before it.
    void approach(double edge, PendingCells& pending) {
        for (const Index stop = std::min(end, place_of(edge - 1)); first < stop;) {
            const Index room = first > centre ? (first - centre - 1) / 2 : (centre - first) / 3;
            const int grid = std::min(
                {aligned_grid(first), log2(stop - first), std::max(core_grid, log2(room))});
            pending.push(first, grid, line);
            first += Index{1} << grid;
        }
    }

    /// Over `edge`, point by point. The margin keeps the outer nodes of coarser cells off it.
    void cross(double edge, PendingCells& pending) {
        for (const Index stop = std::min(end, place_of(edge + 1) + 1); first < stop; ++first) {
            pending.push(first, 0, line);
        }
    }
};

/// Goes from left to right, over any edges. Positions are in points.
void walk_along(Walk::State& walk, Stretch stretch, double centre, double opens, double closes) {
    std::vector<double>& own = walk.of_one_line;
    if (walk.has_line_breakpoints) {
        own.clear();
        walk.lines->model->add_line_breakpoints(
            &walk.lines->states[stretch.line.index * walk.state_size], own);
        for (double& breakpoint : own) {
            breakpoint *= walk.lines->points_per_unit;
        }
        own.insert(own.end(), walk.breakpoints.begin(), walk.breakpoints.end());
        std::ranges::sort(own);
    }
    stretch.first = std::max(stretch.first, place_of(opens - 1));
    stretch.end = std::min(stretch.end, place_of(closes + 1) + 1);
    stretch.cross(opens, walk.pending);
    for (const double breakpoint : walk.has_line_breakpoints ? own : walk.breakpoints) {
        stretch.approach(std::min(centre + breakpoint, closes), walk.pending);
        stretch.cross(centre + breakpoint, walk.pending);
    }
    stretch.approach(closes, walk.pending);
    stretch.cross(closes, walk.pending);
}

/// Writes runs of cells to a stack that has room for them, and for a vector more.
class RunWriter {
public:
    RunWriter(CellStack& stack, WalkedLine line)
        : keys_(stack.keys.data()),
          lines_(stack.lines.data()),
          line_(line.packed()),
          count_(stack.count) {}

    /// The cells of `grid` from `first` to before `end`, which is not less.
    HWY_INLINE void push(int grid, Index first, Index end) {
        const hn::RebindToSigned<CellDoubles> d;
        const Index key = CellKey::of(first << grid, grid);
        const int shift = grid + CellKey::grid_bits;
        Index done = 0;
        do {  // most runs are shorter than a vector
            const auto steps = ShiftLeftSame(Add(Load(d, rising.data()), Set(d, done)), shift);
            StoreU(Add(Set(d, key), steps), d, keys_ + count_ + done);
            StoreU(Set(d, line_), d, lines_ + count_ + done);
            done += static_cast<Index>(Lanes(d));
        } while (done < end - first);
        count_ += end - first;
    }

    [[nodiscard]] std::size_t count() const { return count_; }

private:
    alignas(64) static constexpr std::array<Index, node_count> rising{0, 1, 2, 3, 4, 5, 6, 7};

    Index* keys_;
    Index* lines_;
    Index line_;
    std::size_t count_;
};

constexpr Index widest_top = 8;    // cells
constexpr Index widest_core = 16;  // places
constexpr std::size_t most_descended = 16 * (Tile::largest_grid + 1) + 4 * widest_core + node_count;

/// Goes down the grids, which is quicker, for a short stretch whose edges all lie at the places of
/// `core`, near the centre. On each grid the unsafe cells are one run. They are halved, and the
/// runs on either side are taken.
HWY_INLINE void walk_down(PendingCells& pending, const Stretch& stretch, int top, PointRange core) {
    pending.coarser.make_room(most_descended);
    pending.finest.make_room(most_descended);
    RunWriter coarser(pending.coarser, stretch.line);
    const bool has_core = core.size() > 0;
    Index first = stretch.first >> top;
    Index end = stretch.end >> top;
    for (int grid = top; grid > 0 && first < end; --grid) {
        Index low = has_core ? core.first >> grid : end;
        Index high = has_core ? ((core.end - 1) >> grid) + 1 : first;
        if (grid > stretch.core_grid) {
            low = std::min(low, (stretch.centre >> grid) - 2);
            high = std::max(high, (stretch.centre >> grid) + 3);
        }
        low = std::clamp(low, first, end);
        high = std::clamp(high, low, end);
        coarser.push(grid, first, low);
        coarser.push(grid, high, end);
        first = 2 * low;
        end = 2 * high;
    }
    pending.coarser.count = coarser.count();
    RunWriter finest(pending.finest, stretch.line);
    finest.push(0, first, end);
    pending.finest.count = finest.count();
}

/// The lowest and highest breakpoint that may lie between two offsets, all in points from the
/// centre.
HWY_INLINE std::pair<double, double> breakpoints_between(const Walk::State& walk, std::size_t line,
                                                         double from, double to) {
    double lowest = HUGE_VAL, highest = -HUGE_VAL;
    if (walk.has_line_breakpoints && walk.lines->farthest_breakpoint[line] >= 0) {
        highest = walk.lines->farthest_breakpoint[line] * walk.lines->points_per_unit;
        lowest = -highest;
    }
    for (auto next = std::ranges::lower_bound(walk.breakpoints, from);
         next != walk.breakpoints.end() && *next <= to; ++next) {
        lowest = std::min(lowest, *next);
        highest = std::max(highest, *next);
    }
    return {lowest, highest};
}

HWY_INLINE void add_line(Walk::State& walk, std::size_t line, float strength, PointRange wanted) {
    const PreparedLines& lines = *walk.lines;
    const Tile& tile = walk.sums->tile();
    const PointRange points = overlap(wanted, tile.points());
    if (strength == 0 || points.size() == 0) {
        return;
    }
    const double centre = lines.position(lines.centre[line]);
    const double opens = lines.position(lines.wavenumber[line]) - walk.cutoff;
    const double closes = opens + 2 * walk.cutoff;
    const Stretch stretch{{static_cast<std::uint32_t>(line), strength},
                          lines.groups[line / LineGroup::size].walk_grid,
                          tile.grid,
                          place_of(centre + 0.5),
                          cell_of(points.first, 0),
                          cell_of(points.end, 0)};
    const auto from = static_cast<double>(points.first - 2);
    const auto to = static_cast<double>(points.end + 2);
    const auto [lowest, highest] = breakpoints_between(walk, line, from - centre, to - centre);
    PointRange core{stretch.centre, stretch.centre};
    if (lowest <= highest) {
        core = {place_of(centre + lowest - 1), place_of(centre + highest + 1) + 1};
    }
    const int top = stretch.aligned_grid(stretch.first | stretch.end);
    const bool meets_cutoff = !(opens < from && to < closes);
    walk.pending.has_met_cutoff |= meets_cutoff;
    if (!meets_cutoff && (stretch.end - stretch.first) >> top <= widest_top &&
        std::max(core.end, stretch.centre) - std::min(core.first, stretch.centre) <= widest_core) {
        walk_down(walk.pending, stretch, top, core);
    } else {
        walk_along(walk, stretch, centre, opens, closes);
    }
    if (walk.pending.fill_a_batch()) {
        walk.pending.add_to(*walk.sums, lines, PendingCells::batch_size);
    }
}

void add_one(Walk::State& walk, std::size_t line, float strength, PointRange points) {
    add_line(walk, line, strength, points);
}

void add_each(Walk::State& walk, LineRange range, int grid, OffsetRange offsets) {
    for (std::size_t line = range.first; line < range.end; ++line) {
        const Index own = cell_of(walk.lines->home(line), grid);
        add_line(walk, line, walk.lines->strength[line],
                 {(own + offsets.first) * cell_width(grid),
                  (own + offsets.last + 1) * cell_width(grid)});
    }
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::multigrid {

Walk::Walk(const PreparedLines& lines, TileSums& sums)
    : state_{&lines, &sums, lines.model->traits().cutoff * lines.points_per_unit,
             lines.model->traits().has_line_breakpoints, lines.model->traits().state_size} {
    for (const double breakpoint : lines.model->traits().breakpoints) {
        if (std::abs(breakpoint) <= lines.model->traits().cutoff + lines.extremes.shift) {
            state_.breakpoints.push_back(breakpoint * lines.points_per_unit);
        }
    }
}

void Walk::add(std::size_t line, float strength, Index first, Index end) {
    MARFA_DISPATCH(add_one)(state_, line, strength, {first, end});
}

void Walk::add_cells(LineRange range, int grid, OffsetRange offsets) {
    MARFA_DISPATCH(add_each)(state_, range, grid, offsets);
}

}  // namespace marfa::multigrid
#endif
