// Finds the lines of a level that cannot matter anywhere. docs/physics/multigrid.md gives the
// bound.
//
// Lines are taken in spans. Those left out of a span add less, at every wavenumber, than a small
// share of what one of the two neighbouring spans adds there: the left one to the left, and the
// right one to the right. Nothing is summed to show that, and the output grid plays no part.
#pragma once

#include "kernel/base/buffer.hpp"
#include "kernel/multigrid/span_bound.hpp"

#include <cstdint>

namespace marfa::multigrid {

class Pruning {
public:
    /// The lines left out change no value by more than this share of it.
    static constexpr double share = 2e-5;

    /// Fewer are all kept, since the pass over them costs about what it saves.
    static constexpr std::size_t fewest_lines = 1 << 16;

    /// So many lines are taken at a time, so that those kept are still in the cache to be prepared.
    static constexpr std::size_t stretch_size = 1 << 17;

    static constexpr std::size_t bytes_per_line = 3;

    [[nodiscard]] static bool applies(const LineModel& model, LineRange lines) {
        return model.traits().bounds && lines.size() >= fewest_lines;
    }

    /// Only where it applies. `model` must outlive the calls to next(). Starting again reuses the
    /// memory.
    void start(const LineModel& model, LineRange lines);

    [[nodiscard]] bool is_done() const { return decided_ == blocks_.size(); }

    /// The kept lines of a further stretch, in parallel. They may be none. They are whole batches,
    /// but for the last. Valid until the next call.
    std::span<const std::uint32_t> next();

private:
    void outline_up_to(std::size_t end);
    [[nodiscard]] std::vector<double> find_allowances(std::size_t first, std::size_t end);
    [[nodiscard]] std::size_t count_in(std::size_t block) const;

    const LineModel* model_ = nullptr;
    LineRange lines_;
    std::vector<SpanOutline> blocks_;         // of LineBatch::capacity lines each
    Buffer<std::uint16_t> strengths_;         // the upper half of a float, rounded up
    std::size_t outlined_ = 0, decided_ = 0;  // blocks
    std::size_t other_length_ = 0;            // of spans, in blocks

    std::vector<std::uint32_t> kept_;  // places from the first line
    std::size_t given_ = 0;            // of those, by the last call
};

}  // namespace marfa::multigrid
