// Sums one panel of one level, a portion of its lines at a time.
#pragma once

#include "kernel/multigrid/panels.hpp"
#include "kernel/multigrid/portion_queue.hpp"
#include "kernel/multigrid/pruning.hpp"
#include "kernel/multigrid/summation.hpp"

#include <functional>

namespace marfa::multigrid {

/// The memory of a tile in progress.
struct ThreadMemory {
    TileSums sums;
    Buffer<float> values;
    Buffer<float> picked;  // for whoever takes the tile
};

/// The memory of a portion in progress. Another may reuse it.
struct PortionMemory {
    Pruning pruning;
    Summation summation;
    Buffer<float> values;
};

struct PanelSum {
    const LineModel& model;
    Axis axis;
    Panel panel;
    PointRange wanted;  // within the panel
    double factor = 1;
    std::span<ThreadMemory> threads;  // by thread_number()

    /// Gets each wanted point once, times the factor, on many threads at once.
    std::function<void(Index first, std::span<const float>)> emit;

    /// Called between steps that emit nothing. Throwing from it stops the sum.
    std::function<void()> checkpoint;

    /// In parallel. Portions must begin in order, and may run side by side. The call that completes
    /// the panel emits it, and returns true.
    bool add_portion(std::size_t index, PortionMemory& memory, PortionQueue& queue,
                     PanelTotals& totals) const;

    /// The whole panel by the plain sum, in parallel.
    void directly() const;
};

}  // namespace marfa::multigrid
