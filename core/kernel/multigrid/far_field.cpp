#include "kernel/multigrid/far_field.hpp"

#include "kernel/base/parallel.hpp"

#include <marfa/sdk/simd.hpp>

#include <atomic>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/multigrid/far_field.cpp"
#include <hwy/foreach_target.h>

#include "kernel/multigrid/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

/// Of chi / offset^2 over a source cell. The nearest pair of cells has 5.5e-5 with no chi and the
/// largest shift allowed, and then errs by 1e-5.
constexpr double roughness_limit = 6e-5;

/// A moment is left out if its weight is below this share of its term's.
constexpr double smallest_weight = 3e-7;

using Square = std::array<Nodes, node_count>;

/// The weights from one source cell to one target: [term][moment][target node].
struct alignas(64) CellWeights {
    std::array<Square, MARFA_MAX_WING_TERMS> terms;
    std::array<std::size_t, MARFA_MAX_WING_TERMS> moment_counts;
};

/// The values are by source node, then by target node.
bool is_smooth(const WingValues& wings, double limit) {
    for (std::size_t probe = 0; probe < wings.probe_count; ++probe) {
        for (const std::size_t target : {std::size_t{0}, node_count - 1}) {
            Nodes values{};
            double smallest = HUGE_VAL;
            for (std::size_t source = 0; source < node_count; ++source) {
                values[source] = wings.probes[probe][source * node_count + target];
                smallest =
                    std::min(smallest, wings.magnitudes[probe][source * node_count + target]);
            }
            if (!(cell_tables().roughness(values.data()) <= limit * smallest)) {
                return false;
            }
        }
    }
    return true;
}

/// Interpolates a term over the source cell, and returns how many powers of t it needs. It is at
/// most `share` of any line there.
std::size_t fit_term(const double* term, double share, Square& weights) {
    const CellDoubles d;
    const CellTables& tables = cell_tables();
    std::size_t needed = 0;
    for (std::size_t moment = 0; moment < node_count; ++moment) {
        for (std::size_t lane = 0; lane < node_count; lane += Lanes(d)) {
            auto weight = Zero(d);
            for (std::size_t source = 0; source < node_count; ++source) {
                weight = MulAdd(Set(d, tables.monomials[moment][source]),
                                LoadU(d, &term[source * node_count + lane]), weight);
            }
            Store(weight, d, &weights[moment][lane]);
            const auto limit =
                Mul(Abs(Load(d, &weights[0][lane])), Set(d, smallest_weight / share));
            needed = AllFalse(d, Gt(Abs(weight), limit)) ? needed : moment + 1;
        }
    }
    return needed;
}

/// For a target `offset` cells right of its source. False if chi is too rough there.
bool weigh(const PreparedLines& lines, const WingBasis& basis, const Layout& layout, int grid,
           Index offset, CellWeights& weights) {
    const CellDoubles d;
    const LineModel::Traits& traits = lines.model->traits();
    const Nodes& nodes = cell_tables().unit_nodes;
    const double width = static_cast<double>(cell_width(grid)) * lines.axis.step;
    const double source_half_width = layout.source_half_width(grid) * lines.axis.step;
    alignas(64) Square offsets;
    for (std::size_t source = 0; source < node_count; ++source) {
        const auto middle =
            Set(d, static_cast<double>(offset) * width - nodes[source] * source_half_width);
        for (std::size_t lane = 0; lane < node_count; lane += Lanes(d)) {
            const auto distance = MulAdd(Load(d, &nodes[lane]), Set(d, width / 2), middle);
            Store(distance, d, &offsets[source][lane]);
        }
    }
    WingValues wings;
    basis.evaluate(node_count * node_count, offsets[0].data(), wings);
    if ((traits.has_chi || basis.is_fitted()) && !is_smooth(wings, roughness_limit)) {
        return false;
    }
    const double nearest =
        static_cast<double>(std::abs(offset)) * width - width / 2 - source_half_width;
    for (std::size_t k = 0; k < basis.size(); ++k) {
        weights.moment_counts[k] =
            fit_term(wings.terms[k].data(), basis.share_of(k, nearest), weights.terms[k]);
    }
    return true;
}

/// Appends the transfer from one source to both targets of a pair.
void append_transfer(const std::array<CellWeights, 2>& targets, std::size_t term_count,
                     Transfer transfer, GridTransfers& field) {
    transfer.first_row = field.rows.size();
    for (std::size_t k = 0; k < term_count; ++k) {
        const std::size_t count =
            std::max(targets[0].moment_counts[k], targets[1].moment_counts[k]);
        for (std::size_t moment = 0; moment < count; ++moment) {
            TransferRow& row = field.rows.emplace_back();
            for (std::size_t side = 0; side < 2; ++side) {
                if (moment < targets[side].moment_counts[k]) {
                    for (std::size_t node = 0; node < node_count; ++node) {
                        row.weights[side * node_count + node] =
                            static_cast<float>(targets[side].terms[k][moment][node]);
                    }
                }
            }
            field.row_moments.push_back(static_cast<std::uint32_t>(k * node_count + moment));
        }
    }
    transfer.end_row = field.rows.size();
    if (transfer.end_row > transfer.first_row) {
        field.transfers.push_back(transfer);
    }
}

/// The offsets on a grid that it leaves to finer grids, to zones or to the near field.
std::vector<OffsetRange> left_open(const Layout& layout, int grid, bool with_near_field) {
    std::vector<OffsetRange> open;
    for (const Edge& edge : layout.far_edges) {
        open.push_back(layout.cells_near(edge, grid));
    }
    if (with_near_field) {
        open.push_back({-near_cells, near_cells});
    }
    return open;
}

bool plan_grid(const PreparedLines& lines, const WingBasis& basis, const Layout& layout, int grid,
               int top_grid, GridTransfers& field) {
    field.transfers.clear();
    field.rows.clear();
    field.row_moments.clear();
    const Index limit = layout.cells_near({lines.model->traits().cutoff, true}, grid).last;
    const std::vector<OffsetRange> closed = left_open(layout, grid, true);
    const auto interacts = [&](Index offset) {
        return std::abs(offset) <= limit && std::ranges::none_of(closed, [&](OffsetRange cells) {
                   return cells.contains(offset);
               });
    };

    std::vector<OffsetRange> parents{{-limit / 2 - 1, limit / 2 + 1}};
    if (grid < top_grid) {
        parents = left_open(layout, grid + 1, grid >= layout.near_grid);
        std::ranges::sort(parents, {}, &OffsetRange::first);
    }
    // Only offsets that lead from some line to some output point are worth their weights.
    Index next =
        cell_of(lines.points.first, grid + 1) - cell_of(lines.home(lines.count - 1), grid + 1);
    const Index last = cell_of(lines.points.end, grid + 1) - cell_of(lines.home(0), grid + 1);
    std::array<CellWeights, 2> targets;
    for (const OffsetRange range : parents) {
        for (next = std::max(next, range.first); next <= std::min(last, range.last); ++next) {
            for (const Index source : {-2 * next, -2 * next + 1}) {
                for (const Index side : {0, 1}) {
                    targets[side].moment_counts = {};
                    if (interacts(side - source) &&
                        !weigh(lines, basis, layout, grid, side - source, targets[side])) {
                        return false;
                    }
                }
                append_transfer(targets, basis.size(), {.source = source}, field);
            }
        }
    }
    return true;
}

/// Adds one transfer to `count` consecutive pairs of targets, which hides the latency of the sums.
template <std::size_t count>
HWY_INLINE void transfer_to_pairs(const GridTransfers& field, const Transfer& transfer,
                                  const float* moments, std::size_t stride, double* sums) {
    const PairFloats d;
    alignas(64) std::array<float, 2 * node_count * count> values;
    for (std::size_t lane = 0; lane < 2 * node_count; lane += Lanes(d)) {
        std::array<hn::Vec<PairFloats>, count> sum;
        sum.fill(Zero(d));
        for (std::size_t row = transfer.first_row; row < transfer.end_row; ++row) {
            const auto weights = Load(d, &field.rows[row].weights[lane]);
            const float* moment = moments + field.row_moments[row];
            for (std::size_t pair = 0; pair < count; ++pair) {
                sum[pair] = MulAdd(weights, Set(d, moment[2 * stride * pair]), sum[pair]);
            }
        }
        for (std::size_t pair = 0; pair < count; ++pair) {
            Store(sum[pair], d, &values[2 * node_count * pair + lane]);
        }
    }
    for (std::size_t i = 0; i < values.size(); i += node_count) {
        add_to_cell(sums + i, &values[i], Set(CellDoubles(), 1));
    }
}

void add_transfers(const GridTransfers& field, int grid, const Moments& moments, TileSums& sums) {
    constexpr Index block = 8;
    const std::size_t stride = moments.stride();
    for (const Transfer& transfer : field.transfers) {
        const GridSums targets = sums.use(grid, grid)[grid];
        const GridMoments& sources = moments.on(grid);
        Index target = std::max(targets.first, (sources.first - transfer.source + 1) & ~Index{1});
        const Index end = std::min(targets.first + static_cast<Index>(targets.count),
                                   sources.end - transfer.source);
        const auto moments_for = [&](Index cell) {
            return sources.values +
                   stride * static_cast<std::size_t>(cell + transfer.source - sources.first);
        };
        for (; target + 2 * (block - 1) < end; target += 2 * block) {
            transfer_to_pairs<block>(field, transfer, moments_for(target), stride,
                                     targets.cell(target));
        }
        for (; target < end; target += 2) {
            transfer_to_pairs<1>(field, transfer, moments_for(target), stride,
                                 targets.cell(target));
        }
    }
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::multigrid {

bool FarField::plan(const PreparedLines& lines, const WingBasis& basis, const Layout& layout) {
    // All cells within the cut-off interact on the top grid. A steep chi lowers that grid.
    const double cutoff = lines.model->traits().cutoff * lines.points_per_unit;
    const int lowest_top = std::max(layout.near_grid, grid_at_least(cutoff / 4096));
    for (top_grid = std::max(lowest_top, grid_at_least(cutoff / 8)); top_grid >= lowest_top;
         --top_grid) {
        grids.resize(top_grid - layout.zone_grid + 1);
        std::atomic<bool> is_smooth = true;
        parallel_for(grids.size(), [&](std::size_t i) {
            if (is_smooth &&
                !MARFA_DISPATCH(plan_grid)(lines, basis, layout, top_grid - static_cast<int>(i),
                                           top_grid, grids[i])) {
                is_smooth = false;
            }
        });
        if (is_smooth) {
            return true;
        }
    }
    return false;
}

void FarField::add(const Moments& moments, TileSums& sums) const {
    for (int grid = top_grid; const GridTransfers& each : grids) {
        MARFA_DISPATCH(add_transfers)(each, grid--, moments, sums);
    }
}

}  // namespace marfa::multigrid
#endif
