#include "transfer/layers.hpp"

#include <algorithm>
#include <cmath>

namespace marfa::transfer {
namespace {

constexpr double usual_lower_state_energy = 2000;  // cm-1, of the hotter lines that matter
constexpr double most_sublayers = 256;

}  // namespace

Lengths Ray::lengths(double entry_height, double exit_height) const {
    const double low = std::min(entry_height, exit_height);
    const double high = std::max(entry_height, exit_height);
    if (planet_radius == 0) {
        const double length = (high - low) / cosine;
        return {length / 6, length * 4 / 6, length / 6};
    }
    // Distances are from the point where the ray, if continued, is nearest to the planet's centre.
    const auto squares = [&](double from, double to) {  // the difference of two radii squared
        return (to - from) * (2 * planet_radius + from + to);
    };
    const double start = (planet_radius + lowest_height) * cosine;
    const double near = std::sqrt(squares(lowest_height, low) + start * start);
    const double far = std::sqrt(squares(lowest_height, high) + start * start);
    const double length = squares(low, high) / (near + far);

    // The share f of the sublayer's height is u - sag u (1 - u) at the share u of the way.
    const double radius = planet_radius + low;
    const double halfway = length / 2 * (2 * near + length / 2);
    const double rise = halfway / (radius + std::sqrt(radius * radius + halfway));
    const double sag = 2 - 4 * rise / (high - low);
    const double mean = 1. / 2 - sag / 6;
    const double mean_square = 1. / 3 - sag / 6 + sag * sag / 30;
    const double of_low = length * (2 * mean_square - 3 * mean + 1);
    const double of_middle = length * 4 * (mean - mean_square);
    const double of_high = length * (2 * mean_square - mean);
    return entry_height < exit_height ? Lengths{of_low, of_middle, of_high}
                                      : Lengths{of_high, of_middle, of_low};
}

/// Wings and pair absorption fall as the square of the pressure.
double least_signed_ratio(const marfa_level& a, const marfa_level& b) {
    const double ratio = std::min(a.pressure, b.pressure) / std::max(a.pressure, b.pressure);
    return ratio * ratio / 20;
}

/// The amount, the pressure that makes the wings, and the population of the lower state.
double coefficient_change(const marfa_level& a, const marfa_level& b) {
    const double of_amount = std::abs(std::log(a.number_density / b.number_density));
    return (std::isfinite(of_amount) ? of_amount : 2) +
           std::abs(std::log(a.pressure / b.pressure)) +
           usual_lower_state_energy * second_radiation_constant *
               std::abs(1 / a.temperature - 1 / b.temperature);
}

double source_change(const marfa_level& a, const marfa_level& b, double highest) {
    const double coldest = std::min(a.temperature, b.temperature);  // where it changes fastest
    return std::abs(a.temperature - b.temperature) / coldest *
           std::hypot(1, second_radiation_constant * highest / coldest);
}

std::size_t sublayer_count(double coefficient_change, double source_change, bool is_spherical) {
    // The parabola misses the source by a multiple of its third derivative in optical depth.
    const double a = coefficient_change;
    const double b = source_change;
    double count = std::cbrt(b * (a + b) * (2 * a + b) / 0.3);
    if (is_spherical) {
        // Where a ray is level, the height is itself a parabola in the distance.
        count = std::max({count, a / 0.5, std::sqrt(b * (a + b) / 0.015)});
    }
    return static_cast<std::size_t>(std::clamp(std::ceil(count), 1.0, most_sublayers));
}

}  // namespace marfa::transfer
