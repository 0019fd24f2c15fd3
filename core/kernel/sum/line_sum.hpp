// A source of tiles: the lines of one gas, summed at many levels on either kind of grid.
#pragma once

#include "kernel/lines/line_store.hpp"
#include "kernel/multigrid/verification.hpp"
#include "kernel/spectroscopy/variation.hpp"
#include "kernel/sum/segments.hpp"
#include "kernel/sum/tiles.hpp"

namespace marfa::sum {

struct Job {
    spectroscopy::Absorber absorber;
    std::vector<spectroscopy::GasLevel> levels = {};
    std::vector<double> factors = {};          // on the output, by level; none means 1
    bool is_direct = false;                    // the plain sum, in place of the multigrid one
    bool verify = false;                       // compare a sample of points with the direct sum
    std::function<void()> checkpoint = [] {};  // called often, on any thread; throws to stop

    /// By level. With them, the tiles hold the derivative of factor * cross-section.
    std::vector<spectroscopy::Variation> variations = {};

    [[nodiscard]] double factor(std::size_t level) const {
        return factors.empty() ? 1 : factors[level];
    }
    [[nodiscard]] bool is_derivative() const { return !variations.empty(); }

    /// As Tile::is_ordinary.
    [[nodiscard]] bool is_ordinary(std::span<const float> values) const {
        return is_derivative() ? multigrid::is_finite(values)
                               : multigrid::is_finite_and_not_negative(values);
    }
};

/// Working memory, which one sum after another may use.
struct Workspace {
    std::vector<multigrid::ThreadMemory> threads;
    std::vector<multigrid::PortionMemory> portions;
};

/// The part of a piece that lies in one panel.
struct Task {
    std::size_t level;
    const Segment* segment;
    const multigrid::Panel* panel;
    multigrid::PointRange points;  // on the segment's axis
};

class LineSum {
public:
    /// `workspace` must outlive it.
    LineSum(Job job, const Grid& grid, Workspace& workspace);

    /// A TileSource, on the caller's threads. A value depends neither on their number nor on the
    /// piece, to the last bit. A piece pays for preparing all the lines of each panel it touches.
    Report compute(std::span<const Piece> pieces, const TileConsumer& consume) const;

    /// For values that were computed earlier. If the job verifies, it checks the tiles that
    /// `produce` passes on to `consume`. The piece must lie in one panel.
    Report replay(const Piece& piece, const std::function<void(const TileConsumer&)>& produce,
                  const TileConsumer& consume) const;

    /// Cuts pieces at the panels' borders, and further to share them among `worker_count`. They
    /// come level by level, and the costliest first.
    [[nodiscard]] std::vector<Piece> divide(std::span<const Piece> pieces,
                                            std::size_t worker_count) const;

    /// From now on, the absorber's lines stream from this mapped store: a portion of them is used
    /// for a group of levels, and its pages are then freed. A group's sums may take `spare_bytes`
    /// beyond working_memory().
    void release_from(const lines::LineStore& store, std::uint64_t spare_bytes = 0) {
        mapped_ = &store;
        spare_bytes_ = spare_bytes;
    }

    /// Sentences on why levels will be slow, from planning the sum for a stretch of the lines.
    [[nodiscard]] std::vector<std::string> slow_paths() const;

    /// An estimate, beside the lines themselves, in bytes.
    [[nodiscard]] std::uint64_t working_memory(std::size_t thread_count) const;

private:
    class Schedule;

    void release(multigrid::LineRange lines) const;
    [[noreturn]] void refuse(const Task& not_finite) const;
    [[nodiscard]] std::size_t levels_in_a_group() const;
    [[nodiscard]] std::vector<Task> tasks_of(std::span<const Piece> pieces) const;

    Job job_;
    std::vector<Segment> segments_;
    Workspace* workspace_;
    const lines::LineStore* mapped_ = nullptr;
    std::uint64_t spare_bytes_ = 0;
};

}  // namespace marfa::sum
