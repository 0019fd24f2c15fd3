// A gas's source of tiles: the line sums of its regions, and its mixed bands, added together.
#pragma once

#include "kernel/sum/line_sum.hpp"

namespace marfa::spectroscopy {
class Bands;
}

namespace marfa::sum {

/// Its members mean what LineSum's do. One absorber without bands is that LineSum and no more.
class SumOfParts {
public:
    /// `job` is for each of `absorbers`, in place of its own. `bands` may be null. They, `grid` and
    /// `workspace` must outlive it.
    SumOfParts(Job job, std::vector<spectroscopy::Absorber> absorbers,
               const spectroscopy::Bands* bands, const Grid& grid, Workspace& workspace);

    Report compute(std::span<const Piece> pieces, const TileConsumer& consume) const;
    Report replay(const Piece& piece, const std::function<void(const TileConsumer&)>& produce,
                  const TileConsumer& consume) const;
    [[nodiscard]] std::vector<Piece> divide(std::span<const Piece> pieces,
                                            std::size_t worker_count) const;
    void release_from(const lines::LineStore& store, std::uint64_t spare_bytes = 0);
    [[nodiscard]] std::vector<std::string> slow_paths() const;
    [[nodiscard]] std::uint64_t working_memory(std::size_t thread_count) const;

private:
    class PieceSum;

    [[nodiscard]] bool is_plain() const { return sums_.size() == 1 && bands_ == nullptr; }

    /// How many equivalent lines a level holds.
    [[nodiscard]] std::size_t band_lines() const;

    /// For pieces of different levels, whose values are held together. It finds and leaves zeros.
    Report compute_group(std::span<const Piece> pieces, Buffer<float>& values,
                         const TileConsumer& consume) const;

    Job job_;  // has no levels if the sum is plain
    std::vector<spectroscopy::Absorber> absorbers_;
    std::vector<LineSum> sums_;  // by absorber
    const spectroscopy::Bands* bands_;
    const Grid* grid_;
};

}  // namespace marfa::sum
