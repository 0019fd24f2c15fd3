#include "kernel/sum/line_sum.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/sum/task_sum.hpp"

#include <marfa/api.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <deque>

namespace marfa::sum {

using multigrid::Index;
using multigrid::Panel;
using multigrid::PointRange;
using Checks = spectroscopy::LevelLines::Checks;

/// Every portion of every task, in one parallel loop. They go by group of levels, then by panel, by
/// portion and by level, so that a portion's lines serve the whole group before the next are read.
class LineSum::Schedule {
public:
    Schedule(const LineSum& owner, std::vector<Task> tasks, Checks checks,
             const TileConsumer& consume)
        : owner_(owner),
          tasks_(std::move(tasks)),
          checks_(checks),
          consume_(consume),
          progress_(tasks_.size()) {
        const std::size_t most_levels = owner.levels_in_a_group();
        for (std::size_t first = 0, end = 0; first < tasks_.size(); first = end) {
            std::size_t levels = 1;
            for (end = first + 1; end < tasks_.size(); ++end) {
                levels += tasks_[end].level != tasks_[end - 1].level ? 1 : 0;
                if (levels > most_levels) {
                    break;
                }
            }
            add_group(first, end);
        }
    }

    Report run() {
        Workspace& workspace = *owner_.workspace_;
        workspace.threads.resize(thread_count());
        workspace.portions.resize(thread_count());
        multigrid::PortionQueue queue(thread_count() - 1);
        parallel_for(steps_.size(), thread_count(), [&](std::size_t i, std::size_t slot) {
            try {
                take(steps_[i], workspace.portions[slot], queue);
            } catch (const multigrid::PortionQueue::Abandoned&) {  // another step tells why
            } catch (...) {
                queue.abandon();
                throw;
            }
        });
        Report all;
        for (const Progress& each : progress_) {
            all.add(each.report);
        }
        return all;
    }

private:
    struct Step {
        std::size_t task, portion;
        std::atomic<std::size_t>* users;  // of the portion's lines, that have not finished
    };

    struct Progress {
        std::mutex mutex;
        std::shared_ptr<TaskSum> sum;  // from its first portion to its last
        Report report;
    };

    /// For the tasks from `first` to before `end`.
    void add_group(std::size_t first, std::size_t end) {
        std::ranges::stable_sort(
            std::span(tasks_).subspan(first, end - first), {}, [](const Task& task) {
                return std::pair(task.segment->first_point, task.panel->points.first);
            });
        for (std::size_t last = first; first < end; first = last) {
            const Panel* panel = tasks_[first].panel;
            while (last < end && tasks_[last].panel == panel) {
                ++last;
            }
            const std::size_t portion_count = owner_.job_.is_direct ? 1 : panel->portion_count;
            for (std::size_t portion = 0; portion < portion_count; ++portion) {
                std::atomic<std::size_t>& users = users_.emplace_back(last - first);
                for (std::size_t task = first; task < last; ++task) {
                    steps_.push_back({task, portion, &users});
                }
            }
        }
    }

    void take(const Step& step, multigrid::PortionMemory& memory, multigrid::PortionQueue& queue) {
        const Task& task = tasks_[step.task];
        Progress& progress = progress_[step.task];
        std::unique_lock lock(progress.mutex);
        if (!progress.sum) {
            progress.sum = std::make_shared<TaskSum>(owner_.job_, task, checks_,
                                                     owner_.workspace_->threads, consume_);
        }
        const std::shared_ptr<TaskSum> sum = progress.sum;
        lock.unlock();

        const bool is_complete = sum->add_portion(step.portion, memory, queue);
        if (--*step.users == 0) {
            owner_.release(task.panel->portion(step.portion));
        }
        if (is_complete) {
            progress.report = sum->report(std::bind_front(&LineSum::release, &owner_));
            progress.sum.reset();
        }
    }

    const LineSum& owner_;
    std::vector<Task> tasks_;
    Checks checks_;
    const TileConsumer& consume_;
    std::vector<Progress> progress_;
    std::deque<std::atomic<std::size_t>> users_;
    std::vector<Step> steps_;
};

LineSum::LineSum(Job job, const Grid& grid, Workspace& workspace)
    : job_(std::move(job)),
      segments_(plan_segments(
          grid, {job_.absorber.lines.wavenumber, job_.absorber.lines.count}, job_.absorber.cutoff,
          job_.is_direct || job_.is_derivative() ? HUGE_VAL
                                                 : spectroscopy::factored_above(job_.absorber))),
      workspace_(&workspace) {}

std::vector<Task> LineSum::tasks_of(std::span<const Piece> pieces) const {
    std::vector<Task> tasks;
    for (const Piece& piece : pieces) {
        for (const Segment& segment : segments_) {
            const PointRange points = segment.on_axis(piece.points);
            auto panel = std::ranges::partition_point(
                segment.panels, [&](const Panel& each) { return each.points.end <= points.first; });
            for (; panel != segment.panels.end() && panel->points.first < points.end; ++panel) {
                if (const PointRange part = overlap(panel->points, points);
                    segment.in_grid(part).size() > 0) {
                    tasks.push_back({piece.level, &segment, &*panel, part});
                }
            }
        }
    }
    return tasks;
}

void LineSum::release(multigrid::LineRange lines) const {
    if (mapped_ != nullptr) {
        mapped_->release(lines.first, lines.size());
    }
}

/// A stopped run loses the work on a group, so only lines that stream are worth one.
std::size_t LineSum::levels_in_a_group() const {
    constexpr std::uint64_t most_levels = 64;
    std::uint64_t totals = 1;
    for (const Segment& segment : segments_) {
        for (const Panel& panel : segment.panels) {
            totals = std::max<std::uint64_t>(
                totals, panel.portion_count > 1 ? panel.points.size() * sizeof(double) : 0);
        }
    }
    return mapped_ != nullptr ? std::min(1 + spare_bytes_ / totals, most_levels) : 1;
}

/// Summing those points again, with every value checked, finds a plugin at fault.
void LineSum::refuse(const Task& not_finite) const {
    try {
        Schedule(*this, {not_finite}, Checks::every_value, [](const Tile&) {}).run();
    } catch (const TaskSum::NotFinite&) {  // so no plugin is
    }
    const marfa_level& at = job_.levels[not_finite.level].level;
    const multigrid::Axis& axis = not_finite.segment->axis;
    throw BadInput(fmt::format(
        "the spectrum at {} atm and {} K overflows between {} and {} cm-1; a cross-section "
        "must stay below 1e8 cm2/molecule, so check the units of the line intensities",
        at.pressure, at.temperature, axis.wavenumber(not_finite.points.first),
        axis.wavenumber(not_finite.points.end - 1)));
}

Report LineSum::compute(std::span<const Piece> pieces, const TileConsumer& consume) const {
    try {
        return Schedule(*this, tasks_of(pieces),
                        job_.is_direct ? Checks::usual : Checks::breakpoints, consume)
            .run();
    } catch (const TaskSum::NotFinite& failure) {
        refuse(failure.task);
    }
}

Report LineSum::replay(const Piece& piece, const std::function<void(const TileConsumer&)>& produce,
                       const TileConsumer& consume) const {
    TaskSum sum(job_, tasks_of({&piece, 1}).at(0), Checks::usual, {}, consume);
    Report report;
    produce([&](const Tile& tile) {
        report.add({tile.narrowest_half_width, piece.level});
        sum.sample(tile);
        consume(tile);
    });
    report.add(sum.report(std::bind_front(&LineSum::release, this)));
    return report;
}

std::vector<Piece> LineSum::divide(std::span<const Piece> pieces, std::size_t worker_count) const {
    std::vector<Task> tasks = tasks_of(pieces);
    const auto cost_of = [](const Task& task) {  // a line costs about as much as 50 points
        return static_cast<double>(task.points.size()) +
               50 * static_cast<double>(task.panel->lines.size());
    };
    double total = 0;
    for (const Task& task : tasks) {
        total += cost_of(task);
    }
    std::ranges::stable_sort(
        tasks, {}, [&](const Task& task) { return std::pair(task.level, -cost_of(task)); });
    std::vector<Piece> divided;
    for (const Task& task : tasks) {
        // The multigrid sum prepares the same lines for all parts that lie within their reach.
        const double reach = job_.is_direct ? 0 : job_.absorber.cutoff / task.segment->axis.step;
        const PointRange points = task.segment->in_grid(task.points);
        const Index size = points.size(), first = points.first;
        const double wanted = std::ceil(cost_of(task) * static_cast<double>(worker_count) / total);
        const double most = static_cast<double>(size) / std::max(512.0, reach);
        const auto parts = std::max<Index>(1, static_cast<Index>(std::min(wanted, most)));
        for (Index part = 0; part < parts; ++part) {
            divided.push_back(
                {task.level, {first + size * part / parts, first + size * (part + 1) / parts}});
        }
    }
    return divided;
}

std::uint64_t LineSum::working_memory(std::size_t thread_count) const {
    constexpr auto largest_tile =
        static_cast<std::uint64_t>(multigrid::cell_width(multigrid::Tile::largest_grid));
    const std::size_t own = job_.absorber.shape->find<marfa_shape>(MARFA_SHAPE)->state_size;
    const std::size_t state =
        job_.is_derivative() ? spectroscopy::DerivativeLines::state_size_for(own) : own;
    const std::size_t tasks = segments_.size() * segments_[0].panels.size() * job_.levels.size();
    std::uint64_t most = 0, positions = 0;
    for (const Segment& segment : segments_) {
        positions += segment.uneven ? segment.uneven->bytes() : 0;
        for (const Panel& panel : segment.panels) {
            const std::uint64_t lines = panel.portion(0).size() + 1;
            const std::uint64_t pass =
                pass_size(panel, job_.absorber.cutoff, segment.axis, job_.absorber.chi != nullptr);
            const auto points = static_cast<std::uint64_t>(panel.points.size());
            const bool has_totals = panel.portion_count > 1;
            const std::uint64_t portion = lines * multigrid::Pruning::bytes_per_line +
                                          std::min(lines, pass) * (state + 64) +
                                          (has_totals     ? 2
                                           : lines > pass ? 1
                                                          : 0) *
                                              points * sizeof(float);
            const std::uint64_t at_once = std::min(thread_count, tasks * panel.portion_count);
            const std::uint64_t panels_at_once =
                has_totals ? std::min(tasks, 2 * at_once / panel.portion_count + 1) : 0;
            most = std::max(most, at_once * portion + panels_at_once * points * sizeof(double));
        }
    }
    return most + positions + thread_count * largest_tile * (2 * sizeof(double) + sizeof(float));
}

}  // namespace marfa::sum
