// The way of the light: the levels that it passes, the optical depth of a cell or of flat layers,
// and what may be wrong with it.
#pragma once

#include "transfer/continua.hpp"
#include "transfer/product.hpp"

namespace marfa::transfer {

/// The indices of the levels to compute, in the order in which to do it: those wanted, and in a
/// profile all that the light passes on its way to them.
std::vector<std::size_t> levels_to_compute(const config::LightPath& path,
                                           std::span<const marfa_level> levels,
                                           std::span<const std::size_t> wanted);

/// Refuses products that cannot be made, and warns where the physics that is left out matters.
void check_products(host::Services& services, const config::Description& description,
                    const Mixture& mixture, const sum::Grid& grid, const Wanted& wanted);

/// A factor that brings the largest radiance of the run near the top of single precision.
double radiance_scale(const config::LightPath& path, const Mixture& mixture, const sum::Grid& grid);

/// From cross-sections to optical depths. Refers to `mixture`.
Stage cell_stage(config::Cell cell, const Mixture& mixture);

/// From coefficients to the optical depths up to each of `levels`, through flat layers. Refers to
/// its arguments.
Stage vertical_stage(const config::VerticalPath& path, const Mixture& mixture,
                     std::span<const GasPlugins> plugins, std::span<const std::size_t> levels,
                     std::size_t point_count);

/// "through a cell of 10 cm"; empty if the quantity has no path.
std::string in_words(const config::LightPath& path, config::Quantity quantity);

}  // namespace marfa::transfer
