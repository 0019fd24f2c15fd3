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

/// The points of the panel that lines between these wavenumbers may reach.
PointRange reach_of(const PanelSum& sum, double lowest, double highest) {
    const double cutoff = sum.model.traits().cutoff;
    const auto point_near = [&](double wavenumber) {
        return floor_index((wavenumber - sum.axis.start) / sum.axis.step);
    };
    return overlap(sum.panel.points,
                   {point_near(lowest - cutoff) - 1, point_near(highest + cutoff) + 3});
}

/// Prepares the lines that a level keeps of a portion, a pass at a time.
class Passes {
public:
    Passes(const PanelSum& sum, LineRange lines, PortionMemory& memory)
        : sum_(&sum),
          left_(lines),
          size_(pass_size(sum.panel, sum.model.traits().cutoff, sum.axis,
                          sum.model.traits().has_chi)),
          pruning_(Pruning::applies(sum.model, lines) ? &memory.pruning : nullptr),
          prepared_(&memory.summation.lines()) {
        if (pruning_ != nullptr) {
            pruning_->start(sum.model, lines);
        }
    }

    [[nodiscard]] bool is_done() const {
        return pruning_ != nullptr ? pruning_->is_done() : left_.size() == 0;
    }

    void next() {
        if (pruning_ == nullptr) {
            const std::size_t count = left_.size() / (left_.size() / (size_ + 1) + 1);
            prepared_->start(sum_->model, sum_->axis, count);
            prepared_->add({{left_.first, left_.first + count}});
            left_.first += count;
            return;
        }
        // A further stretch is taken while half of it would fit.
        constexpr std::size_t half = Pruning::stretch_size / 2;
        prepared_->start(sum_->model, sum_->axis,
                         std::min(left_.size(), size_ + half + LineBatch::capacity));
        while (!is_done() && prepared_->count + half <= size_) {
            if (const std::span kept = pruning_->next(); !kept.empty()) {
                prepared_->add({left_, kept});
            }
        }
    }

private:
    const PanelSum* sum_;
    LineRange left_;  // with pruning, all of the portion's
    std::size_t size_;
    Pruning* pruning_;
    PreparedLines* prepared_;
};

/// The usual case, of one pass in all: tiles are emitted as they are summed.
void emit_pass(const PanelSum& sum, Summation& summation) {
    summation.prepare(sum.panel.points);
    if (sum.model.traits().has_signed_terms && !sum.model.traits().is_derivative) {
        sum_tiles(sum, summation, std::nullopt,
                  [&](Index first, std::span<const float> sums) { emit_scaled(sum, first, sums); });
    } else {
        sum_tiles(sum, summation, sum.factor, sum.emit);
    }
}

/// Adds the prepared lines to the memory's values, which are for `points`.
void add_pass(const PanelSum& sum, PointRange points, PortionMemory& memory) {
    const PreparedLines& lines = memory.summation.lines();
    const PointRange reach = reach_of(sum, lines.wavenumber[0], lines.wavenumber[lines.count - 1]);
    if (overlap(reach, points).size() > 0) {
        memory.summation.prepare(reach);
        sum_tiles(sum, memory.summation, std::nullopt,
                  [&](Index first, std::span<const float> values) {
                      float* sums = &memory.values[first - points.first];
                      std::transform(values.begin(), values.end(), sums, sums, std::plus());
                  });
    }
    sum.checkpoint();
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
    const std::span all = model.traits().wavenumbers;
    const PointRange points =
        is_alone ? wanted : overlap(reach_of(*this, all[lines.first], all[lines.end - 1]), wanted);
    if (points.size() > 0) {
        Passes passes(*this, lines, memory);
        passes.next();
        if (is_alone && passes.is_done()) {
            emit_pass(*this, memory.summation);
            return true;
        }
        memory.values.reserve(points.size());
        for_runs({0, points.size()}, 1 << 17,
                 [&](PointRange run) { std::fill_n(&memory.values[run.first], run.size(), 0.0F); });
        for (add_pass(*this, points, memory); !passes.is_done(); add_pass(*this, points, memory)) {
            passes.next();
        }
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
