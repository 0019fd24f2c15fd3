// What a derivative is taken along: a level's two neighbours, at slightly other values of a
// variable.
#pragma once

#include "kernel/spectroscopy/absorber.hpp"

#include <array>
#include <cmath>

namespace marfa::spectroscopy {

/// Intensities and widths are rounded to single precision, so a much smaller step would be noisy.
inline constexpr double relative_step = 2e-3;

/// The steps to the neighbours of a `value` whose size is `scale`. They are on both sides of it, or
/// on one side where the other would leave the valid range.
inline std::array<double, 2> steps_from(double value, double scale, double lowest, double highest) {
    const double step = relative_step * scale;
    return value - step < lowest    ? std::array{step, 2 * step}
           : value + step > highest ? std::array{-2 * step, -step}
                                    : std::array{-step, step};
}

/// The slope at a level is the sum of these times (a neighbour's value - the level's value). It is
/// exact for a parabola.
inline std::array<double, 2> slope_weights(double first_step, double second_step) {
    const double apart = second_step - first_step;
    return {second_step / (first_step * apart), -first_step / (second_step * apart)};
}

struct Neighbour {
    GasLevel gas;
    double step = 0;    // the variable there minus at the level, as from steps_from()
    double factor = 1;  // on the output, there
};

struct Variation {
    Neighbour below, above;  // the first has the lower step
    double scale = 1;        // the variable's size: T, p, or 1 for a mixing ratio

    [[nodiscard]] std::array<double, 2> weights() const {
        return slope_weights(below.step, above.step);
    }
    [[nodiscard]] double slope(double at_level, double at_below, double at_above) const {
        const auto [first, second] = weights();
        return first * (at_below - at_level) + second * (at_above - at_level);
    }

    /// These take the factor at the level. A derivative is summed in units of the second, which
    /// keeps it near the size of a cross-section.
    [[nodiscard]] double factor_slope(double factor) const {
        return slope(factor, below.factor, above.factor);
    }
    [[nodiscard]] double output_size(double factor) const {
        return std::abs(factor) / scale + std::abs(factor_slope(factor));
    }
};

}  // namespace marfa::spectroscopy
