#include "chi/exponential_pieces.hpp"

namespace marfa::chi {

class Perrin {
public:
    explicit Perrin(const sdk::Context& context)
        : in_nitrogen_(context.option("broadener").text() == "N2") {}

    [[nodiscard]] std::array<Piece, 4> pieces(const sdk::Level& level) const {
        const double t = level.temperature;
        if (in_nitrogen_) {
            return joined({3, 10, 70}, {0.416 - 0.354 * std::exp(-0.00386 * t),
                                        0.00167 + 0.0421 * std::exp(-0.00248 * t), 0.0200});
        }
        return joined({3, 30, 120}, {0.0888 - 0.160 * std::exp(-0.00410 * t),
                                     0.0526 * std::exp(-0.00152 * t), 0.0232});
    }

private:
    bool in_nitrogen_;
};

}  // namespace marfa::chi

MARFA_PLUGINS(marfa::sdk::chi<marfa::chi::ExponentialPieces<marfa::chi::Perrin>>({
    .name = "perrin",
    .summary = "Sub-Lorentzian wings of CO2 in CO2 or N2, dependent on temperature",
    .reference = "Perrin and Hartmann 1989",
    .options = {marfa::chi::broadener_option()},
    .molecules = {marfa::chi::carbon_dioxide},
}))
