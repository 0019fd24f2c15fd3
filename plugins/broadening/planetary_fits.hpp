// HITRAN's fits of half-widths in CO2, H2 and He to the rotational quantum numbers: Tan et al.
// 2022, with the coefficients of the HITRAN team's planetary-broadeners (Apache 2.0).
#pragma once

#include <cstddef>
#include <string_view>

namespace marfa::broadening {

/// What the fits are functions of. A label that the line lacks is NaN.
struct FitInputs {
    double j_upper, j_lower, k_upper, k_lower;
    double vibrational_change;
    double air_half_width;  // cm-1/atm
};

struct Fitted {
    double half_width;  // cm-1/atm at 296 K; NaN if a label is missing
    double exponent;
    double shift;  // cm-1/atm; NaN if there is no fit
};

struct Fit {
    std::string_view absorber, gas;
    Fitted (*at)(const FitInputs&);
    bool uses_k = false, uses_vibration = false;
};

/// Or nullptr. With `is_revised`, CO2 in He has the exponent that HITRAN's program has had since
/// August 2022, in place of the 0.30 of its sample output.
const Fit* find_fit(std::string_view absorber, std::string_view gas, bool is_revised);

}  // namespace marfa::broadening
