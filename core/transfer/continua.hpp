// The continua that are added to a gas's lines.
#pragma once

#include "kernel/spectroscopy/physics.hpp"
#include "kernel/sum/grid.hpp"
#include "transfer/mixture.hpp"

namespace marfa::transfer {

/// What one gas absorbs with.
struct GasPlugins {
    spectroscopy::Physics physics;  // empty for a gas without lines
    std::vector<host::Choice> continua;
};

GasPlugins choose_gas_plugins(host::Host& host, const config::Gas& gas);

/// Lets each continuum of the gas with this index refuse these levels, or warn of them.
void check_continua(const config::Gas& gas, std::size_t index, const GasPlugins& plugins,
                    const Mixture& mixture, const sum::Grid& grid,
                    std::span<const std::size_t> levels);

/// Adds a continuum's cross-sections to `sums`, and fails if one is not finite.
void add_continuum(const host::Instance& continuum, const marfa_mixture& mixture,
                   std::span<const double> wavenumbers, std::span<double> sums);

/// Adds to the cross-sections, and to their derivatives. Refers to its arguments; `plugins` are by
/// gas.
Stage continuum_stage(std::span<const GasPlugins> plugins, const Mixture& mixture,
                      const sum::Grid& grid);

}  // namespace marfa::transfer
