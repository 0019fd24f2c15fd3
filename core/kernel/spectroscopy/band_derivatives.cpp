// A band's equivalent lines have no identity from one level to the next. But they are summed in
// double precision, so those of a level and its neighbours can go into one sum with their weights.
#include "kernel/spectroscopy/bands.hpp"

namespace marfa::spectroscopy {
namespace {

using multigrid::MixedBand;

double strength_of(const MixedBand& band) {
    double sum = 0;
    for (const multigrid::ComplexLine& line : band.lines) {
        sum += line.strength;
    }
    return sum;
}

/// For the level and its neighbours. A plugin that falls back on another method says so in a note,
/// and there is no slope across that change. Then the two that agree give it.
std::array<double, 3> weights_for(const Variation& variation,
                                  const std::array<const char*, 3>& notes) {
    const std::array steps{0.0, variation.below.step, variation.above.step};
    for (std::size_t odd = 0; odd < 3; ++odd) {
        const std::size_t first = (odd + 1) % 3, second = (odd + 2) % 3;
        const auto falls_back = [&](std::size_t k) { return notes[k] != nullptr; };
        if (falls_back(odd) != falls_back(first) && falls_back(odd) != falls_back(second)) {
            std::array<double, 3> weights{};
            weights[second] = 1 / (steps[second] - steps[first]);
            weights[first] = -weights[second];
            return weights;
        }
    }
    const auto [below, above] = variation.weights();
    return {-below - above, below, above};
}

}  // namespace

std::vector<MixedBand> Bands::differentiate(std::span<const std::size_t> indices,
                                            const GasLevel& gas, double factor,
                                            const Variation& variation,
                                            std::span<MixedBand> own) const {
    std::array levels{evaluate_with_notes(indices, gas),
                      evaluate_with_notes(indices, variation.below.gas),
                      evaluate_with_notes(indices, variation.above.gas)};
    const double size = variation.output_size(factor);
    const double factor_slope = size > 0 ? variation.factor_slope(factor) / size : 0;
    const double share = size > 0 ? factor / size : 0;
    std::vector<MixedBand> derivatives;
    for (std::size_t i = 0; i < indices.size(); ++i) {
        const std::array<double, 3> weights =
            weights_for(variation, {levels[0][i].note, levels[1][i].note, levels[2][i].note});
        // The strength of a hot band changes exponentially, so its logarithm is differenced apart.
        std::array<double, 3> ratios{}, shares{factor_slope};
        for (std::size_t k = 0; k < 3; ++k) {
            ratios[k] = strength_of(levels[k][i].band) / strength_of(levels[0][i].band);
        }
        if (!std::ranges::all_of(ratios, [](double ratio) { return ratio > 0.5 && ratio < 2; })) {
            ratios.fill(1);
        }
        for (std::size_t k = 0; k < 3; ++k) {
            shares[0] += share * weights[k] * std::log(ratios[k]);
            shares[k] += share * weights[k] / ratios[k];
        }
        MixedBand& derivative = derivatives.emplace_back(MixedBand{levels[0][i].band.reach});
        for (std::size_t k = 0; k < 3; ++k) {
            for (multigrid::ComplexLine line : levels[k][i].band.lines) {
                line.strength *= shares[k];
                line.dispersion *= shares[k];
                derivative.lines.push_back(line);
            }
        }
        own[i] = std::move(levels[0][i].band);
    }
    return derivatives;
}

}  // namespace marfa::spectroscopy
