#include "kernel/sum/task_sum.hpp"

#include "kernel/base/parallel.hpp"

namespace marfa::sum {

using multigrid::Index;
using multigrid::PointRange;

std::unique_ptr<spectroscopy::GasLines> lines_of(const Job& job,
                                                 const spectroscopy::Absorber& absorber,
                                                 std::size_t level, double low, double high,
                                                 spectroscopy::LevelLines::Checks checks) {
    if (job.is_derivative()) {
        return std::make_unique<spectroscopy::DerivativeLines>(
            absorber, job.levels[level], job.factor(level), job.variations[level], low, high,
            checks);
    }
    return std::make_unique<spectroscopy::LevelLines>(absorber, job.levels[level], low, high,
                                                      checks);
}

TaskSum::TaskSum(const Job& job, const Task& task, spectroscopy::LevelLines::Checks checks,
                 std::span<multigrid::ThreadMemory> threads, const TileConsumer& consume)
    : job_(job),
      task_(task),
      consume_(consume),
      lines_(lines_of(job, job.absorber, task.level, task.segment->axis.start,
                      task.segment->axis.wavenumber(task.segment->axis.count - 1), checks)),
      sum_{.model = *lines_,
           .axis = task.segment->axis,
           .panel = *task.panel,
           .wanted = task.points,
           .factor = lines_->factor(job.factor(task.level)),
           .threads = threads,
           .emit = std::bind_front(&TaskSum::emit, this),
           .checkpoint = job.checkpoint} {
    const multigrid::Axis& axis = sum_.axis;
    if (const PointRange points = task.panel->points;
        points.first >= task.segment->first_factored) {
        const spectroscopy::GasLevel& gas = job.levels[task.level];
        factor_.emplace(*job.absorber.shape, gas.level, axis.wavenumber(points.first),
                        axis.wavenumber(points.end - 1));
        simpler_lines_.emplace(job.absorber, gas, axis.start, axis.wavenumber(axis.count - 1),
                               checks, &*factor_);
        simpler_sum_.emplace(multigrid::PanelSum{
            *simpler_lines_, axis, sum_.panel, sum_.wanted, sum_.factor, threads,
            std::bind_front(&TaskSum::emit_factored, this), job.checkpoint});
    }
    if (job.verify) {
        // As many points as take a few seconds for the whole job, and never few.
        const std::size_t work = (job.absorber.lines.count + 1) * job.levels.size();
        const auto a_level = static_cast<Index>(std::min<std::size_t>(400'000'000 / work, 2000) /
                                                (job.is_derivative() ? 8 : 1));
        verifier_.emplace(sum_, std::max<Index>(32, a_level * task.points.size() / axis.count),
                          task.level);
    }
}

bool TaskSum::add_portion(std::size_t index, multigrid::PortionMemory& memory,
                          multigrid::PortionQueue& queue) {
    if (job_.is_direct) {
        sum_.directly();
        return true;
    }
    return (simpler_sum_ ? *simpler_sum_ : sum_).add_portion(index, memory, queue, totals_);
}

void TaskSum::emit(Index first, std::span<const float> values) {
    const Segment& segment = *task_.segment;
    const PointRange on_axis{first, first + std::ssize(values)};
    const PointRange points = segment.in_grid(on_axis);
    if (segment.uneven) {
        Buffer<float>& picked = sum_.threads[thread_number()].picked;
        picked.reserve(points.size());
        std::ranges::transform(
            segment.uneven->points().subspan(points.first - segment.first_point, points.size()),
            picked.data(), [&](Index point) { return values[point - first]; });
        values = std::span(picked.data(), points.size());
    }
    const Tile tile{task_.level, points.first, values, narrowest_half_width(),
                    job_.is_ordinary(values)};
    if (!tile.is_ordinary && !multigrid::is_finite(values)) {
        throw NotFinite{{task_.level, &segment, task_.panel, on_axis}};
    }
    if (!values.empty()) {
        sample(tile);
        consume_(tile);
    }
}

void TaskSum::emit_factored(Index first, std::span<const float> sums) {
    std::vector<float> values(sums.begin(), sums.end());
    factor_->multiply(sum_.axis, first, values);
    emit(first, values);
}

void TaskSum::sample(const Tile& tile) {
    if (!verifier_) {
        return;
    }
    const Segment& segment = *task_.segment;
    const PointRange on_axis = segment.on_axis({tile.first, tile.first + std::ssize(tile.values)});
    if (!segment.uneven) {
        verifier_->collect(on_axis.first, tile.values);
        return;
    }
    std::vector<float> spread(on_axis.size(), NAN);
    for (Index index = tile.first - segment.first_point; const float value : tile.values) {
        spread[segment.uneven->points()[index++] - on_axis.first] = value;
    }
    verifier_->collect(on_axis.first, spread);
}

Report TaskSum::report(const std::function<void(multigrid::LineRange)>& release) const {
    return {narrowest_half_width(), task_.level,
            verifier_ ? verifier_->compare(release) : multigrid::Verification{}};
}

double TaskSum::narrowest_half_width() const {
    return simpler_lines_ ? simpler_lines_->narrowest_half_width() : lines_->narrowest_half_width();
}

}  // namespace marfa::sum
