// Lines in the order of their shifted centres.
//
// A line's home is usually its wavenumber, so a breakpoint can fall in more cells the larger the
// shifts are. With homes at the centres that is so of the cut-off instead, where wings are flatter.
#pragma once

#include "kernel/multigrid/prepared_lines.hpp"

namespace marfa::multigrid {

/// Whether the lines are dense, and their shifts so large that cubics would fail at a breakpoint.
bool needs_sorting(const PreparedLines& lines);

/// In parallel.
void sort_by_centre(PreparedLines& lines);

}  // namespace marfa::multigrid
