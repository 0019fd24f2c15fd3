// How a gas's work is divided so that memory is bounded, whatever the range and the number of
// lines.
//
// The range is cut into panels, and a panel's lines into portions. What a level keeps of a portion
// is summed in passes. All depend on the lines, the level and the axis alone. So a point has the
// same value, to the last bit, whichever thread, process or attempt computes it.
#pragma once

#include "kernel/multigrid/axis.hpp"
#include "kernel/multigrid/line_model.hpp"

#include <span>
#include <vector>

namespace marfa::multigrid {

struct Panel {
    PointRange points;
    LineRange lines;  // all that reach it
    std::size_t portion_count = 1;

    [[nodiscard]] LineRange portion(std::size_t index) const {
        return {lines.first + lines.size() * index / portion_count,
                lines.first + lines.size() * (index + 1) / portion_count};
    }
};

/// `wavenumbers` ascend.
Panel panel_of(std::span<const double> wavenumbers, double cutoff, const Axis& axis,
               PointRange points);

/// The most lines that are summed in one pass over a panel.
std::size_t pass_size(const Panel& panel, double cutoff, const Axis& axis, bool has_chi);

/// They cover the axis, in order. `wavenumbers` ascend.
std::vector<Panel> plan_panels(std::span<const double> wavenumbers, double cutoff,
                               const Axis& axis);

}  // namespace marfa::multigrid
