// The other molecule of a colliding pair, and how much of it there is.
#pragma once

#include <fmt/format.h>
#include <marfa/sdk/continuum.hpp>

#include <algorithm>

#include "common/text.hpp"

namespace marfa::continua {

inline bool same_formula(std::string_view a, std::string_view b) {
    return support::lower_case(a) == support::lower_case(b);
}

/// Of the gas that the instance belongs to.
inline std::string own_formula(const sdk::Context& context) {
    const auto all = context.isotopologues();
    return std::ranges::find(all, context.molecule(), &marfa_isotopologue::molecule)->formula;
}

inline sdk::Option partner_mixing_ratio_option() {
    return {.name = "partner_mixing_ratio",
            .unit = "mol/mol",
            .help = "The partner's share at every level, if it is not among the run's gases"};
}

class Partner {
public:
    /// `formula` may be "air", for all molecules, or "self".
    Partner(const sdk::Context& context, std::string formula)
        : formula_(std::move(formula)),
          own_(own_formula(context)),
          is_self_(same_formula(formula_, "self") || same_formula(formula_, own_)) {
        if (!context.options().has("partner_mixing_ratio")) {
            return;
        }
        share_ = context.option("partner_mixing_ratio").number();
        if (is_self_) {
            throw sdk::BadInput(
                fmt::format("the partner is {} itself, whose amount the levels give: remove "
                            "'partner_mixing_ratio'",
                            own_));
        }
        if (*share_ < 0 || *share_ > 1) {
            throw sdk::BadInput(
                fmt::format("'partner_mixing_ratio' must be from 0 to 1, not {}", *share_));
        }
    }

    /// In molecules/cm3. Throws BadInput if the run does not tell.
    [[nodiscard]] double density(const sdk::Mixture& mixture) const {
        constexpr double km_per_cm = 1e-5;
        if (is_self_) {
            return mixture.level.number_density * km_per_cm;
        }
        if (share_ || same_formula(formula_, "air")) {
            return share_.value_or(1) * mixture.total_density;
        }
        for (const marfa_gas& gas : std::span(mixture.gases, mixture.gas_count)) {
            if (same_formula(formula_, gas.formula) && !std::isnan(gas.mixing_ratio)) {
                return gas.mixing_ratio * mixture.total_density;
            }
        }
        throw sdk::BadInput(
            fmt::format("the continuum of {0} with {1} needs the amount of {1}: give it a "
                        "'partner_mixing_ratio', or list {1} under 'species' with its amount",
                        own_, formula_));
    }

    void check(const sdk::Context& context, const sdk::ContinuumTask& task) const {
        const auto has_none = [&](const sdk::Mixture& level) { return density(level) == 0; };
        const std::span levels(task.levels, task.level_count);
        if (std::ranges::count_if(levels, has_none) == std::ssize(levels)) {
            context.warn(fmt::format(
                "the continuum of {0} with {1} is 0, since the mixing ratio of {1} is 0", own_,
                is_self_ ? own_ : formula_));
        }
    }

private:
    std::string formula_, own_;
    bool is_self_;
    std::optional<double> share_;
};

}  // namespace marfa::continua
