#include "chi/asymmetry.hpp"

namespace marfa::chi {

struct Tran {
    explicit Tran(const sdk::Context&) {}

    static std::array<Piece, 4> pieces(const sdk::Level& level) {
        const double t = level.temperature;
        return joined({5, 35, 170}, {0.0689 - 2.4486 / t + 64.085 / (t * t),
                                     0.00624 + 3.7273 / t - 299.144 / (t * t), 0.0025});
    }

    static double asymmetry(double x) { return std::exp(x / 2); }
};

}  // namespace marfa::chi

MARFA_PLUGINS(marfa::sdk::chi<marfa::chi::AsymmetricPieces<marfa::chi::Tran>>({
    .name = "tran",
    .summary = "Sub-Lorentzian wings of CO2 in water vapour",
    .reference = "Tran et al. 2018, Icarus 306, 116",
    .options = {marfa::chi::asymmetry_option()},
    .molecules = {marfa::chi::carbon_dioxide},
}))
