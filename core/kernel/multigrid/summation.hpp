// The multigrid sum of one level. docs/physics/multigrid.md explains the method.
#pragma once

#include "kernel/multigrid/far_field.hpp"

#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace marfa::multigrid {

class Summation {
public:
    /// To be filled first, with fewer than 2^32 lines. Their model must outlive the calls to sum().
    PreparedLines& lines() { return lines_; }

    /// Does all that the tiles share, in parallel. Preparing again reuses the memory.
    void prepare(PointRange points);

    /// Which parts of the prepared lines are walked, and why. Empty on the fast path.
    [[nodiscard]] std::string_view slow_path() const;

    [[nodiscard]] PointRange points() const { return lines_.points; }

    /// They cover the points, and may reach beyond. They do not depend on the number of threads.
    [[nodiscard]] std::span<const Tile> tiles() const { return tiles_; }

    /// A tile's values, scaled as by TileSums::cascade. Those outside points() mean nothing. They
    /// last until `sums` is used again. Safe on many threads, each with its own `sums`.
    const float* sum(const Tile& tile, std::optional<double> factor, TileSums& sums) const;

private:
    void plan();
    [[nodiscard]] LineRange lines_reaching(const Tile& tile) const;
    void split(const Tile& tile, int smallest_grid);
    [[nodiscard]] double cost_of(PointRange points) const;
    void add_by_layout(const Layout& layout, TileSums& sums) const;

    PreparedLines lines_;
    std::optional<Layout> layout_;  // without one, every line is walked from cut-off to cut-off
    bool is_fitted_ = false;        // whether the wings are in a fitted basis
    FarField far_field_;
    Moments moments_;
    std::vector<Tile> tiles_;
};

}  // namespace marfa::multigrid
