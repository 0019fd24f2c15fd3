// Measures the work in parallel loops, and the longest chain of their tasks.
//
// While a thread has a meter, it does all the tasks of its loops itself, one after another. The
// meter works out when each would have ended if there were a core for every task.
#pragma once

#include <marfa/threads.hpp>

#include <functional>

namespace marfa {

class SpanMeter {
public:
    using Clock = std::function<double()>;

    static WorkAndSpan measure(const Clock& clock, const std::function<void()>& work);

    /// The calling thread's, or null.
    static SpanMeter* current();

    /// Does a loop whose tasks may run `width` at a time, and start in order.
    void loop(std::size_t count, std::size_t width, const std::function<void(std::size_t)>& task);

    /// For a task that takes pieces of work from a queue: what follows counts as another task of
    /// the same loop. Does nothing without a meter.
    static void next_task();

    /// Marks a scope that tasks pass one at a time, as under a lock or in a fixed order: no loop
    /// ends before all its tasks have passed it. Does nothing without a meter.
    class OneAtATime {
    public:
        explicit OneAtATime(const void* resource);
        OneAtATime(const OneAtATime&) = delete;
        OneAtATime& operator=(const OneAtATime&) = delete;
        ~OneAtATime();

    private:
        SpanMeter* meter_;
        const void* resource_;
        double start_;
    };

private:
    struct Schedule;

    explicit SpanMeter(const Clock& clock) : clock_(clock), read_at_(clock()) {}

    /// The length of the chain that leads to this moment.
    double now();

    const Clock& clock_;
    double read_at_;
    WorkAndSpan so_far_;
    Schedule* innermost_ = nullptr;
};

}  // namespace marfa
