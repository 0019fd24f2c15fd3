// Finds the lines of a level that cannot matter anywhere. docs/multigrid.md gives the bound.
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

    static constexpr std::size_t bytes_per_line = 3;

    /// In parallel. All are kept unless the model has bounds. Calling again reuses the memory.
    void choose(const LineModel& model, LineRange lines);

    [[nodiscard]] std::size_t kept_count() const { return kept_count_; }

    /// Of the kept lines, those from `first` to before `end`. Valid until the next call.
    LineSet kept(std::size_t first, std::size_t end);

private:
    LineRange lines_;
    std::size_t kept_count_ = 0;
    Buffer<std::uint16_t> strengths_;  // the upper half of a float, rounded up

    // For each block of LineBatch::capacity lines:
    std::vector<SpanOutline> blocks_;
    std::vector<std::uint16_t> thresholds_;  // the least strength kept
    std::vector<std::size_t> kept_before_;   // and one more for all

    Buffer<std::uint32_t> chosen_;
};

}  // namespace marfa::multigrid
