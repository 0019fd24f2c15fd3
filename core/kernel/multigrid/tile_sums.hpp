// The ladder of grids over one tile: where lines are added, and the cascade down to the output.
#pragma once

#include "kernel/base/buffer.hpp"
#include "kernel/multigrid/cells.hpp"

#include <bit>
#include <cstdint>
#include <optional>
#include <span>

namespace marfa::multigrid {

/// One cell of `grid`, as a unit of work.
struct Tile {
    static constexpr int smallest_grid = 9;
    static constexpr int largest_grid = 15;

    Index first = 0;
    int grid = smallest_grid;

    [[nodiscard]] Index size() const { return cell_width(grid); }
    [[nodiscard]] Index end() const { return first + size(); }
    [[nodiscard]] PointRange points() const { return {first, end()}; }
};

/// The cells of one grid that lie over a tile, in whole pairs of siblings.
///
/// Sums are double: millions of lines may meet in one cell, and single precision would lose the
/// weak ones.
struct GridSums {
    double* values = nullptr;
    Index first = 0;
    std::uint64_t count = 0;

    /// Any cell outside the tile is one spare cell that nothing reads, so adding needs no branch.
    [[nodiscard]] double* cell(Index index) const {
        return values + node_count * std::min(static_cast<std::uint64_t>(index - first), count);
    }
};

class TileSums {
public:
    /// Starts a tile with all sums at zero.
    void open(const Tile& tile, const Axis& axis);

    [[nodiscard]] const Tile& tile() const { return tile_; }

    /// All grids, of which the caller will add to those from `finest` to `coarsest`.
    const GridSums* use(int finest, int coarsest) {
        used_ |= (std::uint64_t{2} << coarsest) - (std::uint64_t{1} << finest);
        return grids_.data();
    }

    [[nodiscard]] const GridSums& on(int grid) const { return grids_[grid]; }
    [[nodiscard]] int coarsest_used() const { return static_cast<int>(std::bit_width(used_)) - 1; }

    /// Single-precision sums for each of the tile's points, and spare_points more that nothing
    /// reads. They spare the finest grids, but only a few hundred lines may meet in one.
    float* use_points();
    static constexpr Index spare_points = 64;

    /// A point's place among those sums. Any outside the tile is the first spare one.
    [[nodiscard]] std::size_t place_of(Index point) const {
        return std::min<std::uint64_t>(point - tile_.first, tile_.size());
    }

    /// Axis::shifts from the tile's first point on, or null.
    [[nodiscard]] const float* shifts() const { return shifts_; }

    /// Interpolates each grid down to the next, and returns the tile's values times `factor`.
    /// Without a factor they are left times sum_scale, to be added to more.
    const float* cascade(std::optional<double> factor);

    [[nodiscard]] bool is_used(int grid) const { return ((used_ >> grid) & 1) != 0; }

private:
    Buffer<double> storage_;  // all zero whenever used_ is
    std::array<GridSums, grid_count> grids_;
    std::uint64_t used_ = 0;  // a bit for each grid
    Buffer<float> points_;
    bool points_used_ = false;
    Tile tile_;
    const float* shifts_ = nullptr;
};

/// From sums that are times sum_scale to values times `factor`. Those below `smallest` become 0.
void unscale(std::span<const float> sums, double smallest, double factor, float* values);
void unscale(std::span<const double> sums, double smallest, double factor, float* values);

bool is_finite_and_not_negative(std::span<const float> values);
bool is_finite(std::span<const float> values);

}  // namespace marfa::multigrid
