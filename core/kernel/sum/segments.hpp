// The grid as the summation takes it: in segments that each have an even axis, cut into panels.
#pragma once

#include "kernel/multigrid/panels.hpp"
#include "kernel/multigrid/uneven_axis.hpp"
#include "kernel/sum/grid.hpp"

#include <memory>

namespace marfa::sum {

/// The whole of an even grid, or a stretch of an uneven one whose steps are alike: at constant
/// resolving power, about an octave. The axis of that has more points than the grid has there.
struct Segment {
    multigrid::Axis axis;
    multigrid::Index first_point = 0;  // in the grid
    std::shared_ptr<const multigrid::UnevenAxis> uneven = {};
    std::vector<multigrid::Panel> panels = {};
    multigrid::Index first_factored = 0;  // on the axis; from here on, the shape's factor serves

    /// The grid's points among these of the axis.
    [[nodiscard]] multigrid::PointRange in_grid(multigrid::PointRange points) const;

    /// The stretch of the axis from the first to the last of these points of the grid.
    [[nodiscard]] multigrid::PointRange on_axis(multigrid::PointRange points) const;
};

/// `lines` are wavenumbers, ascending. A panel lies wholly on one side of `factored_above`.
std::vector<Segment> plan_segments(const Grid& grid, std::span<const double> lines, double cutoff,
                                   double factored_above);

}  // namespace marfa::sum
