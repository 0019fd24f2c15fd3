// The chain rule for a value that depends on one level, and what a Jacobian shares with it.
#pragma once

#include "transfer/chain.hpp"
#include "transfer/rows.hpp"

namespace marfa::transfer {

/// The derivative by temperature of Planck's function, whose value there is `radiance`.
inline double planck_slope(double wavenumber, double temperature, double radiance) {
    const double cubic = first_radiation_constant * wavenumber * wavenumber * wavenumber;
    return radiance * (cubic + radiance) * second_radiation_constant * wavenumber /
           (std::max(cubic, 1e-100) * temperature * temperature);
}

/// From radiances to the derivatives of their brightness temperatures by them.
void to_brightness_slopes(const Row& wavenumbers, Row& values);

/// From optical depths or radiances to the quantity's derivatives by them. A brightness temperature
/// that is bound for an instrument stays a radiance.
void to_outer_slopes(const Chain& chain, config::Quantity quantity, const Row& wavenumbers,
                     Row& values);

/// What a derivative at a level is multiplied by on its way to an instrument. That of a radiance
/// which is to become a brightness temperature would not fit single precision otherwise.
double slope_scale(const Chain& chain, const Product& product, std::size_t level,
                   double radiance_scale);

/// From the block's cross-sections and their derivatives, for a product without an `end`.
void find_derivative(const Chain& chain, const Product& product, const Block& block,
                     double radiance_scale, std::vector<float>& values);

}  // namespace marfa::transfer
