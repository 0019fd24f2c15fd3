// The plain sum, in double precision, of every line at every wavenumber asked for.
#pragma once

#include "kernel/multigrid/line_model.hpp"

#include <cmath>
#include <limits>
#include <span>
#include <vector>

namespace marfa::multigrid {

/// The relative error that no output point may exceed...
inline constexpr double promised_error = 1e-4;

/// ...where the sum of magnitudes is at least this, in cm2/molecule.
inline constexpr double smallest_promised = 1e-37;

/// A derivative's is so many times that, relative to |derivative| + value / variable.
inline constexpr double derivative_widening = 10;

/// What a derivative's magnitude counts as at the least, since floats end where they do.
inline double least_magnitude(double factor) {
    return 2 * std::numeric_limits<float>::min() / promised_error / std::min(1.0, factor);
}

struct DirectSum {
    double value = 0;
    double magnitude = 0;  // the sum of the terms' absolute values

    /// In the terms of the promise. Below its floor, any value that is also below it will do.
    [[nodiscard]] double error_of(double other) const {
        const double scale =
            magnitude >= smallest_promised ? magnitude : smallest_promised / promised_error;
        const double error = std::abs(other - value) / scale;
        return std::isnan(error) ? HUGE_VAL : error;
    }
};

/// Over those of `candidates` that reach `wavenumbers`, which must ascend. Runs on the calling
/// thread.
std::vector<DirectSum> direct_sum(const LineModel& model, LineRange candidates,
                                  std::span<const double> wavenumbers);

}  // namespace marfa::multigrid
