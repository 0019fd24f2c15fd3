// Adds the portions of a panel in their order, which fixes the rounding. A thread need not wait for
// the portion before its own: it leaves its values, and whoever finishes that one adds both.
#pragma once

#include "kernel/base/buffer.hpp"
#include "kernel/multigrid/axis.hpp"

#include <condition_variable>
#include <map>
#include <mutex>
#include <vector>

namespace marfa::multigrid {

/// The sums of one panel's portions so far.
struct PanelTotals {
    struct Portion {
        PointRange points;
        Buffer<float> values;
    };

    Buffer<double> values;  // from the panel's first wanted point on
    std::size_t next = 0;
    std::map<std::size_t, Portion> waiting;
};

/// Serves any number of panels at once, on many threads.
class PortionQueue {
public:
    /// Thrown at those who wait, once the queue is abandoned.
    struct Abandoned {};

    /// At most `capacity` portions wait at a time.
    explicit PortionQueue(std::size_t capacity) : spare_values_(capacity) {}

    /// `values` are at `points`, within the `wanted` ones, and may be exchanged for another buffer.
    /// Returns how many of the panel's portions this call has brought the totals to, or 0.
    std::size_t add(PanelTotals& totals, PointRange wanted, std::size_t index, PointRange points,
                    Buffer<float>& values);

    /// Takes back the memory of a panel that has been emitted.
    void retire(PanelTotals& totals);

    /// After a portion has failed, so that none waits for it.
    void abandon();

private:
    std::mutex mutex_;
    std::condition_variable changed_;
    std::vector<Buffer<float>> spare_values_;
    std::vector<Buffer<double>> spare_totals_;
    bool is_abandoned_ = false;
};

}  // namespace marfa::multigrid
