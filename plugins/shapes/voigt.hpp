// The Voigt profile, with the widths that the host gives.
#pragma once

#include "shapes/voigt_family.hpp"

#include <algorithm>

namespace marfa::shapes {

struct Voigt : VoigtFamily {
    static void prepare(const sdk::Level&, const sdk::Lines& lines, const sdk::LineWidths& widths,
                        State* states) {
        for (std::size_t i = 0; i < lines.count; ++i) {
            const double lorentz = widths.lorentz_half_width[i];
            const double doppler = widths.doppler_half_width[i];
            states[i] = {lorentz, doppler_width(doppler)};
            widths.core_half_width[i] = std::max(lorentz, doppler);
        }
    }

    static sdk::VoigtBounds voigt_bounds() { return {1, 1, 1}; }
};

}  // namespace marfa::shapes
