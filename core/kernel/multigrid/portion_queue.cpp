#include "kernel/multigrid/portion_queue.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/base/span_meter.hpp"

namespace marfa::multigrid {
namespace {

constexpr std::size_t points_a_task = 1 << 17;

void add_values(const float* values, std::size_t count, double* totals) {
    parallel_ranges(count, points_a_task, [&](std::size_t first, std::size_t end) {
        std::transform(values + first, values + end, totals + first, totals + first,
                       std::plus<double>());
    });
}

}  // namespace

std::size_t PortionQueue::add(PanelTotals& totals, PointRange wanted, std::size_t index,
                              PointRange points, Buffer<float>& values) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock,
                  [&] { return totals.next == index || !spare_values_.empty() || is_abandoned_; });
    if (is_abandoned_) {
        throw Abandoned();
    }
    if (totals.next != index) {
        totals.waiting[index] = {points, std::exchange(values, std::move(spare_values_.back()))};
        spare_values_.pop_back();
        return 0;
    }
    if (index == 0 && !spare_totals_.empty()) {
        totals.values = std::move(spare_totals_.back());
        spare_totals_.pop_back();
    }
    lock.unlock();

    const SpanMeter::OneAtATime turn(&totals);
    if (index == 0) {
        totals.values.reserve(wanted.size());
        parallel_ranges(wanted.size(), points_a_task, [&](std::size_t first, std::size_t end) {
            std::fill(&totals.values[first], &totals.values[end], 0.0);
        });
    }
    const auto add_to_totals = [&](PointRange at, const Buffer<float>& from) {
        if (at.size() > 0) {
            add_values(from.data(), at.size(), &totals.values[at.first - wanted.first]);
        }
    };
    add_to_totals(points, values);
    lock.lock();
    while (auto later = totals.waiting.extract(++totals.next)) {
        lock.unlock();
        add_to_totals(later.mapped().points, later.mapped().values);
        lock.lock();
        spare_values_.push_back(std::move(later.mapped().values));
        changed_.notify_all();
    }
    changed_.notify_all();
    return totals.next;
}

void PortionQueue::retire(PanelTotals& totals) {
    const std::scoped_lock lock(mutex_);
    spare_totals_.push_back(std::move(totals.values));
}

void PortionQueue::abandon() {
    const std::scoped_lock lock(mutex_);
    is_abandoned_ = true;
    changed_.notify_all();
}

}  // namespace marfa::multigrid
