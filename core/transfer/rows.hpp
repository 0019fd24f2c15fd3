// The arithmetic of radiative transfer, on rows of points in the processor's widest vectors.
#pragma once

#include <array>
#include <cstddef>

namespace marfa::transfer {

/// So many points pass through a whole column together, in the first-level cache.
inline constexpr std::size_t row_length = 512;

/// Radiances span too many decades for single precision, and sums need the digits.
struct alignas(64) Row : std::array<double, row_length> {};

/// Absorption coefficients, and what follows from them within one sublayer.
struct alignas(64) SingleRow : std::array<float, row_length> {};

inline void add_scaled(const Row& values, double factor, Row& sums) {
    for (std::size_t i = 0; i < row_length; ++i) {
        sums[i] += factor * values[i];
    }
}

/// 2hc^2 in W/(m2 sr cm-4) and hc/k in cm K, from the SI's exact constants.
inline constexpr double first_radiation_constant =
    2 * 6.62607015e-34 * 299792458. * 299792458. * 1e8;
inline constexpr double second_radiation_constant = 6.62607015e-34 * 29979245800. / 1.380649e-23;

/// Planck's function in W/(m2 sr cm-1), to 3e-8. `wavenumbers` never fall, and are in cm-1.
void planck(const Row& wavenumbers, double temperature, Row& radiances);

/// The inverse of that. A negative radiance gives minus the temperature of its size.
void to_brightness_temperatures(const Row& wavenumbers, Row& values);

/// exp(-value).
void to_transmittances(Row& values);

/// A gas's absorption coefficient at evenly spaced nodes across a layer: the sum of a term that is
/// exponential in height and one that is linear. At most points one of them is 0.
struct LayerProfile {
    SingleRow exponential, ratio;  // at the next node, and from each node to the next
    SingleRow linear, slope;
    bool has_linear_term = false;
};

/// One end of a layer.
struct LayerEnd {
    const float* cross_sections;  // a row of them
    double number_density;
};

/// Follows the rules of cross_layer, whose `least_ratio` this is. There are 2 `sublayers` + 1
/// nodes, and Simpson's rule on them gives the exact mean.
void start_profile(LayerEnd entry, LayerEnd exit, double least_ratio, std::size_t sublayers,
                   LayerProfile& profile);

/// Sets `coefficients` to the profile's next node, or with `adds`, adds that to them.
void take_node(LayerProfile& profile, bool adds, SingleRow& coefficients);

/// At the entry, the middle height and the exit of a sublayer.
using Coefficients = std::array<SingleRow*, 3>;
using Sources = std::array<Row*, 3>;

/// How much of a ray's way through a sublayer each node stands for, in km.
using Lengths = std::array<double, 3>;

void add_optical_depths(const Lengths& lengths, const Coefficients& coefficients, Row& depths);

/// Takes radiances through a sublayer. The source is a parabola in optical depth, with the right
/// value at each end and the right mean. So the thin and the opaque limit are both right.
void cross_sublayer(const Lengths& lengths, const Coefficients& coefficients,
                    const Sources& sources, Row& radiances);

/// Rounds `count` values, times `factor`, to single precision.
void narrow(const Row& values, double factor, std::size_t count, float* result);

}  // namespace marfa::transfer
