#include "kernel/sum/segments.hpp"

namespace marfa::sum {
namespace {

using multigrid::Index;
using multigrid::Panel;
using multigrid::PointRange;

/// An uneven axis takes the memory of so many points, however few it has.
constexpr double least_axis_points = 4096;
constexpr double most_axis_points_for_one = 64;  // of a listed grid's
constexpr std::size_t fewest_on_uneven_axis = 16;

/// Of the wavenumber, or of 1 cm-1 below that. It is the step at the highest resolving power.
constexpr double least_relative_step = 1e-9;

/// How many of the first of a listed grid's `wavenumbers` can share an axis of moderate size.
std::size_t count_on_one_axis(std::span<const double> wavenumbers) {
    double step = HUGE_VAL;
    std::size_t count = 1;
    for (; count < wavenumbers.size(); ++count) {
        step = std::min(step, wavenumbers[count] - wavenumbers[count - 1]);
        const double room =
            std::max(least_axis_points, most_axis_points_for_one * static_cast<double>(count));
        if (step < least_relative_step * std::max(wavenumbers[count], 1.0) ||
            wavenumbers[count] - wavenumbers[0] > room * step) {
            break;
        }
    }
    return count;
}

/// One or two points are even, and need no table of their positions.
multigrid::Axis axis_of_first(std::span<const double> wavenumbers) {
    const multigrid::Axis pair{wavenumbers[0],
                               wavenumbers.size() > 1 ? wavenumbers[1] - wavenumbers[0] : 0, 2};
    return pair.step > 0 && pair.at(1) == wavenumbers[1] ? pair : multigrid::Axis{pair.start, 1, 1};
}

std::vector<Segment> uneven_segments(const Grid& grid) {
    std::vector<Segment> segments;
    std::span<const double> near;  // the next points that may share an axis
    for (std::size_t first = 0, count = 0; first < grid.size(); first += count) {
        if (near.empty()) {
            near = std::span(grid.wavenumbers).subspan(first);
            near = grid.is_listed ? near.first(count_on_one_axis(near)) : near;
        }
        if (grid.is_listed && near.size() < fewest_on_uneven_axis) {
            segments.push_back({axis_of_first(near), static_cast<Index>(first)});
            count = static_cast<std::size_t>(segments.back().axis.count);
        } else {
            const auto uneven = std::make_shared<multigrid::UnevenAxis>(near);
            segments.push_back({uneven->axis(), static_cast<Index>(first), uneven});
            count = uneven->points().size();
        }
        near = near.subspan(count);
    }
    return segments;
}

/// Makes first_factored a border between panels.
void split_where_factored(Segment& segment, std::span<const double> lines, double cutoff) {
    const Index border = segment.first_factored;
    const auto cut = std::ranges::find_if(segment.panels, [&](const Panel& panel) {
        return panel.points.first < border && border < panel.points.end;
    });
    if (cut != segment.panels.end()) {
        const Panel below = panel_of(lines, cutoff, segment.axis, {cut->points.first, border});
        *cut = panel_of(lines, cutoff, segment.axis, {border, cut->points.end});
        segment.panels.insert(cut, below);
    }
}

}  // namespace

PointRange Segment::in_grid(PointRange points) const {
    const PointRange own = uneven ? uneven->indices_within(points) : points;
    return {first_point + own.first, first_point + own.end};
}

PointRange Segment::on_axis(PointRange points) const {
    const PointRange own =
        multigrid::overlap({points.first - first_point, points.end - first_point},
                           {0, uneven ? std::ssize(uneven->points()) : axis.count});
    return uneven && own.size() > 0
               ? PointRange{uneven->points()[own.first], uneven->points()[own.end - 1] + 1}
               : own;
}

std::vector<Segment> plan_segments(const Grid& grid, std::span<const double> lines, double cutoff,
                                   double factored_above) {
    std::vector<Segment> segments =
        grid.is_even() ? std::vector{Segment{grid.axis}} : uneven_segments(grid);
    const PointRange factored{grid.points().first_above({0, grid.axis.count}, factored_above),
                              grid.axis.count};
    for (Segment& segment : segments) {
        segment.panels = plan_panels(lines, cutoff, segment.axis);
        const PointRange own = segment.on_axis(factored);
        segment.first_factored = own.size() > 0 ? own.first : segment.axis.count;
        split_where_factored(segment, lines, cutoff);
    }
    return segments;
}

}  // namespace marfa::sum
