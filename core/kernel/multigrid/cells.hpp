// The cells of the ladder of grids.
//
// A cell of grid g spans 8 * 2^g output points and holds 8 values. On grid 0 they are the points
// themselves. On the others they lie at the Chebyshev nodes of an interval that reaches half a step
// beyond the cell's first and last points.
#pragma once

#include "kernel/multigrid/axis.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

namespace marfa::multigrid {

inline constexpr std::size_t node_count = 8;
inline constexpr int grid_count = 48;

/// Sums are multiplied by this, which centres them in the range of single precision.
inline constexpr double sum_scale = 0x1p100;

/// In points.
constexpr Index cell_width(int grid) {
    return Index{8} << grid;
}

constexpr Index cell_of(Index point, int grid) {
    return point >> (grid + 3);
}

/// Rounds down a position in points. One that is beyond any axis only stays so.
inline Index floor_index(double position) {
    return static_cast<Index>(std::floor(std::clamp(position, -0x1p60, 0x1p60)));
}

/// The finest grid whose cells span at least `points`.
int grid_at_least(double points);

/// The coarsest grid whose cells span at most `points`, or grid 0.
int grid_at_most(double points);

using Nodes = std::array<double, node_count>;

struct CellTables {
    /// Chebyshev nodes on [-1, 1], ascending.
    alignas(64) Nodes unit_nodes;

    /// [grid][node]: points from the cell's first point.
    alignas(64) std::array<Nodes, grid_count> positions;
    alignas(64) std::array<std::array<float, node_count>, grid_count> single_positions;

    /// [power][node]: the coefficients of the polynomial that is 1 at that node and 0 at the rest.
    alignas(64) std::array<Nodes, node_count> monomials;

    /// [parent's node][node of either child]: interpolation weights, between any grids above 0.
    alignas(64) std::array<std::array<float, 2 * node_count>, node_count> to_children;

    /// [grid - 1][node][point]: interpolation weights, from the few finest grids to the output.
    static constexpr int point_grids = 3;
    alignas(64) std::array<std::array<std::array<float, cell_width(point_grids)>, node_count>,
                           point_grids> to_points;

    /// [node][degree]: the weights of a cell's values in its Chebyshev coefficients.
    alignas(64) std::array<std::array<float, node_count>, node_count> to_chebyshev;

    /// The weights of the first four nodes in the Chebyshev coefficients of degree 6 and 7.
    std::array<double, 4> sixth, seventh;

    /// The size of the top Chebyshev coefficients of a cell's values. Where a function is resolved
    /// they fall by 6 or more from each to the next, and interpolation errs by a third of this or
    /// less. Two are needed, since a symmetric function has no odd ones.
    [[nodiscard]] double roughness(const double* values) const {
        double even = 0;
        double odd = 0;
        for (std::size_t i = 0; i < 4; ++i) {
            even += sixth[i] * (values[i] + values[7 - i]);
            odd += seventh[i] * (values[i] - values[7 - i]);
        }
        return std::max(std::abs(even) * (1.0 / 6), std::abs(odd));
    }
};

const CellTables& cell_tables();

/// The coefficients, by rising power, of the polynomial that is 1 at nodes[which] and 0 at the
/// rest.
template <std::size_t count>
std::array<double, count> lagrange_basis(const std::array<double, count>& nodes,
                                         std::size_t which) {
    std::array<double, count> coefficients{1};
    for (std::size_t other = 0; other < count; ++other) {
        if (other == which) {
            continue;
        }
        for (std::size_t power = count; power-- > 0;) {
            const double lower = power > 0 ? coefficients[power - 1] : 0;
            coefficients[power] =
                (lower - nodes[other] * coefficients[power]) / (nodes[which] - nodes[other]);
        }
    }
    return coefficients;
}

/// Horner's rule, for coefficients by rising power.
template <std::size_t count>
double polynomial(const std::array<double, count>& coefficients, double x) {
    double value = 0;
    for (std::size_t power = count; power-- > 0;) {
        value = value * x + coefficients[power];
    }
    return value;
}

/// On [-1, 1], ascending.
double chebyshev_node(std::size_t index, std::size_t count);

}  // namespace marfa::multigrid
