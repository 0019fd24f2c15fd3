#include "kernel/multigrid/layout.hpp"

#include <algorithm>

namespace marfa::multigrid {
namespace {

constexpr double cubic_tolerance = 8e-6;
constexpr int finest_zone_grid = 2;
constexpr Index longest_fitted_zone = 16;  // cells

// Points within a zone or a stencil are counted in 32 bits.
constexpr int coarsest_zone_grid = 20;
constexpr int coarsest_stencil_grid = 25;

std::vector<Edge> list_edges(const PreparedLines& lines) {
    const LineModel::Traits& traits = lines.model->traits();
    std::vector<Edge> edges{{-traits.cutoff, true}, {traits.cutoff, true}};
    for (const double breakpoint : traits.breakpoints) {
        if (std::abs(breakpoint) < traits.cutoff + lines.extremes.shift) {
            edges.push_back({breakpoint, false});
        }
    }
    std::ranges::stable_sort(edges, {}, &Edge::offset);
    return edges;
}

/// Cubics for chi times each term between two offsets (cm-1), if they are close enough.
std::optional<EdgeCubics> fit_cubics(const WingBasis& wings, double low, double high, double origin,
                                     double length) {
    constexpr std::array<double, 4> checks{-0.9999, -0.707, 0, 0.9999};  // where the error peaks
    std::array<double, 4> nodes{};
    Nodes offsets{};
    for (std::size_t i = 0; i < 4; ++i) {
        offsets[i] = low + (high - low) * (chebyshev_node(i, 4) + 1) / 2;
        offsets[4 + i] = low + (high - low) * (checks[i] + 1) / 2;
        nodes[i] = (offsets[i] - origin) / length;
    }
    WingValues values;
    wings.evaluate(node_count, offsets.data(), values);
    const auto fit = [&](const auto& function) {
        std::array<double, 4> cubic{};
        for (std::size_t i = 0; i < 4; ++i) {
            const std::array<double, 4> basis = lagrange_basis(nodes, i);
            for (std::size_t k = 0; k < 4; ++k) {
                cubic[k] += basis[k] * function[i];
            }
        }
        return cubic;
    };
    for (std::size_t j = 0; j < values.probe_count; ++j) {
        const std::array<double, 4> cubic = fit(values.probes[j]);
        for (std::size_t i = 4; i < node_count; ++i) {
            const double error =
                polynomial(cubic, (offsets[i] - origin) / length) - values.probes[j][i];
            if (!(std::abs(error) <= cubic_tolerance * values.magnitudes[j][i])) {
                return std::nullopt;
            }
        }
    }
    EdgeCubics cubics{};
    for (std::size_t k = 0; k < wings.size(); ++k) {
        std::ranges::transform(fit(values.terms[k]), cubics[k].begin(),
                               [](double value) { return static_cast<float>(value); });
    }
    return cubics;
}

/// The least and the greatest from a line's centre, in cm-1.
std::pair<double, double> offsets_in(const PreparedLines& lines, const Layout& layout,
                                     const Zone& zone) {
    const double width = static_cast<double>(cell_width(layout.zone_grid)) * lines.axis.step;
    return {static_cast<double>(zone.cells.first - 1) * width - lines.centre_slip,
            static_cast<double>(zone.cells.last + 1) * width + lines.centre_slip};
}

/// From eight offsets in each piece between the zone's edges, where the terms are smooth.
TermPeaks find_peaks(const PreparedLines& lines, const WingBasis& basis, const Layout& layout,
                     const Zone& zone) {
    const double margin = zone.sides ? 1.1 : 4;
    const double farthest = lines.model->traits().cutoff + lines.extremes.shift;
    const auto [low, high] = offsets_in(lines, layout, zone);
    std::vector borders{std::max(low, -farthest)};
    for (const Edge& edge : layout.far_edges) {
        if (!edge.is_cutoff && low < edge.offset && edge.offset < high) {
            borders.push_back(edge.offset);
        }
    }
    borders.push_back(std::min(high, farthest));
    TermPeaks peaks{};
    WingValues values;
    for (std::size_t piece = 1; piece < borders.size(); ++piece) {
        Nodes offsets = cell_tables().unit_nodes;
        for (double& offset : offsets) {
            offset = std::lerp(borders[piece - 1], borders[piece], (offset + 1) / 2);
        }
        basis.evaluate(node_count, offsets.data(), values);
        for (std::size_t k = 0; k < basis.size(); ++k) {
            for (const double value : std::span(values.terms[k]).first(node_count)) {
                // NaN stays, and then no line is left out.
                const auto peak = static_cast<float>(margin * std::abs(value));
                peaks[k] = std::isnan(peak) ? peak : std::max(peaks[k], peak);
            }
        }
    }
    return peaks;
}

/// What a zone with cubics errs by, if the cell that holds the edge only has values at its nodes.
TermPeaks find_blurs(const Layout& layout, const Zone& zone, std::size_t term_count) {
    // The worst errors of a cell of width 1 on a power of x that starts at the edge, found by
    // trying every place for it. A point may also be taken to lie a step or so from where it does.
    std::array errors{1.01, 0.033, 0.0022, 0.0004};
    const auto width = static_cast<double>(cell_width(layout.zone_grid));
    errors[1] += 1.5 / width;
    TermPeaks blurs{};
    for (std::size_t k = 0; k < term_count; ++k) {
        const auto& [left, right] = *zone.sides;
        for (std::size_t power = errors.size(); power-- > 0;) {
            blurs[k] =
                static_cast<float>(blurs[k] / static_cast<double>(zone.cells.size()) +
                                   errors[power] * std::abs(right[k][power] - left[k][power]));
        }
    }
    return blurs;
}

std::optional<std::array<EdgeCubics, 2>> fit_zone(const PreparedLines& lines,
                                                  const WingBasis& basis, const Layout& layout,
                                                  const Zone& zone) {
    const double width = static_cast<double>(cell_width(layout.zone_grid)) * lines.axis.step;
    const double shift = lines.extremes.shift;
    const auto [low, high] = offsets_in(lines, layout, zone);
    const double length = static_cast<double>(zone.cells.size()) * width;
    const double edge = zone.edge.offset;

    std::optional<EdgeCubics> left = EdgeCubics{};
    std::optional<EdgeCubics> right = EdgeCubics{};
    const double beyond = zone.edge.is_cutoff ? shift : 0;
    if (!zone.edge.is_cutoff || edge > 0) {
        left = fit_cubics(basis, low, edge + beyond, edge, length);
    }
    if (!zone.edge.is_cutoff || edge < 0) {
        right = fit_cubics(basis, edge - beyond, high, edge, length);
    }
    if (!left || !right) {
        return std::nullopt;
    }
    return std::array{*left, *right};
}

/// Returns whether every zone with just one edge has its cubics.
bool plan_zones(const PreparedLines& lines, const WingBasis& basis, Layout& layout) {
    std::vector<Zone> zones;
    for (const Edge& edge : layout.far_edges) {
        zones.push_back({layout.cells_near(edge, layout.zone_grid), edge, std::nullopt});
    }
    std::ranges::stable_sort(zones, {}, [](const Zone& zone) { return zone.cells.first; });

    bool all_fit = true;
    for (std::size_t first = 0, end = 0; first < zones.size(); first = end) {
        Zone zone = zones[first];
        for (end = first + 1; end < zones.size() && zones[end].cells.first <= zone.cells.last;
             ++end) {
            zone.cells.last = std::max(zone.cells.last, zones[end].cells.last);
        }
        if (end == first + 1 && zone.cells.size() <= longest_fitted_zone) {
            zone.sides = fit_zone(lines, basis, layout, zone);
            all_fit = all_fit && zone.sides;
        }
        if (zone.cells.size() <= longest_fitted_zone) {
            zone.peaks = find_peaks(lines, basis, layout, zone);
        }
        if (zone.sides && !zone.edge.is_cutoff) {
            zone.blurs = find_blurs(layout, zone, basis.size());
        }
        layout.zones.push_back(zone);
    }
    return all_fit;
}

/// Chi has no breakpoint within `radius`, so a sample shows whether it is flat.
bool chi_is_one_within(const LineModel& model, double radius) {
    std::array<double, 4 * node_count> offsets{};
    std::array<double, 4 * node_count> chi{};
    for (std::size_t i = 0; i < offsets.size(); ++i) {
        offsets[i] = radius * chebyshev_node(i, offsets.size());
    }
    model.chi(offsets.size(), offsets.data(), chi.data());
    return std::ranges::all_of(chi, [](double value) { return value == 1; });
}

/// Widens the near field until each edge is wholly within it or wholly beyond it, for every line.
std::optional<Layout> plan_near_field(const PreparedLines& lines, int zone_grid, int near_grid) {
    Layout layout;
    layout.zone_grid = zone_grid;
    layout.points_per_unit = lines.points_per_unit;
    layout.centre_slip = lines.centre_slip * lines.points_per_unit;
    layout.cutoff_slip = lines.cutoff_slip * lines.points_per_unit;
    const std::vector<Edge> edges = list_edges(lines);
    const auto is_far = [&](const Edge& edge) {
        const OffsetRange cells = layout.cells_near(edge, layout.near_grid);
        return cells.first > near_cells || cells.last < -near_cells;
    };
    const auto is_near = [&](const Edge& edge) {
        const OffsetRange cells = layout.cells_near(edge, layout.near_grid);
        return cells.first >= -near_cells && cells.last <= near_cells;
    };
    for (layout.near_grid = std::max(zone_grid, near_grid);; ++layout.near_grid) {
        if (!is_far({lines.model->traits().cutoff, true})) {
            return std::nullopt;
        }
        if (std::ranges::all_of(edges, [&](const Edge& e) { return is_far(e) || is_near(e); })) {
            break;
        }
    }
    std::ranges::copy_if(edges, std::back_inserter(layout.far_edges), is_far);
    const double radius =
        static_cast<double>((near_cells + 1) * cell_width(layout.near_grid)) + layout.centre_slip;
    layout.is_plain_near = layout.far_edges.size() == edges.size() &&
                           layout.near_grid <= coarsest_stencil_grid &&
                           chi_is_one_within(*lines.model, radius * lines.axis.step);
    return layout;
}

/// The mean, in points.
double spacing_of(const PreparedLines& lines) {
    return static_cast<double>(lines.home(lines.count - 1) - lines.home(0)) /
           static_cast<double>(lines.count);
}

/// Work per cell and work per line balance at a few lines a cell, or at one if lines are walked.
int balanced_grid(const PreparedLines& lines) {
    const LineModel::Traits& traits = lines.model->traits();
    const double spacing = spacing_of(lines);
    // Breakpoints add to the work per cell, and less to that per line the more lines share a cell.
    const double lines_a_cell = !traits.wing_powers          ? 1
                                : traits.breakpoints.empty() ? 5
                                : spacing < 8                ? 24
                                                             : 10;
    return grid_at_least(lines_a_cell * spacing);
}

}  // namespace

OffsetRange Layout::cells_near(const Edge& edge, int grid) const {
    // From a line to a cell `offset` away is between offset - 1 and offset + 1 widths.
    const auto width = static_cast<double>(cell_width(grid));
    const double position = edge.offset * points_per_unit;
    const double spread = edge.is_cutoff ? cutoff_slip : centre_slip;
    return {floor_index((position - spread) / width), -floor_index(-(position + spread) / width)};
}

int declared_near_grid(const PreparedLines& lines) {
    const double shift = lines.centre_slip * lines.points_per_unit;
    const double reach = lines.extremes.reach * lines.points_per_unit;
    return std::max({lines.extremes.ring_grid, grid_at_least((reach + shift) / near_cells),
                     grid_at_least(4 * shift)});
}

double far_field_reach(const PreparedLines& lines, int near_grid) {
    return static_cast<double>(near_cells * cell_width(near_grid)) * lines.axis.step -
           lines.centre_slip;
}

std::vector<int> fitted_near_grids(const PreparedLines& lines) {
    const LineModel::Traits& traits = lines.model->traits();
    const double shift = lines.centre_slip * lines.points_per_unit;
    if (!(lines.extremes.own_breakpoint < traits.cutoff / 4)) {
        return {};  // a line's own breakpoints must all be near
    }
    const double own_edges = lines.extremes.own_breakpoint * lines.points_per_unit;
    // A centre may lie one cell from its home, and no farther.
    const int finest =
        std::max({finest_zone_grid, lines.extremes.radius_grid, grid_at_least(1.25 * shift),
                  grid_at_least((own_edges + shift + 1) / near_cells)});
    const auto core_grid = [&] {
        const float* widths = lines.core_half_width.data();
        return grid_at_least(*std::max_element(widths, widths + lines.count) *
                             lines.points_per_unit);
    };
    // Without a series the near field is walked, which costs more than a term of the basis.
    const int natural =
        std::max({finest, balanced_grid(lines), grid_at_least(4 * shift),
                  traits.wing_powers ? declared_near_grid(lines) : core_grid() - 1});
    const auto keeps_edges_out = [&](int grid) {
        const std::optional<Layout> layout = plan_near_field(lines, finest_zone_grid, grid);
        return layout && layout->near_grid == grid &&
               layout->far_edges.size() == list_edges(lines).size();
    };
    for (int grid = natural; grid >= finest; --grid) {
        if (keeps_edges_out(grid)) {
            return grid < natural ? std::vector{grid} : std::vector{grid, grid + 2, grid + 4};
        }
    }
    return {natural, natural + 2};
}

std::optional<Layout> plan_layout(const PreparedLines& lines, const WingBasis& basis,
                                  int near_grid) {
    const double shift = lines.centre_slip * lines.points_per_unit;
    // Where lines are very dense, cells wider than the shifts keep zones short. Cubics may need
    // finer cells than that, or than the balance asks for.
    const double spacing = spacing_of(lines);
    const double cutoff_slip = lines.cutoff_slip * lines.points_per_unit;
    const int best =
        std::clamp(std::max({balanced_grid(lines), grid_at_least(cutoff_slip / 2),
                             std::min(grid_at_least((spacing < 4 ? 8 : 1) * shift), near_grid)}),
                   finest_zone_grid, coarsest_zone_grid);
    const int finest = std::clamp(grid_at_least(std::max({spacing, shift / 2, cutoff_slip / 6})),
                                  finest_zone_grid, best);

    std::optional<Layout> fallback;
    for (int zone_grid = best; zone_grid >= finest; --zone_grid) {
        std::optional<Layout> layout = plan_near_field(lines, zone_grid, near_grid);
        if (!layout) {
            continue;
        }
        const bool all_fit = plan_zones(lines, basis, *layout);
        const bool finer_may_gain_stencil = !layout->is_plain_near && zone_grid > near_grid;
        if (all_fit && !finer_may_gain_stencil) {
            return layout;
        }
        fallback = std::move(layout);
    }
    return fallback;
}

}  // namespace marfa::multigrid
