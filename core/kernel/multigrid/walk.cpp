#include "kernel/multigrid/walk.hpp"

#include <marfa/sdk/simd.hpp>

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/multigrid/walk.cpp"
#include <hwy/foreach_target.h>

#include "kernel/multigrid/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

constexpr std::size_t batch_size = 96;  // cells; all of CellBatch stays in the first-level cache

/// A cell passes if its roughness is below this share of its smallest value. A Lorentz wing two
/// cell widths from the centre has a third of it, and a step of 1e-4 within a cell has twice it.
constexpr double roughness_limit = 1e-5;

/// cm2/molecule: 1e8 such terms would still be nothing beside the 1e-37 of the promise.
constexpr double negligible = 1e-51 * sum_scale;

struct CellBatch {
    std::size_t count = 0;
    std::array<LineCell, batch_size> cells;
    std::array<std::uint32_t, batch_size> lines;
    alignas(64) std::array<double, batch_size * node_count> offsets, values, chi;
};

/// The wavenumbers of a cell's nodes; on grid 0, exactly those of Axis::wavenumber.
HWY_INLINE hn::Vec<CellDoubles> node_wavenumbers(const Axis& axis, const CellTables& tables,
                                                 const LineCell& cell, std::size_t node) {
    const CellDoubles d;
    if (axis.displaced != nullptr && cell.grid == 0) {
        return LoadU(d, axis.displaced + cell.cell * cell_width(0) + node);
    }
    const auto first_point = Set(d, static_cast<double>(cell.cell * cell_width(cell.grid)));
    const auto position = Add(first_point, Load(d, &tables.positions[cell.grid][node]));
    return Add(Set(d, axis.start), Mul(position, Set(d, axis.step)));
}

void evaluate_shape(const PreparedLines& lines, CellBatch& batch) {
    const CellDoubles d;
    const std::size_t size = batch.count * node_count;
    const marfa_rows rows{lines.states.data(), batch.lines.data(), batch.count, node_count};
    const LineModel::Traits& traits = lines.model->traits();
    if (!traits.has_single_precision || traits.shape_has_breakpoints) {
        lines.model->shape(rows, batch.offsets.data(), batch.values.data());
        return;
    }
    const hn::Rebind<float, CellDoubles> narrow;
    alignas(64) std::array<float, batch_size * node_count> offsets;
    alignas(64) std::array<float, batch_size * node_count> values;
    for (std::size_t i = 0; i < size; i += Lanes(d)) {
        Store(DemoteTo(narrow, Load(d, &batch.offsets[i])), narrow, &offsets[i]);
    }
    lines.model->shape(rows, offsets.data(), values.data());
    for (std::size_t i = 0; i < size; i += Lanes(d)) {
        Store(PromoteTo(d, Load(narrow, &values[i])), d, &batch.values[i]);
    }
}

/// Fills in shape times chi at every node.
void evaluate_batch(const PreparedLines& lines, CellBatch& batch) {
    const CellDoubles d;
    const CellTables& tables = cell_tables();
    const Axis axis = lines.axis;
    for (std::size_t i = 0; i < batch.count; ++i) {
        const LineCell cell = batch.cells[i];
        batch.lines[i] = cell.line;
        const auto centre = Set(d, lines.centre[cell.line]);
        for (std::size_t node = 0; node < node_count; node += Lanes(d)) {
            Store(Sub(node_wavenumbers(axis, tables, cell, node), centre), d,
                  &batch.offsets[i * node_count + node]);
        }
    }
    evaluate_shape(lines, batch);
    if (lines.model->traits().has_chi) {
        const std::size_t size = batch.count * node_count;
        lines.model->chi(size, batch.offsets.data(), batch.chi.data());
        for (std::size_t i = 0; i < size; i += Lanes(d)) {
            Store(Mul(Load(d, &batch.values[i]), Load(d, &batch.chi[i])), d, &batch.values[i]);
        }
    }
}

/// NaN counts as resolved, so that it reaches the output, where it is reported.
HWY_INLINE bool is_resolved(const CellTables& tables, const double* values) {
    const CellDoubles d;
    const auto needed = Set(d, tables.roughness(values) * (1 / roughness_limit));
    auto too_small = Lt(Abs(Load(d, values)), needed);
    for (std::size_t node = Lanes(d); node < node_count; node += Lanes(d)) {
        too_small = Or(too_small, Lt(Abs(Load(d, values + node)), needed));
    }
    return AllFalse(d, too_small);
}

bool matters(const double* values, double strength) {
    return std::any_of(values, values + node_count,
                       [&](double value) { return std::abs(value * strength) > negligible; });
}

/// Adds the cells that are resolved, and queues the halves of the others.
void add_batch(const PreparedLines& lines, const CellBatch& batch, const GridSums* grids,
               std::vector<LineCell>& pending) {
    const CellDoubles d;
    const CellTables& tables = cell_tables();
    const Axis axis = lines.axis;
    const double cutoff = lines.model->traits().cutoff;
    for (std::size_t i = 0; i < batch.count; ++i) {
        const LineCell cell = batch.cells[i];
        const double* values = &batch.values[i * node_count];
        const double strength = cell.strength;
        double* sums = grids[cell.grid].cell(cell.cell);
        if (cell.grid == 0) {  // no other cell straddles a cut-off, or is interpolated
            const auto opens = Set(d, lines.wavenumber[cell.line] - cutoff);
            const auto closes = Set(d, lines.wavenumber[cell.line] + cutoff);
            for (std::size_t node = 0; node < node_count; node += Lanes(d)) {
                const auto x = node_wavenumbers(axis, tables, cell, node);
                const auto value =
                    IfThenElseZero(And(Gt(x, opens), Le(x, closes)), Load(d, values + node));
                Store(MulAdd(value, Set(d, strength), Load(d, sums + node)), d, sums + node);
            }
        } else if (HWY_LIKELY(is_resolved(tables, values))) {
            for (std::size_t node = 0; node < node_count; node += Lanes(d)) {
                Store(MulAdd(Load(d, values + node), Set(d, strength), Load(d, sums + node)), d,
                      sums + node);
            }
        } else if (matters(values, strength)) {
            pending.push_back({2 * cell.cell, cell.line, cell.grid - 1, cell.strength});
            pending.push_back({2 * cell.cell + 1, cell.line, cell.grid - 1, cell.strength});
        }
    }
}

void evaluate_pending(const PreparedLines& lines, TileSums& sums, std::vector<LineCell>& pending,
                      std::size_t at_least) {
    CellBatch batch;
    while (pending.size() >= at_least) {
        batch.count = std::min(batch_size, pending.size());
        std::copy_n(pending.end() - static_cast<std::ptrdiff_t>(batch.count), batch.count,
                    batch.cells.begin());
        pending.resize(pending.size() - batch.count);
        evaluate_batch(lines, batch);
        add_batch(lines, batch, sums.use(0, sums.tile().grid), pending);
    }
}

/// Chooses cells for one line, from left to right. Places are in cells of grid 0.
struct Walker {
    std::vector<LineCell>& pending;
    std::uint32_t line;
    float strength;
    int core_grid;
    int tile_grid;
    Index centre;
    Index place;
    Index end;

    static Index place_of(double position) { return cell_of(floor_index(position), 0); }
    static int log2(Index count) {
        return static_cast<int>(std::bit_width(static_cast<std::uint64_t>(count | 1))) - 1;
    }

    /// Up to the cell that holds `edge`, or the point before it.
    void approach(double edge) {
        const Index stop = std::min(end, place_of(edge - 1));
        while (place < stop) {
            // A cell keeps two of its widths away from the centre.
            const Index room = place > centre ? (place - centre - 1) / 2 : (centre - place) / 3;
            const int aligned =
                std::countr_zero(static_cast<std::uint64_t>(place | (Index{1} << tile_grid)));
            const int grid =
                std::min({aligned, log2(stop - place), std::max(core_grid, log2(room))});
            pending.push_back({place >> grid, line, grid, strength});
            place += Index{1} << grid;
        }
    }

    /// Over `edge`, point by point. The margin keeps the outer nodes of coarser cells off it.
    void cross(double edge) {
        for (const Index stop = std::min(end, place_of(edge + 1) + 1); place < stop; ++place) {
            pending.push_back({place, line, 0, strength});
        }
    }
};

void walk_line(const PreparedLines& lines, const Tile& tile, std::size_t line, float strength,
               Index first, Index end, double cutoff, const std::vector<double>& breakpoints,
               std::vector<LineCell>& pending) {
    const double centre = lines.position(lines.centre[line]);
    const double opens = lines.position(lines.wavenumber[line]) - cutoff;
    const double closes = opens + 2 * cutoff;
    Walker walker{
        pending,
        static_cast<std::uint32_t>(line),
        strength,
        lines.groups[line / LineGroup::size].walk_grid,
        tile.grid,
        Walker::place_of(centre + 0.5),
        std::max(cell_of(std::max(first, tile.first), 0), Walker::place_of(opens - 1)),
        std::min(cell_of(std::min(end, tile.end()), 0), Walker::place_of(closes + 1) + 1)};
    walker.cross(opens);
    for (const double breakpoint : breakpoints) {
        walker.approach(std::min(centre + breakpoint, closes));
        walker.cross(centre + breakpoint);
    }
    walker.approach(closes);
    walker.cross(closes);
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::multigrid {

Walk::Walk(const PreparedLines& lines, TileSums& sums)
    : lines_(&lines), sums_(&sums), cutoff_(lines.model->traits().cutoff * lines.points_per_unit) {
    for (const double breakpoint : lines.model->traits().breakpoints) {
        if (std::abs(breakpoint) <= lines.model->traits().cutoff + lines.extremes.shift) {
            breakpoints_.push_back(breakpoint * lines.points_per_unit);
        }
    }
}

const std::vector<double>& Walk::breakpoints_of(std::size_t line) {
    const LineModel::Traits& traits = lines_->model->traits();
    if (!traits.has_line_breakpoints) {
        return breakpoints_;
    }
    std::vector<double>& all = line_breakpoints_;
    all.clear();
    lines_->model->add_line_breakpoints(lines_->states.data() + line * traits.state_size, all);
    std::erase_if(all,
                  [&](double at) { return std::abs(at) > traits.cutoff + lines_->extremes.shift; });
    for (double& breakpoint : all) {
        breakpoint *= lines_->points_per_unit;
    }
    all.insert(all.end(), breakpoints_.begin(), breakpoints_.end());
    std::ranges::sort(all);
    return all;
}

void Walk::add(std::size_t line, float strength, Index first, Index end) {
    if (strength != 0) {
        MARFA_DISPATCH(walk_line)
        (*lines_, sums_->tile(), line, strength, first, end, cutoff_, breakpoints_of(line),
         pending_);
        evaluate(HWY_STATIC_DISPATCH(batch_size));
    }
}

void Walk::add_cells(LineRange range, int grid, OffsetRange offsets) {
    for (std::size_t line = range.first; line < range.end; ++line) {
        const Index own = cell_of(lines_->home(line), grid);
        add(line, lines_->strength[line], (own + offsets.first) * cell_width(grid),
            (own + offsets.last + 1) * cell_width(grid));
    }
}

void Walk::evaluate(std::size_t at_least) {
    if (pending_.size() >= at_least) {
        MARFA_DISPATCH(evaluate_pending)(*lines_, *sums_, pending_, at_least);
    }
}

}  // namespace marfa::multigrid
#endif
