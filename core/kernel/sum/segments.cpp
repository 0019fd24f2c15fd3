#include "kernel/sum/segments.hpp"

#include <numeric>

namespace marfa::sum {
namespace {

using multigrid::Index;
using multigrid::Panel;
using multigrid::PointRange;

Index first_point_above(const multigrid::Axis& axis, double wavenumber) {
    Index first = 0;
    for (Index end = axis.count; first < end;) {
        const Index middle = std::midpoint(first, end);
        if (axis.wavenumber(middle) <= wavenumber) {
            first = middle + 1;
        } else {
            end = middle;
        }
    }
    return first;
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
    std::vector<Segment> segments;
    if (grid.is_even()) {
        segments.push_back({grid.axis});
    }
    for (std::size_t first = 0; first < grid.wavenumbers.size();) {
        const auto uneven =
            std::make_shared<multigrid::UnevenAxis>(std::span(grid.wavenumbers).subspan(first));
        segments.push_back({uneven->axis(), static_cast<Index>(first), uneven});
        first += uneven->points().size();
    }
    for (Segment& segment : segments) {
        segment.panels = plan_panels(lines, cutoff, segment.axis);
        segment.first_factored = first_point_above(segment.axis, factored_above);
        split_where_factored(segment, lines, cutoff);
    }
    return segments;
}

}  // namespace marfa::sum
