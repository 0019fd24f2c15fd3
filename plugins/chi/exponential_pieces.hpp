// Symmetric chi-factors that are an exponential on each of a few stretches.
#pragma once

#include <marfa/sdk/chi.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

namespace marfa::chi {

inline constexpr std::int32_t carbon_dioxide = 2;  // HITRAN's number
inline constexpr double beyond = HUGE_VAL;

/// amplitude * exp(-decay * distance), from the piece before to a distance of `end` included.
struct Piece {
    double end;  // cm-1; the last piece's is `beyond`
    double amplitude;
    double decay;  // cm
};

/// 1 up to the first break, and continuous from there, with these slopes of -ln chi. A slope whose
/// fit turns negative in a cold gas is held at 0.
inline std::array<Piece, 4> joined(std::array<double, 3> breaks, std::array<double, 3> slopes) {
    std::array<Piece, 4> all{{{.end = breaks[0], .amplitude = 1, .decay = 0}}};
    for (std::size_t i = 0; i < 3; ++i) {
        const double decay = std::max(0.0, slopes[i]);
        all[i + 1] = {.end = i < 2 ? breaks[i + 1] : beyond,
                      .amplitude = all[i].amplitude * std::exp((decay - all[i].decay) * breaks[i]),
                      .decay = decay};
    }
    return all;
}

inline sdk::Option broadener_option() {
    return {.name = "broadener",
            .type = MARFA_TYPE_TEXT,
            .default_value = "CO2",
            .help = "The gas that CO2 collides with.",
            .choices = {"CO2", "N2"}};
}

void evaluate_pieces(std::span<const Piece> pieces, std::span<const double> offsets,
                     double* values);

/// Makes a plugin of a class with `pieces(const sdk::Level&)`.
template <class Formula>
struct ExponentialPieces : Formula {
    using Formula::Formula;

    void evaluate(const sdk::Level& level, std::span<const double> offsets, double* values) const {
        evaluate_pieces(this->pieces(level), offsets, values);
    }

    [[nodiscard]] std::vector<double> breakpoints(const sdk::Level& level) const {
        std::vector<double> ends;
        for (const Piece& piece : this->pieces(level)) {
            ends.push_back(piece.end);
        }
        ends.pop_back();
        return sdk::on_both_sides(ends);
    }
};

}  // namespace marfa::chi
