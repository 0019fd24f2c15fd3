// The levels of a run: one pressure and temperature for all its gases, and each one's amount.
#pragma once

#include "transfer/levels.hpp"
#include "transfer/stage.hpp"

#include <marfa/abi/continuum.h>

namespace marfa::transfer {

class Mixture {
public:
    /// Refuses atmospheres that disagree, and one amount that would count for two gases.
    Mixture(host::Host& host, const config::Description& description);

    [[nodiscard]] const Levels& of_gas(std::size_t gas) const { return gases_[gas]; }
    [[nodiscard]] std::size_t level_count() const { return gases_[0].levels.size(); }

    /// The user's levels come first. After them are those that `refinement` puts between them.
    [[nodiscard]] std::span<const marfa_level> given_levels() const {
        return std::span(gases_[0].levels).first(given_count_);
    }

    /// Of a gas; or, for config::total, with the sum of all amounts.
    [[nodiscard]] marfa_level level(std::size_t gas, std::size_t index) const;

    /// As a continuum of this gas sees a level. Valid as long as this object.
    [[nodiscard]] marfa_mixture abi(std::size_t gas, std::size_t index) const;

    /// The variable's value at a level.
    [[nodiscard]] double value_of(config::Variable variable, std::size_t index) const;

    /// The derivative of a gas's number density.
    [[nodiscard]] double density_slope(std::size_t gas, std::size_t index,
                                       config::Variable variable) const;

    /// A gas's level, with `step` added to the variable.
    [[nodiscard]] marfa_level moved(std::size_t gas, std::size_t index, config::Variable variable,
                                    double step) const;

    /// Likewise for a level's list of gases, which begins with the run's own.
    [[nodiscard]] std::vector<marfa_gas> moved(std::span<const marfa_gas> gases, std::size_t index,
                                               config::Variable variable, double step) const;

private:
    std::vector<Levels> gases_;
    std::size_t given_count_ = 0;
    std::vector<std::string> formulas_;
    std::vector<marfa_gas> amounts_;  // by level, then by gas; only if there are continua
};

/// From cross-sections to coefficients. Refers to `mixture`.
Stage amount_stage(const Mixture& mixture);

}  // namespace marfa::transfer
