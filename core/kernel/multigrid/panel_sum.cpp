#include "kernel/multigrid/panel_sum.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/multigrid/direct.hpp"

#include <limits>

namespace marfa::multigrid {
namespace {

/// Calls task(run) for runs of at most `length` points, in parallel.
template <class Task>
void for_runs(PointRange points, Index length, const Task& task) {
    parallel_ranges(points.size(), length, [&](Index first, Index end) {
        task(PointRange{points.first + first, points.first + end});
    });
}

/// Calls take(first, values) for the wanted points of each tile of a prepared summation.
template <class Take>
void sum_tiles(const PanelSum& sum, const Summation& summation, std::optional<double> factor,
               const Take& take) {
    const std::span<const Tile> tiles = summation.tiles();
    parallel_for(tiles.size(), [&](std::size_t i) {
        // Tiles without lines spend their time writing, and writes to one file take turns. Going
        // through both halves at once mixes them with the others.
        const Tile& tile = tiles[i / 2 + (i % 2 == 0 ? 0 : (tiles.size() + 1) / 2)];
        const PointRange wanted = overlap(overlap(tile.points(), summation.points()), sum.wanted);
        if (wanted.size() > 0) {
            const float* values = summation.sum(tile, factor, sum.threads[thread_number()].sums);
            take(wanted.first, std::span(values + (wanted.first - tile.first), wanted.size()));
        }
    });
}

/// Emits sums that are still times sum_scale.
template <class Real>
void emit_scaled(const PanelSum& sum, Index first, std::span<const Real> sums) {
    // Where terms cancel, the promise reaches below the smallest normal float.
    const double smallest =
        sum.model.traits().has_signed_terms ? 1e-42 : std::numeric_limits<float>::min();
    Buffer<float>& values = sum.threads[thread_number()].values;
    values.reserve(sums.size());
    unscale(sums, smallest, sum.factor, values.data());
    sum.emit(first, {values.data(), sums.size()});
}

/// The points of the panel that some of these lines may reach.
PointRange reach_of(const PanelSum& sum, LineRange lines) {
    const LineModel::Traits& traits = sum.model.traits();
    const auto point_near = [&](double wavenumber) {
        return floor_index((wavenumber - sum.axis.start) / sum.axis.step);
    };
    return overlap(sum.panel.points,
                   {point_near(traits.wavenumbers[lines.first] - traits.cutoff) - 1,
                    point_near(traits.wavenumbers[lines.end - 1] + traits.cutoff) + 3});
}

/// Leaves the sums of the kept lines in the memory's values, for `points`.
void sum_passes(const PanelSum& sum, std::size_t pass_count, PointRange points,
                PortionMemory& memory) {
    memory.values.reserve(points.size());
    const auto value_at = [&](Index point) { return &memory.values[point - points.first]; };
    for_runs(points, 1 << 17,
             [&](PointRange run) { std::fill_n(value_at(run.first), run.size(), 0.0F); });
    const std::size_t count = memory.pruning.kept_count();
    for (std::size_t pass = 0; pass < pass_count; ++pass) {
        const LineSet lines =
            memory.pruning.kept(count * pass / pass_count, count * (pass + 1) / pass_count);
        const PointRange reach = reach_of(sum, {lines[0], lines[lines.size() - 1] + 1});
        if (overlap(reach, points).size() > 0) {
            memory.summation.prepare(sum.model, lines, sum.axis, reach);
            sum_tiles(sum, memory.summation, std::nullopt,
                      [&](Index first, std::span<const float> values) {
                          std::transform(values.begin(), values.end(), value_at(first),
                                         value_at(first), std::plus());
                      });
        }
        sum.checkpoint();
    }
}

/// The usual case: tiles are emitted as they are summed.
void sum_in_one_pass(const PanelSum& sum, PortionMemory& memory) {
    memory.summation.prepare(sum.model, memory.pruning.kept(0, memory.pruning.kept_count()),
                             sum.axis, sum.panel.points);
    if (sum.model.traits().has_signed_terms) {
        sum_tiles(sum, memory.summation, std::nullopt,
                  [&](Index first, std::span<const float> sums) { emit_scaled(sum, first, sums); });
    } else {
        sum_tiles(sum, memory.summation, sum.factor, sum.emit);
    }
}

template <class Real>
void emit_all(const PanelSum& sum, const Real* sums) {
    for_runs(sum.wanted, 1 << 15, [&](PointRange run) {
        emit_scaled(sum, run.first, std::span(sums + (run.first - sum.wanted.first), run.size()));
    });
}

}  // namespace

bool PanelSum::add_portion(std::size_t index, PortionMemory& memory, PortionQueue& queue,
                           PanelTotals& totals) const {
    const LineRange lines = panel.portion(index);
    const bool is_alone = panel.portion_count == 1;
    const PointRange points = is_alone ? wanted : overlap(reach_of(*this, lines), wanted);
    if (points.size() > 0) {
        memory.pruning.choose(model, lines);
        const std::size_t size = pass_size(panel, model.traits().cutoff, axis);
        const std::size_t pass_count = (memory.pruning.kept_count() + size - 1) / size;
        if (is_alone && pass_count <= 1) {
            sum_in_one_pass(*this, memory);
            return true;
        }
        sum_passes(*this, pass_count, points, memory);
    }
    if (is_alone) {
        emit_all(*this, memory.values.data());
        return true;
    }
    if (queue.add(totals, wanted, index, points, memory.values) < panel.portion_count) {
        return false;
    }
    emit_all(*this, totals.values.data());
    queue.retire(totals);
    return true;
}

void PanelSum::directly() const {
    for_runs(wanted, 512, [&](PointRange run) {
        checkpoint();
        std::vector<double> wavenumbers;
        for (Index point = run.first; point < run.end; ++point) {
            wavenumbers.push_back(axis.wavenumber(point));
        }
        std::vector<float> values;
        for (const DirectSum& exact : direct_sum(model, panel.lines, wavenumbers)) {
            values.push_back(static_cast<float>(exact.value * factor));
        }
        emit(run.first, values);
    });
}

}  // namespace marfa::multigrid
