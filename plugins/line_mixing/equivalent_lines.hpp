// From coupled bands to their equivalent lines, by the cheapest way that is exact enough.
#pragma once

#include "line_mixing/coupled_band.hpp"

#include <marfa/sdk/line_mixing.hpp>

namespace marfa::mixing {

using EquivalentLines = std::vector<sdk::EquivalentLine>;

/// Rosenkranz's approximation, for lines at these `positions`, in cm-1. Two that are closer than
/// `least_gap` count as being so far apart.
EquivalentLines to_first_order(const CoupledBand& band, std::span<const double> positions,
                               double least_gap);

/// To all orders. It may change the bands into equivalent ones. A band gets none if they cannot be
/// found in double precision.
std::vector<EquivalentLines> to_all_orders(std::span<CoupledBand> bands);

/// The published sum rule often leaves a negative width to a line that is far too weak to be seen.
/// This is whether one reaches 1e-3 of the band's value at its centre, or 1e-7 of the band's area.
bool shows_negative_width(const EquivalentLines& lines);

/// Without Doppler broadening: beside any line, between any two, or within 500 cm-1 of the band.
bool absorbs_negatively(const EquivalentLines& lines);

}  // namespace marfa::mixing
