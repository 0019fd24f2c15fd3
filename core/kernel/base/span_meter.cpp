#include "kernel/base/span_meter.hpp"

#include <algorithm>
#include <ctime>
#include <map>
#include <queue>
#include <utility>
#include <vector>

namespace marfa {
namespace {

thread_local SpanMeter* own_meter = nullptr;

double thread_seconds() {
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

}  // namespace

/// Of one loop, for as long as it runs.
struct SpanMeter::Schedule {
    Schedule(SpanMeter& owner, std::size_t most_at_a_time)
        : meter(owner),
          outer(std::exchange(owner.innermost_, this)),
          width(most_at_a_time),
          start(owner.now()),
          end(start) {}
    Schedule(const Schedule&) = delete;
    Schedule& operator=(const Schedule&) = delete;

    ~Schedule() {
        end = std::max(end, meter.now());
        for (const auto& [resource, seconds] : held) {
            end = std::max(end, start + seconds);
        }
        meter.so_far_.span = end;
        meter.innermost_ = outer;
    }

    /// The next task starts with the loop, or else when the first of those that run has ended.
    void next_task() {
        running.push(meter.now());
        end = std::max(end, meter.so_far_.span);
        meter.so_far_.span = start;
        if (running.size() >= width) {
            meter.so_far_.span = running.top();
            running.pop();
        }
    }

    SpanMeter& meter;
    Schedule* outer;
    std::size_t width;
    double start, end;
    std::priority_queue<double, std::vector<double>, std::greater<>> running;  // their ends
    std::map<const void*, double> held;  // for how long, by all tasks within this loop
};

WorkAndSpan SpanMeter::measure(const Clock& clock, const std::function<void()>& work) {
    SpanMeter meter(clock);
    SpanMeter* before = std::exchange(own_meter, &meter);
    try {
        work();
    } catch (...) {
        own_meter = before;
        throw;
    }
    own_meter = before;
    meter.now();
    return meter.so_far_;
}

SpanMeter* SpanMeter::current() {
    return own_meter;
}

double SpanMeter::now() {
    const double before = std::exchange(read_at_, clock_());
    so_far_.work += read_at_ - before;
    return so_far_.span += read_at_ - before;
}

void SpanMeter::loop(std::size_t count, std::size_t width,
                     const std::function<void(std::size_t)>& task) {
    Schedule schedule(*this, width);
    for (std::size_t index = 0; index < count; ++index) {
        if (index > 0) {
            schedule.next_task();
        }
        task(index);
    }
}

void SpanMeter::next_task() {
    if (own_meter != nullptr && own_meter->innermost_ != nullptr) {
        own_meter->innermost_->next_task();
    }
}

SpanMeter::OneAtATime::OneAtATime(const void* resource)
    : meter_(own_meter), resource_(resource), start_(meter_ != nullptr ? meter_->now() : 0) {}

SpanMeter::OneAtATime::~OneAtATime() {
    if (meter_ != nullptr) {
        const double seconds = meter_->now() - start_;
        for (Schedule* loop = meter_->innermost_; loop != nullptr; loop = loop->outer) {
            loop->held[resource_] += seconds;
        }
    }
}

WorkAndSpan measure_span(const std::function<void()>& work) {
    return SpanMeter::measure(thread_seconds, work);
}

}  // namespace marfa
