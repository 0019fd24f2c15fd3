#include "chi/exponential_pieces.hpp"

namespace marfa::chi {

/// The numbers are those of NEMESIS, whose cubic joins the measured wing to the core.
struct Burch {
    double operator()(const sdk::Level&, double offset) const {
        const double x = std::abs(offset);
        return x <= 3     ? 1
               : x <= 6   ? -1.40253 + x * (1.92162 + x * (-0.479585 + x * 0.0353706))
               : x <= 46  ? std::pow(10, -0.233 - 0.01087 * x)
               : x <= 136 ? std::pow(10, -0.133 - 0.013 * x)
                          : std::pow(10, -0.7 - 0.0088 * x);
    }

    static std::vector<double> breakpoints(const sdk::Level&) {
        return sdk::on_both_sides({3, 6, 46, 136});
    }
};

}  // namespace marfa::chi

MARFA_PLUGINS(marfa::sdk::chi<marfa::chi::Burch>({
    .name = "burch",
    .summary = "Sub-Lorentzian wings of CO2's 4.3 um band in CO2, independent of temperature",
    .reference = "Burch et al. 1969, JOSA 59, 267",
    .molecules = {marfa::chi::carbon_dioxide},
}))
