#include "kernel/multigrid/walk_cells.hpp"

#include <marfa/sdk/simd.hpp>

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/multigrid/walk_cells.cpp"
#include <hwy/foreach_target.h>

#include "kernel/multigrid/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

constexpr std::size_t batch_size = PendingCells::batch_size;
static_assert(batch_size % node_count == 0);

/// A cell passes if its roughness is below this share of its smallest value. A Lorentz wing two
/// cell widths from the centre has a third of it, and a step of 1e-4 within a cell has twice it.
constexpr double roughness_limit = 1e-5;

/// cm2/molecule: 1e8 such terms would still be nothing beside the 1e-37 of the promise.
constexpr double negligible = 1e-51 * sum_scale;

struct CellBatch {
    void take_from(CellStack& stack) {
        count = std::min(batch_size, stack.count);
        stack.count -= count;
        std::copy_n(&stack.keys[stack.count], count, keys.data());
        const Index* from = &stack.lines[stack.count];
        for (std::size_t i = 0, end = count; i < end; ++i) {
            lines[i] = WalkedLine::index_in(from[i]);
            strengths[i] = WalkedLine::strength_in(from[i]);
        }
    }

    std::size_t count = 0;
    alignas(64) std::array<Index, batch_size> keys;
    alignas(64) std::array<std::uint32_t, batch_size> lines;
    alignas(64) std::array<double, batch_size> strengths;
    alignas(64) std::array<double, batch_size * node_count> offsets, values, chi;
    alignas(64) std::array<double, batch_size * node_count> wavenumbers;  // on grid 0
};

/// On grid 0, the wavenumbers are exactly those of Axis::wavenumber.
template <bool is_finest>
void find_offsets(const PreparedLines& lines, CellBatch& batch) {
    const CellDoubles d;
    const CellTables& tables = cell_tables();
    const auto start = Set(d, lines.axis.start);
    const auto step = Set(d, lines.axis.step);
    const double* const displaced = lines.axis.displaced;
    const double* const centres = lines.centre.data();
    alignas(64) std::array<double, batch_size> first_points;
    const std::size_t count = batch.count;
    for (std::size_t i = 0; i < count; ++i) {
        first_points[i] = static_cast<double>(CellKey::place(batch.keys[i]) * cell_width(0));
    }
    for (std::size_t i = 0; i < count; ++i) {
        const Nodes& positions = tables.positions[is_finest ? 0 : CellKey::grid(batch.keys[i])];
        const auto centre = Set(d, centres[batch.lines[i]]);
        for (std::size_t node = 0; node < node_count; node += Lanes(d)) {
            const auto position = Add(Set(d, first_points[i]), Load(d, &positions[node]));
            auto wavenumber = MulAdd(position, step, start);
            if constexpr (is_finest) {
                const Index point = CellKey::place(batch.keys[i]) * cell_width(0);
                wavenumber = displaced != nullptr ? LoadU(d, displaced + point + node)
                                                  : Add(start, Mul(position, step));
                Store(wavenumber, d, &batch.wavenumbers[i * node_count + node]);
            }
            Store(Sub(wavenumber, centre), d, &batch.offsets[i * node_count + node]);
        }
    }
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

/// Fills in shape times chi at every offset.
void evaluate(const PreparedLines& lines, CellBatch& batch) {
    const CellDoubles d;
    evaluate_shape(lines, batch);
    if (lines.model->traits().has_chi) {
        const std::size_t size = batch.count * node_count;
        lines.model->chi(size, batch.offsets.data(), batch.chi.data());
        for (std::size_t i = 0; i < size; i += Lanes(d)) {
            Store(Mul(Load(d, &batch.values[i]), Load(d, &batch.chi[i])), d, &batch.values[i]);
        }
    }
}

using ForEachNode = std::array<hn::Vec<CellDoubles>, node_count>;

/// Puts the numbers at even places first, and then those at odd places.
HWY_INLINE ForEachNode deal(const ForEachNode& from) {
#if HWY_TARGET == HWY_SCALAR
    return {from[0], from[2], from[4], from[6], from[1], from[3], from[5], from[7]};
#else
    const CellDoubles d;
    return {ConcatEven(d, from[1], from[0]), ConcatEven(d, from[3], from[2]),
            ConcatEven(d, from[5], from[4]), ConcatEven(d, from[7], from[6]),
            ConcatOdd(d, from[1], from[0]),  ConcatOdd(d, from[3], from[2]),
            ConcatOdd(d, from[5], from[4]),  ConcatOdd(d, from[7], from[6])};
#endif
}

/// Of as many cells as a vector has lanes, those whose CellTables::roughness is too large. NaN
/// counts as resolved, so that it reaches the output, where it is reported.
HWY_INLINE hn::Mask<CellDoubles> unresolved_among(const CellTables& tables, const double* values) {
    const CellDoubles d;
    ForEachNode nodes;
    for (std::size_t i = 0; i < node_count; ++i) {
        nodes[i] = Load(d, values + i * Lanes(d));
    }
    nodes = deal(deal(deal(nodes)));  // each vector now has one node of every cell
    auto even = Zero(d);
    auto odd = Zero(d);
    auto smallest = Abs(nodes[0]);
    for (std::size_t i = 0; i < node_count / 2; ++i) {
        const auto left = nodes[i];
        const auto right = nodes[node_count - 1 - i];
        even = MulAdd(Set(d, tables.sixth[i]), Add(left, right), even);
        odd = MulAdd(Set(d, tables.seventh[i]), Sub(left, right), odd);
        smallest = Min(smallest, Min(Abs(left), Abs(right)));
    }
    return Or(Lt(smallest, Mul(Abs(even), Set(d, 1 / (6 * roughness_limit)))),
              Lt(smallest, Mul(Abs(odd), Set(d, 1 / roughness_limit))));
}

bool matters(const double* values, double strength) {
    return std::any_of(values, values + node_count,
                       [&](double value) { return std::abs(value * strength) > negligible; });
}

/// Queues the halves of the cells that are not resolved, and clears those cells' values.
void split_unresolved(CellBatch& batch, PendingCells& pending) {
    const CellDoubles d;
    const CellTables& tables = cell_tables();
    const std::size_t count = batch.count;
    const std::size_t spare = (Lanes(d) - count % Lanes(d)) % Lanes(d);
    std::fill_n(batch.values.data() + count * node_count, spare * node_count, 0.0);
    for (std::size_t first = 0; first < count; first += Lanes(d)) {
        const auto unresolved = unresolved_among(tables, &batch.values[first * node_count]);
        if (HWY_LIKELY(AllFalse(d, unresolved))) {
            continue;
        }
        std::array<std::uint8_t, 8> bits{};
        StoreMaskBits(d, unresolved, bits.data());
        for (unsigned left = bits[0]; left != 0; left &= left - 1) {
            const std::size_t i = first + std::countr_zero(left);
            double* values = &batch.values[i * node_count];
            if (matters(values, batch.strengths[i])) {
                const WalkedLine line{batch.lines[i], static_cast<float>(batch.strengths[i])};
                const Index place = CellKey::place(batch.keys[i]);
                const int finer = CellKey::grid(batch.keys[i]) - 1;
                pending.push(place, finer, line);
                pending.push(place + (Index{1} << finer), finer, line);
            }
            std::fill_n(values, node_count, 0.0);
        }
    }
}

/// Clears the values of grid 0 that lie beyond a cut-off.
void cut_off(const PreparedLines& lines, CellBatch& batch) {
    const CellDoubles d;
    const double cutoff = lines.model->traits().cutoff;
    for (std::size_t i = 0, count = batch.count; i < count; ++i) {
        const auto opens = Set(d, lines.wavenumber[batch.lines[i]] - cutoff);
        const auto closes = Set(d, lines.wavenumber[batch.lines[i]] + cutoff);
        for (std::size_t at = i * node_count; at < (i + 1) * node_count; at += Lanes(d)) {
            const auto x = Load(d, &batch.wavenumbers[at]);
            const auto is_reached = And(Gt(x, opens), Le(x, closes));
            Store(IfThenElseZero(is_reached, Load(d, &batch.values[at])), d, &batch.values[at]);
        }
    }
}

/// All cells lie in the tile. `sums` are those of grid 0, and the other grids follow.
void add_batch(const CellBatch& batch, const std::array<Index, Tile::largest_grid + 1>& origins,
               double* sums) {
    const CellDoubles d;
    for (std::size_t i = 0, count = batch.count; i < count; ++i) {
        const int grid = CellKey::grid(batch.keys[i]);
        double* cell =
            sums + (origins[grid] + (CellKey::place(batch.keys[i]) >> grid) * Index{node_count});
        const auto strength = Set(d, batch.strengths[i]);
        for (std::size_t node = 0; node < node_count; node += Lanes(d)) {
            const auto value = Load(d, &batch.values[i * node_count + node]);
            Store(MulAdd(value, strength, Load(d, cell + node)), d, cell + node);
        }
    }
}

void add_pending(PendingCells& pending, TileSums& sums, const PreparedLines& lines,
                 std::size_t at_least) {
    const GridSums* grids = sums.use(0, sums.tile().grid);
    std::array<Index, Tile::largest_grid + 1> origins;  // where each grid's cell 0 would be
    for (std::size_t grid = 0; grid < origins.size(); ++grid) {
        origins[grid] =
            grids[grid].values - grids[0].values - grids[grid].first * Index{node_count};
    }
    CellBatch batch;
    while (pending.coarser.count >= at_least) {
        batch.take_from(pending.coarser);
        find_offsets<false>(lines, batch);
        evaluate(lines, batch);
        split_unresolved(batch, pending);
        add_batch(batch, origins, grids[0].values);
    }
    while (pending.finest.count >= at_least) {
        batch.take_from(pending.finest);
        find_offsets<true>(lines, batch);
        evaluate(lines, batch);
        if (pending.has_met_cutoff) {
            cut_off(lines, batch);
        }
        add_batch(batch, origins, grids[0].values);
    }
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::multigrid {

void PendingCells::add_to(TileSums& sums, const PreparedLines& lines, std::size_t at_least) {
    if (std::max(finest.count, coarser.count) >= at_least) {
        MARFA_DISPATCH(add_pending)(*this, sums, lines, at_least);
    }
}

}  // namespace marfa::multigrid
#endif
