#include "kernel/multigrid/cells.hpp"

#include <bit>
#include <numbers>

namespace marfa::multigrid {
namespace {

constexpr double widest = static_cast<double>(cell_width(grid_count - 4));

CellTables make_tables() {
    CellTables tables{};
    for (std::size_t node = 0; node < node_count; ++node) {
        tables.unit_nodes[node] = chebyshev_node(node, node_count);
        tables.positions[0][node] = static_cast<double>(node);
        for (int grid = 1; grid < grid_count; ++grid) {
            const auto width = static_cast<double>(cell_width(grid));
            tables.positions[grid][node] = (tables.unit_nodes[node] + 1) / 2 * width - 0.5;
        }
        for (int grid = 0; grid < grid_count; ++grid) {
            tables.single_positions[grid][node] = static_cast<float>(tables.positions[grid][node]);
        }
    }
    for (std::size_t node = 0; node < node_count; ++node) {
        const Nodes basis = lagrange_basis(tables.unit_nodes, node);
        for (std::size_t power = 0; power < node_count; ++power) {
            tables.monomials[power][node] = basis[power];
        }
        for (std::size_t degree = 0; degree < node_count; ++degree) {
            const double angle = static_cast<double>(degree) * std::acos(tables.unit_nodes[node]);
            tables.to_chebyshev[node][degree] =
                static_cast<float>(std::cos(angle) * (degree == 0 ? 1 : 2) / node_count);
        }
        for (std::size_t i = 0; i < 2 * node_count; ++i) {
            const double place =
                (tables.unit_nodes[i % node_count] + (i < node_count ? -1 : 1)) / 2;
            tables.to_children[node][i] = static_cast<float>(polynomial(basis, place));
        }
        for (int grid = 1; grid <= CellTables::point_grids; ++grid) {
            for (Index point = 0; point < cell_width(grid); ++point) {
                const double place =
                    static_cast<double>(2 * point + 1) / static_cast<double>(cell_width(grid)) - 1;
                tables.to_points[grid - 1][node][point] =
                    static_cast<float>(polynomial(basis, place));
            }
        }
    }
    for (std::size_t node = 0; node < 4; ++node) {
        const double angle = std::acos(tables.unit_nodes[node]);
        tables.sixth[node] = std::cos(6 * angle) * 2 / node_count;
        tables.seventh[node] = std::cos(7 * angle) * 2 / node_count;
    }
    return tables;
}

}  // namespace

int grid_at_least(double points) {
    const int grid = grid_at_most(points);
    return static_cast<double>(cell_width(grid)) < points ? grid + 1 : grid;
}

int grid_at_most(double points) {
    if (!(points >= 16)) {
        return 0;
    }
    return static_cast<int>(std::bit_width(static_cast<std::uint64_t>(std::min(points, widest)))) -
           4;
}

double chebyshev_node(std::size_t index, std::size_t count) {
    return -std::cos(std::numbers::pi * (static_cast<double>(index) + 0.5) /
                     static_cast<double>(count));
}

const CellTables& cell_tables() {
    static const CellTables tables = make_tables();
    return tables;
}

}  // namespace marfa::multigrid
