#include "kernel/multigrid/tile_sums.hpp"

#include <marfa/sdk/simd.hpp>

#include <bit>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/multigrid/tile_sums.cpp"
#include <hwy/foreach_target.h>

#include "kernel/multigrid/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

/// A cell of this grid is refined breadth first, within the first-level cache.
constexpr int strip_grid = 8;
constexpr auto strip_size = static_cast<std::size_t>(cell_width(strip_grid));

/// Reads a vector of sums, and leaves zeros for the next tile.
HWY_INLINE hn::Vec<PairFloats> take_sums(double* HWY_RESTRICT sums) {
    const PairFloats d;
#if HWY_TARGET == HWY_SCALAR
    return Set(d, static_cast<float>(std::exchange(*sums, 0)));
#else
    const hn::Half<PairFloats> half;
    const hn::Rebind<double, hn::Half<PairFloats> > wide;
    const auto lower = DemoteTo(half, Load(wide, sums));
    const auto upper = DemoteTo(half, Load(wide, sums + Lanes(wide)));
    Store(Zero(wide), wide, sums);
    Store(Zero(wide), wide, sums + Lanes(wide));
    return Combine(d, upper, lower);
#endif
}

/// The polynomial through a cell's values, at the places that `weights` is for, plus `sum`.
using NodeWeights = std::array<hn::Vec<PairFloats>, node_count>;
HWY_INLINE hn::Vec<PairFloats> interpolate(const NodeWeights& weights, const float* cell,
                                           hn::Vec<PairFloats> sum) {
    for (std::size_t node = 0; node < node_count; ++node) {
        sum = MulAdd(weights[node], Set(PairFloats(), cell[node]), sum);
    }
    return sum;
}

template <class Table>
HWY_INLINE NodeWeights load_weights(const Table& table, std::size_t lane) {
    NodeWeights weights;
    for (std::size_t node = 0; node < node_count; ++node) {
        weights[node] = Load(PairFloats(), &table[node][lane]);
    }
    return weights;
}

/// Interpolates `count` cells to their children, and adds the children's own sums, if any.
template <bool has_sums>
void refine(const float* HWY_RESTRICT parents, std::size_t count, double* HWY_RESTRICT sums,
            float* HWY_RESTRICT children) {
    const PairFloats d;
    for (std::size_t lane = 0; lane < 2 * node_count; lane += Lanes(d)) {
        const NodeWeights weights = load_weights(cell_tables().to_children, lane);
        for (std::size_t parent = 0; parent < count; ++parent) {
            const std::size_t at = 2 * node_count * parent + lane;
            const auto own = has_sums ? take_sums(sums + at) : Zero(d);
            Store(interpolate(weights, parents + node_count * parent, own), d, children + at);
        }
    }
}

/// Two steps, so that the same values underflow whatever the factor.
struct Scaling {
    float unscale;
    float factor;
};

/// Finishes a vector of points, given what the coarser grids add there.
template <bool has_sums, bool has_points>
HWY_INLINE void finish_points(hn::Vec<PairFloats> coarser, double* HWY_RESTRICT sums,
                              float* HWY_RESTRICT points, Scaling scaling) {
    const PairFloats d;
    auto value = has_points ? Add(coarser, Load(d, points)) : coarser;
    value = Mul(has_sums ? Add(value, take_sums(sums)) : value, Set(d, scaling.unscale));
    Store(MulAdd(value, Set(d, scaling.factor), Zero(d)), d, points);  // never -0
}

/// Clenshaw's recurrence.
HWY_INLINE hn::Vec<PairFloats> chebyshev_series(const float* coefficients, hn::Vec<PairFloats> x) {
    const PairFloats d;
    const auto twice = Add(x, x);
    auto above = Zero(d), sum = Set(d, coefficients[node_count - 1]);
    for (std::size_t degree = node_count - 2; degree > 0; --degree) {
        above = std::exchange(sum, MulAdd(twice, sum, Sub(Set(d, coefficients[degree]), above)));
    }
    return MulAdd(x, sum, Sub(Set(d, coefficients[0]), above));
}

void find_chebyshev_coefficients(const float* HWY_RESTRICT cells, std::size_t count,
                                 float* HWY_RESTRICT coefficients) {
    const CellFloats d;
    const auto& weights = cell_tables().to_chebyshev;
    for (std::size_t at = 0; at < count * node_count; at += Lanes(d)) {
        const float* cell = cells + at / node_count * node_count;
        auto sum = Zero(d);
        for (std::size_t node = 0; node < node_count; ++node) {
            sum = MulAdd(Load(d, &weights[node][at % node_count]), Set(d, cell[node]), sum);
        }
        Store(sum, d, coefficients + at);
    }
}

/// Interpolates a strip's cells of `grid` straight to its points, and adds what those hold.
/// `shifts` are those of the points, or null.
template <bool has_sums, bool has_points>
void finish_strip(const float* HWY_RESTRICT cells, int grid, const float* shifts,
                  double* HWY_RESTRICT sums, float* HWY_RESTRICT points, Scaling scaling) {
    const PairFloats d;
    const auto width = static_cast<std::size_t>(cell_width(grid));
    if (shifts == nullptr) {
        for (std::size_t lane = 0; lane < width; lane += Lanes(d)) {
            const NodeWeights weights = load_weights(cell_tables().to_points[grid - 1], lane);
            const float* cell = cells;
            for (std::size_t at = lane; at < strip_size; at += width, cell += node_count) {
                finish_points<has_sums, has_points>(interpolate(weights, cell, Zero(d)), sums + at,
                                                    points + at, scaling);
            }
        }
        return;
    }
    alignas(64) std::array<float, strip_size / 2> coefficients;
    find_chebyshev_coefficients(cells, strip_size / width, coefficients.data());
    const auto scale = Set(d, 2 / static_cast<float>(width));
    for (std::size_t lane = 0; lane < width; lane += Lanes(d)) {
        const auto even = MulSub(Add(counting_from(d, lane), Set(d, 0.5F)), scale, Set(d, 1));
        const float* cell = coefficients.data();
        for (std::size_t at = lane; at < strip_size; at += width, cell += node_count) {
            finish_points<has_sums, has_points>(
                chebyshev_series(cell, MulAdd(LoadU(d, shifts + at), scale, even)), sums + at,
                points + at, scaling);
        }
    }
}

struct Cascade {
    const GridSums* grids;
    std::uint64_t used;
    Tile tile;
    Scaling scaling;
    float* points;
    bool has_points;
    const float* shifts;

    /// From `count` cells of grid + 1, starting at `parent`, to their children.
    void step(const float* parents, Index parent, std::size_t count, int grid,
              float* children) const {
        (((used >> grid) & 1) != 0 ? refine<true> : refine<false>)(parents, count,
                                                                   grids[grid].cell(2 * parent),
                                                                   children);
    }

    void descend_strip(const float* values, Index cell) const {
        const int last_grid =
            std::min(CellTables::point_grids, std::countr_zero(used & ~std::uint64_t{1}));
        alignas(64) std::array<float, strip_size> finer;  // the grids lie end to end
        float* children = finer.data();
        for (int grid = strip_grid - 1; grid >= last_grid; --grid) {
            const std::size_t count = std::size_t{1} << (strip_grid - 1 - grid);
            step(values, cell * static_cast<Index>(count), count, grid, children);
            values = children;
            children += 2 * node_count * count;
        }
        const Index first = cell * cell_width(strip_grid);
        const auto finish =
            (used & 1) != 0 ? (has_points ? finish_strip<true, true> : finish_strip<true, false>)
                            : (has_points ? finish_strip<false, true> : finish_strip<false, false>);
        finish(values, last_grid, shifts != nullptr ? shifts + (first - tile.first) : nullptr,
               grids[0].cell(cell_of(first, 0)), points + (first - tile.first), scaling);
    }

    void descend(const float* values, Index cell, int grid) const {
        if (grid == strip_grid) {
            descend_strip(values, cell);
            return;
        }
        alignas(64) std::array<float, 2 * node_count> children;
        step(values, cell, 1, grid - 1, children.data());
        for (const Index side : {0, 1}) {
            const Index child = 2 * cell + side;
            if (grid <= tile.grid || child == cell_of(tile.first, grid - 1)) {
                descend(children.data() + node_count * side, child, grid - 1);
            }
        }
    }
};

void run_cascade(const GridSums* grids, std::uint64_t used, const Tile& tile,
                 std::optional<double> factor, float* points, bool has_points,
                 const float* shifts) {
    const Scaling scaling{factor ? static_cast<float>(1 / sum_scale) : 1,
                          static_cast<float>(factor.value_or(1))};
    const int top = std::max(tile.grid, static_cast<int>(std::bit_width(used)));
    const std::array<float, node_count> zeros{};
    Cascade{grids, used, tile, scaling, points, has_points, shifts}.descend(
        zeros.data(), cell_of(tile.first, top), top);
}

template <class Real>
void unscale_sums(std::span<const Real> sums, double smallest, double factor,
                  float* HWY_RESTRICT values) {
    for (std::size_t i = 0; i < sums.size(); ++i) {
        // Only the choice is conditional, so the loop is vectorised.
        const double value = sums[i] * (1 / sum_scale);
        values[i] = static_cast<float>((std::abs(value) < smallest ? 0 : value) * factor);
    }
}

/// As whole numbers, the floats that are negative, infinite or NaN are the largest.
std::uint32_t largest_bits(std::span<const float> values, std::uint32_t mask) {
    std::uint32_t largest = 0;
    for (const float value : values) {
        largest = std::max(largest, std::bit_cast<std::uint32_t>(value) & mask);
    }
    return largest;
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::multigrid {

void TileSums::open(const Tile& tile, const Axis& axis) {
    if (used_ != 0) {  // the tile before was abandoned half-way
        storage_ = {};
        used_ = 0;
    }
    tile_ = tile;
    shifts_ = axis.shifts != nullptr ? axis.shifts + tile.first : nullptr;
    points_.reserve(static_cast<std::size_t>(tile.size() + spare_points));
    points_used_ = false;
    storage_.reserve(2 * static_cast<std::size_t>(tile.size()) + 3 * node_count * grid_count);
    double* values = storage_.data();
    for (int grid = 0; grid < grid_count; ++grid) {
        const auto count =
            static_cast<std::uint64_t>(std::max<Index>(2, cell_of(tile.size(), grid)));
        grids_[grid] = {values, cell_of(tile.first, grid) & ~Index{1}, count};
        values += node_count * (count + 1);
    }
}

float* TileSums::use_points() {
    if (!std::exchange(points_used_, true)) {
        std::fill_n(points_.data(), tile_.size() + spare_points, 0.0F);
    }
    return points_.data();
}

const float* TileSums::cascade(std::optional<double> factor) {
    MARFA_DISPATCH(run_cascade)
    (grids_.data(), used_, tile_, factor, points_.data(), points_used_, shifts_);
    for (const GridSums& grid : grids_) {
        std::fill_n(grid.values + node_count * grid.count, node_count, 0.0);
    }
    used_ = 0;
    return points_.data();
}

void unscale(std::span<const float> sums, double smallest, double factor, float* values) {
    MARFA_DISPATCH(unscale_sums<float>)(sums, smallest, factor, values);
}

void unscale(std::span<const double> sums, double smallest, double factor, float* values) {
    MARFA_DISPATCH(unscale_sums<double>)(sums, smallest, factor, values);
}

bool is_finite(std::span<const float> values) {
    return MARFA_DISPATCH(largest_bits)(values, ~0U >> 1) < std::bit_cast<std::uint32_t>(HUGE_VALF);
}

bool is_finite_and_not_negative(std::span<const float> values) {
    return MARFA_DISPATCH(largest_bits)(values, ~0U) < std::bit_cast<std::uint32_t>(HUGE_VALF);
}

}  // namespace marfa::multigrid
#endif
