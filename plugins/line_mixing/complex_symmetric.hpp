// The equivalent lines of coupled bands: the poles and residues of v' (nu - H)^-1 v.
//
// LAPACK and Eigen have no solver for a complex symmetric matrix, and their general ones take about
// 30 times as long as this.
#pragma once

#include "line_mixing/coupled_band.hpp"

#include <marfa/sdk/line_mixing.hpp>

namespace marfa::mixing {

/// Complex orthogonal transformations can magnify rounding errors. What one order of the lines
/// loses, another need not.
enum class Reduction { from_amplitudes, from_weakest_line };

/// Bands of about one size are solved side by side, each to the bits that it has alone. The lines
/// are not finite if the iteration fails.
std::vector<std::vector<sdk::EquivalentLine>> diagonalise(std::span<const CoupledBand* const> bands,
                                                          Reduction reduction);

}  // namespace marfa::mixing
