// Line intensities at a level, and the lines that an intensity threshold leaves there.
#pragma once

#include "kernel/spectroscopy/absorber.hpp"

#include <span>

namespace marfa::spectroscopy {

/// In cm/molecule, with the gas's own abundances. For a batch of the absorber's lines.
void evaluate_intensities(const Absorber& absorber, const GasLevel& gas, const marfa_lines& lines,
                          double* intensities);

struct Dropped {
    std::uint64_t count = 0;
    double share = 0;  // of the summed intensity
};

/// Sets `is_strong`, which has an entry for each line, where a line reaches the threshold. Works on
/// the caller's threads, and does not depend on their number.
Dropped sift_lines(const Absorber& absorber, const GasLevel& gas,
                   std::span<std::uint8_t> is_strong);

}  // namespace marfa::spectroscopy
