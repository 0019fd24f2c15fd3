// The sum over one gas's lines at some points of one panel, at one level.
#pragma once

#include "kernel/spectroscopy/derivative_lines.hpp"
#include "kernel/sum/line_sum.hpp"

namespace marfa::sum {

/// The lines of a job's level, or their derivatives, for an output from `low` to `high` cm-1.
/// `absorber` stands in for the job's own. Both must outlive them.
std::unique_ptr<spectroscopy::GasLines> lines_of(const Job& job,
                                                 const spectroscopy::Absorber& absorber,
                                                 std::size_t level, double low, double high,
                                                 spectroscopy::LevelLines::Checks checks);

class TaskSum {
public:
    /// Thrown in place of a tile that is not finite.
    struct NotFinite {
        Task task;  // with the tile's points
    };

    /// All must outlive it.
    TaskSum(const Job& job, const Task& task, spectroscopy::LevelLines::Checks checks,
            std::span<multigrid::ThreadMemory> threads, const TileConsumer& consume);

    /// As PanelSum::add_portion. The direct sum has one portion.
    bool add_portion(std::size_t index, multigrid::PortionMemory& memory,
                     multigrid::PortionQueue& queue);

    /// Takes a tile that was computed earlier, in case it is to be verified.
    void sample(const Tile& tile);

    /// After all tiles. Verifying reads the lines again, and calls `release` when done with some.
    [[nodiscard]] Report report(const std::function<void(multigrid::LineRange)>& release) const;

private:
    void emit(multigrid::Index first, std::span<const float> values);
    void emit_factored(multigrid::Index first, std::span<const float> sums);
    [[nodiscard]] double narrowest_half_width() const;

    const Job& job_;
    Task task_;
    const TileConsumer& consume_;
    std::unique_ptr<spectroscopy::GasLines> lines_;
    multigrid::PanelSum sum_;
    multigrid::PanelTotals totals_;
    std::optional<multigrid::Verifier> verifier_;

    // Where the shape is a factor times a simpler one. `sum_` is what judges them.
    std::optional<spectroscopy::ShapeFactor> factor_;
    std::optional<spectroscopy::LevelLines> simpler_lines_;
    std::optional<multigrid::PanelSum> simpler_sum_;
};

}  // namespace marfa::sum
