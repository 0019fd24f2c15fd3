#include "kernel/multigrid/panels.hpp"

#include "kernel/multigrid/prepared_lines.hpp"
#include "kernel/multigrid/tile_sums.hpp"

#include <bit>

namespace marfa::multigrid {
namespace {

constexpr Index widest_panel = Index{1} << 24;
constexpr Index narrowest_panel = cell_width(Tile::smallest_grid);

/// So many prepared lines stay in a last-level cache.
constexpr std::size_t cached_lines = 1 << 18;
constexpr std::size_t largest_portion = 1 << 21;

struct Planner {
    std::span<const double> wavenumbers;
    double cutoff;
    Axis axis;
    std::vector<Panel> panels = {};

    void split(Index first, Index size) {
        if (first >= axis.count) {
            return;
        }
        const Panel panel =
            panel_of(wavenumbers, cutoff, axis, {first, std::min(first + size, axis.count)});
        // Lines within the cut-off of a border are prepared twice.
        const double reach = cutoff / axis.step;
        const bool may_halve = size > narrowest_panel && static_cast<double>(size) > 16 * reach;
        if (size > widest_panel || (may_halve && panel.lines.size() > cached_lines)) {
            split(first, size / 2);
            split(first + size / 2, size / 2);
            return;
        }
        panels.push_back(panel);
    }
};

}  // namespace

Panel panel_of(std::span<const double> wavenumbers, double cutoff, const Axis& axis,
               PointRange points) {
    const LineRange lines = lines_within_cutoff(wavenumbers, cutoff, axis.wavenumber(points.first),
                                                axis.wavenumber(points.end - 1));
    const std::size_t count = (lines.size() + largest_portion - 1) / largest_portion;
    // An even number divides better among threads.
    return {points, lines, count <= 1 ? 1 : (count + 1) / 2 * 2};
}

std::size_t pass_size(const Panel& panel, double cutoff, const Axis& axis, bool has_chi) {
    // Each pass pays for all the points that it reaches, at a fiftieth of a line's cost. Chi raises
    // that, and its edges can be left out only beside the lines of their own pass.
    const double reached =
        std::min(2 * cutoff / axis.step, static_cast<double>(panel.points.size()));
    return std::clamp(static_cast<std::size_t>(reached / (has_chi ? 1 : 3)), cached_lines,
                      largest_portion);
}

std::vector<Panel> plan_panels(std::span<const double> wavenumbers, double cutoff,
                               const Axis& axis) {
    Planner planner{wavenumbers, cutoff, axis};
    planner.split(0, static_cast<Index>(std::bit_ceil(static_cast<std::uint64_t>(axis.count))));
    return std::move(planner.panels);
}

}  // namespace marfa::multigrid
