// The gases that a broadening plugin is told of at each level.
#pragma once

#include "run/setup.hpp"

namespace marfa::run {

struct Plan;

/// If the broadening plugin of the gas with this index wants them, gives each of the plan's levels
/// the run's own gases and the common ones of its atmosphere. The plugin may then refuse them.
void add_composition(const Plan& plan, std::size_t index, const RunOptions& options,
                     std::span<spectroscopy::GasLevel> levels);

}  // namespace marfa::run
