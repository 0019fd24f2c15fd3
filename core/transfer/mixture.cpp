#include "transfer/mixture.hpp"

#include "kernel/base/text.hpp"
#include "kernel/base/units.hpp"
#include "transfer/pointwise.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace marfa::transfer {
using config::Variable;

namespace {

/// Published profiles add water vapour to dry air, and so reach 1.02.
constexpr double largest_likely_total = 1.05;

/// To the rounding of two files that hold the same profile.
bool agree(const marfa_level& a, const marfa_level& b) {
    const auto close = [](double x, double y) {
        return std::abs(x - y) <= 1e-4 * std::abs(x) || (std::isnan(x) && std::isnan(y));
    };
    return close(a.height, b.height) && close(a.pressure, b.pressure) &&
           close(a.temperature, b.temperature);
}

void check_same_levels(const config::Gas& gas, const Levels& own, const config::Gas& first_gas,
                       const Levels& first) {
    const auto [one, other] = std::ranges::mismatch(own.levels, first.levels, agree);
    if (one != own.levels.end() || other != first.levels.end()) {
        fail(gas.atmosphere->place,
             fmt::format("all species need the same heights, pressures and temperatures, but {} "
                         "and {} differ at level {}",
                         gas.atmosphere->path, first_gas.atmosphere->path,
                         one - own.levels.begin() + 1));
    }
}

/// As two gases get from a file that gives one amount, and does not say whose.
bool share_an_amount(const config::Gas& a, const Levels& of_a, const config::Gas& b,
                     const Levels& of_b) {
    constexpr auto ratio = &marfa_level::mixing_ratio;
    return a.atmosphere && !a.mixing_ratio && !b.mixing_ratio && !a.has_own_atmosphere &&
           !b.has_own_atmosphere && std::ranges::max(of_a.levels, {}, ratio).mixing_ratio > 0 &&
           std::ranges::equal(of_a.levels, of_b.levels, {}, ratio, ratio);
}

}  // namespace

Mixture::Mixture(host::Host& host, const config::Description& description) {
    const std::vector<config::Gas>& gases = description.gases;
    for (const config::Gas& gas : gases) {
        formulas_.push_back(host.services().molecules().formula(gas.molecule));
        gases_.push_back(load_levels(host, gas));
    }
    for (std::size_t i = 1; i < gases.size(); ++i) {
        check_same_levels(gases[i], gases_[i], gases[0], gases_[0]);
        for (std::size_t other = 0; other < i; ++other) {
            if (share_an_amount(gases[i], gases_[i], gases[other], gases_[other])) {
                fail(
                    gases[i].place,
                    fmt::format("{} gives {} the same amount as {}, so it seems to be for one "
                                "gas: give this one a 'mixing_ratio' or an 'atmosphere' of its own",
                                gases[i].atmosphere->path, formulas_[i], formulas_[other]));
            }
        }
    }
    for (std::size_t index = 0; gases.size() > 1 && index < level_count(); ++index) {
        double sum = 0;
        for (std::size_t i = 0; i < gases.size(); ++i) {
            sum += same_name(formulas_[i], "air") ? 0 : level(i, index).mixing_ratio;
        }
        if (sum > largest_likely_total) {
            host.services().log(
                Severity::warning,
                fmt::format("the mixing ratios add up to {:.4g} at level {}", sum, index + 1));
            break;
        }
    }
    given_count_ = level_count();
    if (description.path.crosses_layers()) {
        check_heights(description.path, given_levels());
        refine(description.path, gases_);
    }
    if (std::ranges::all_of(gases, [](const config::Gas& gas) { return gas.continua.empty(); })) {
        return;
    }
    for (std::size_t index = 0; index < level_count(); ++index) {
        for (std::size_t i = 0; i < gases.size(); ++i) {
            amounts_.push_back({gases[i].molecule, formulas_[i].c_str(),
                                gases[i].has_amount ? level(i, index).mixing_ratio : NAN});
        }
    }
}

marfa_level Mixture::level(std::size_t gas, std::size_t index) const {
    if (gas != config::total) {
        return gases_[gas].levels[index];
    }
    marfa_level sum = gases_[0].levels[index];
    for (const Levels& other : std::span(gases_).subspan(1)) {
        sum.mixing_ratio += other.levels[index].mixing_ratio;
        sum.number_density += other.levels[index].number_density;
    }
    return sum;
}

marfa_mixture Mixture::abi(std::size_t gas, std::size_t index) const {
    marfa_level pure = level(gas, index);
    pure.mixing_ratio = 1;
    return {level(gas, index), completed_level(pure).number_density / cm_per_km, gases_.size(),
            &amounts_[index * gases_.size()]};
}

double Mixture::value_of(Variable variable, std::size_t index) const {
    const marfa_level at = level(variable.gas, index);
    return std::array{at.temperature, at.pressure, at.mixing_ratio}[variable.kind];
}

double Mixture::density_slope(std::size_t gas, std::size_t index, Variable variable) const {
    marfa_level at = level(gas, index);
    if (variable.kind != Variable::mixing_ratio) {
        return at.number_density /
               (variable.kind == Variable::pressure ? at.pressure : -at.temperature);
    }
    at.mixing_ratio = 1;
    return variable.gas == gas ? completed_level(at).number_density : 0;
}

marfa_level Mixture::moved(std::size_t gas, std::size_t index, Variable variable,
                           double step) const {
    marfa_level at = level(gas, index);
    if (variable.kind == Variable::temperature) {
        at.number_density *= at.temperature / (at.temperature + step);
        at.temperature += step;
        return at;
    }
    at.number_density += density_slope(gas, index, variable) * step;
    at.pressure += variable.kind == Variable::pressure ? step : 0;
    at.mixing_ratio += variable == Variable{Variable::mixing_ratio, gas} ? step : 0;
    return at;
}

std::vector<marfa_gas> Mixture::moved(std::span<const marfa_gas> gases, std::size_t index,
                                      Variable variable, double step) const {
    std::vector<marfa_gas> result(gases.begin(), gases.end());
    if (variable.kind == Variable::mixing_ratio && !result.empty()) {
        result[variable.gas].mixing_ratio = value_of(variable, index) + step;
    }
    return result;
}

Stage amount_stage(const Mixture& mixture) {
    return [&mixture](Block& block) {
        for (GasValues& each : block.gases) {
            scale(each.cross_section, mixture.level(each.gas, block.level).number_density,
                  each.coefficient);
        }
    };
}

}  // namespace marfa::transfer
