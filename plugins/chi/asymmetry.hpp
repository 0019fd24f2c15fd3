// Chi-factors that were fitted together with a factor that favours the wing above the centre.
#pragma once

#include "chi/exponential_pieces.hpp"

#include <marfa/sdk/constants.hpp>

namespace marfa::chi {

inline sdk::Option asymmetry_option() {
    return {.name = "asymmetry",
            .type = MARFA_TYPE_BOOLEAN,
            .default_value = "true",
            .help = "Includes the quantum asymmetry that the set was fitted with."};
}

/// For a Formula that also has `asymmetry(c2 * offset / T)`, which holds beyond its first piece.
template <class Formula>
class AsymmetricPieces : public ExponentialPieces<Formula> {
public:
    explicit AsymmetricPieces(const sdk::Context& context)
        : ExponentialPieces<Formula>(context), is_on_(context.option("asymmetry").boolean()) {}

    void evaluate(const sdk::Level& level, std::span<const double> offsets, double* values) const {
        const auto pieces = this->pieces(level);
        evaluate_pieces(pieces, offsets, values);
        const double rate = sdk::second_radiation_constant / level.temperature;
        for (std::size_t i = 0; is_on_ && i < offsets.size(); ++i) {
            if (std::abs(offsets[i]) > pieces[0].end) {
                values[i] *= Formula::asymmetry(rate * offsets[i]);
            }
        }
    }

private:
    bool is_on_;
};

}  // namespace marfa::chi
