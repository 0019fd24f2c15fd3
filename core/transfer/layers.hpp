// The geometry of a ray in a layer, and how finely a layer must be divided.
#pragma once

#include "transfer/rows.hpp"

#include <marfa/abi/level.h>

namespace marfa::transfer {

/// A straight ray, above its lowest point.
struct Ray {
    double planet_radius = 0;  // km, at height 0; 0 makes the layers flat
    double lowest_height = 0;  // km
    double cosine = 1;         // of the zenith angle there

    /// Between two heights at or above the lowest. They integrate any parabola in height.
    [[nodiscard]] Lengths lengths(double entry_height, double exit_height) const;
};

/// The least ratio of a layer's ends that a signed spectrum is taken to owe to the height.
double least_signed_ratio(const marfa_level& a, const marfa_level& b);

/// How much the logarithm of a gas's absorption coefficient is likely to change, at most, between
/// two levels.
double coefficient_change(const marfa_level& a, const marfa_level& b);

/// Likewise for Planck's function, at wavenumbers up to `highest`.
double source_change(const marfa_level& a, const marfa_level& b, double highest);

/// So many sublayers keep the errors of a layer with those changes well below 1e-3. The number does
/// not depend on the spectrum, so a result is as smooth as its inputs.
std::size_t sublayer_count(double coefficient_change, double source_change, bool is_spherical);

}  // namespace marfa::transfer
