// The levels of one gas, from its atmosphere or its conditions.
#pragma once

#include "kernel/host/host.hpp"

namespace marfa::transfer {

struct Levels {
    std::vector<marfa_level> levels;
    config::Node resolved;  // the record's `atmosphere` or `conditions`
};

Levels load_levels(host::Host& host, const config::Gas& gas);

/// Refuses levels that a path through layers cannot pass.
void check_heights(const config::LightPath& path, std::span<const marfa_level> levels);

/// Appends to each gas's levels those that the path's `refinement` puts between them.
void refine(const config::LightPath& path, std::span<Levels> gases);

/// Of pressures, temperatures and heights that are probably not meant. `indices` are those
/// of the levels that are computed.
void warn_of_levels(host::Services& services, const config::Description& description,
                    const config::Gas& gas, std::span<const marfa_level> levels,
                    std::span<const std::size_t> indices);

}  // namespace marfa::transfer
