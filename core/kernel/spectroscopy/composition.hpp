// The other gases of a level, for the plugins that want them.
#pragma once

#include "kernel/base/units.hpp"
#include "kernel/spectroscopy/absorber.hpp"

#include <marfa/abi/broadening.h>
#include <marfa/abi/broadening_mixture.h>

#include <span>

namespace marfa::spectroscopy {

/// Refers to `gas`.
inline marfa_mixture mixture_of(const GasLevel& gas) {
    marfa_level pure = gas.level;
    pure.mixing_ratio = 1;
    return {gas.level, completed_level(pure).number_density / cm_per_km, gas.gases.size(),
            gas.gases.data()};
}

inline std::vector<marfa_mixture> mixtures_of(std::span<const GasLevel> levels) {
    std::vector<marfa_mixture> mixtures;
    for (const GasLevel& gas : levels) {
        mixtures.push_back(mixture_of(gas));
    }
    return mixtures;
}

/// Calls a broadening plugin through the interface that tells it most.
inline void evaluate_broadening(const host::Instance& plugin, const GasLevel& gas,
                                const marfa_lines& lines, double* half_widths, double* shifts) {
    if (const auto* table = plugin.find<marfa_broadening_mixture>(MARFA_BROADENING_MIXTURE)) {
        const marfa_mixture mixture = mixture_of(gas);
        plugin.call(table->evaluate, &mixture, &lines, half_widths, shifts);
    } else {
        plugin.call(plugin.find<marfa_broadening>(MARFA_BROADENING)->evaluate, &gas.level, &lines,
                    half_widths, shifts);
    }
}

}  // namespace marfa::spectroscopy
