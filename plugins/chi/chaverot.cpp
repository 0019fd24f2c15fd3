#include "chi/asymmetry.hpp"

namespace marfa::chi {

class Chaverot {
public:
    explicit Chaverot(const sdk::Context& context)
        : in_nitrogen_(context.option("broadener").text() == "N2"),
          is_bending_(context.option("band").text() == "nu2") {}

    [[nodiscard]] std::array<Piece, 4> pieces(const sdk::Level& level) const {
        const auto fall = [&](double rate) { return std::exp(-rate * level.temperature); };
        if (is_bending_ && in_nitrogen_) {
            return joined({3, 50, 180},
                          {0.065 + 0.038 * fall(0.003), 0.018 + 0.055 * fall(0.020), 0.0085});
        }
        if (is_bending_) {
            return joined({3, 30, 150}, {0.085 + 1.962 * fall(0.020), 0.0185, 0.011});
        }
        if (in_nitrogen_) {
            return joined({3, 10, 70},
                          {0.416 - 0.354 * fall(0.00386), 0.00167 + 0.0421 * fall(0.00248), 0.019});
        }
        return joined({3, 50, 220},
                      {0.055 - 0.11 * fall(0.008), 0.021 + 0.08 * fall(0.0095), 0.01});
    }

    static double asymmetry(double x) { return -x / std::expm1(-x); }

private:
    bool in_nitrogen_, is_bending_;
};

}  // namespace marfa::chi

MARFA_PLUGINS(marfa::sdk::chi<marfa::chi::AsymmetricPieces<marfa::chi::Chaverot>>({
    .name = "chaverot",
    .summary = "Sub-Lorentzian wings of CO2's 4.3 and 15 um bands in CO2 or N2",
    .reference = "Chaverot et al. 2025, A&A 702, A137",
    .options = {{.name = "band",
                 .type = MARFA_TYPE_TEXT,
                 .default_value = "nu3",
                 .help = "That it was fitted to: nu3 at 4.3 um, or nu2 at 15 um.",
                 .choices = {"nu3", "nu2"}},
                marfa::chi::broadener_option(),
                marfa::chi::asymmetry_option()},
    .molecules = {marfa::chi::carbon_dioxide},
}))
