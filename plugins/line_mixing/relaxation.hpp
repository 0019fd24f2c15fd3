// The relaxation matrix of a band of CO2, by the energy-corrected sudden approximation.
#pragma once

#include "line_mixing/co2_bands.hpp"
#include "line_mixing/coupled_band.hpp"
#include "line_mixing/wigner.hpp"

#include <array>

namespace marfa::mixing {

/// By volume; they add up to 1.
struct Partners {
    double nitrogen = 0, oxygen = 0, carbon_dioxide = 0;
};

/// The rates of collisions at one level, for one isotopologue.
class CollisionRates {
public:
    /// The mass is in g/mol.
    CollisionRates(const sdk::Level& level, const Partners& partners, double mass, int highest);

    /// The sum over partners of x (2L + 1) Q(L) Omega(J) / Omega(L), in cm-1/atm, as a row of L.
    [[nodiscard]] const float* from(int j) const {
        return &rates_[static_cast<std::size_t>(j) * stride_];
    }

    double pressure;  // atm

private:
    std::size_t stride_;
    std::vector<float> rates_;
};

/// A band's lines, the strongest first, before a sum rule is applied.
class Relaxation {
public:
    Relaxation(const sdk::Band& band, const sdk::Level& level, const Partners& partners,
               double mass, const WignerTables& tables);

    /// The published rule: line by line, the couplings to all weaker lines take one factor.
    [[nodiscard]] CoupledBand with_ordered_rule() const;

    /// Each coupling takes a factor from both its lines. No equivalent line gets a negative width.
    [[nodiscard]] CoupledBand with_even_rule() const;

    /// The unshifted positions in cm-1, in the order of the matrix.
    std::vector<double> wavenumbers;

private:
    CoupledBand raw_;
    /// The amplitudes of a rigid rotor. The sum rule is that the matrix takes them to zero.
    std::vector<double> rotor_;
};

}  // namespace marfa::mixing
