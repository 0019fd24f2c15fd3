#include "transfer/continua.hpp"

#include "kernel/spectroscopy/composition.hpp"
#include "kernel/spectroscopy/variation.hpp"

#include <fmt/format.h>

namespace marfa::transfer {
namespace {

/// A continuum is in double precision, so its step can be smaller than the lines'. Few levels then
/// lie within a step of a table's row, where the slope changes.
constexpr double step_share = 0.05;

/// Of the value over the variable. A step across which the slope changes more holds a jump.
constexpr double steepest_bend = 100;

/// `values` are the continuum's at the level.
void add_slopes(const host::Instance& continuum, const Mixture& mixture, std::size_t gas,
                std::size_t level, config::Variable by, std::span<const double> wavenumbers,
                std::span<const double> values, std::span<double> slopes) {
    const bool is_amount = by.kind == config::Variable::mixing_ratio;
    const double variable = mixture.value_of(by, level), scale = is_amount ? 1 : variable;
    const auto steps =
        spectroscopy::steps_from(variable, step_share * scale, 0, is_amount ? 1 : HUGE_VAL);
    const marfa_mixture own = mixture.abi(gas, level);
    std::array<std::vector<double>, 2> near;
    for (std::size_t side = 0; side < 2; ++side) {
        const spectroscopy::GasLevel moved{
            mixture.moved(gas, level, by, steps[side]),
            {},
            mixture.moved({own.gases, own.gas_count}, level, by, steps[side])};
        near[side].resize(values.size());
        add_continuum(continuum, spectroscopy::mixture_of(moved), wavenumbers, near[side]);
    }
    const auto weights = spectroscopy::slope_weights(steps[0], steps[1]);
    const double per_step = 1 / steps[1];
    for (std::size_t i = 0; i < values.size(); ++i) {
        const double first = near[0][i] - values[i], second = near[1][i] - values[i];
        const double size = std::max(std::abs(near[0][i]), std::abs(near[1][i]));
        // Where a table ends, the slope is that on the level's own side of the jump.
        const bool jumps =
            !is_amount && std::abs(first + second) * per_step * scale > steepest_bend * size;
        slopes[i] += jumps ? (std::abs(first) < std::abs(second) ? -first : second) * per_step
                           : weights[0] * first + weights[1] * second;
    }
}

}  // namespace

GasPlugins choose_gas_plugins(host::Host& host, const config::Gas& gas) {
    GasPlugins plugins{
        gas.lines.empty() ? spectroscopy::Physics{} : spectroscopy::choose_physics(host, gas), {}};
    for (const config::Slot& slot : gas.continua) {
        host::Choice choice = host.choose(slot, gas);
        for (const host::Choice& earlier : plugins.continua) {
            if (to_yaml(earlier.resolved) == to_yaml(choice.resolved)) {
                fail(slot.place, "this continuum is listed twice, which would double it");
            }
        }
        plugins.continua.push_back(std::move(choice));
    }
    return plugins;
}

void check_continua(const config::Gas& gas, std::size_t index, const GasPlugins& plugins,
                    const Mixture& mixture, const sum::Grid& grid,
                    std::span<const std::size_t> levels) {
    std::vector<marfa_mixture> mixtures;
    std::vector<std::uint32_t> numbers;
    for (const std::size_t level : levels.first(plugins.continua.empty() ? 0 : levels.size())) {
        mixtures.push_back(mixture.abi(index, level));
        numbers.push_back(static_cast<std::uint32_t>(level + 1));
    }
    const marfa_continuum_task task{
        .lowest = grid.axis.start,
        .highest = grid.end(),
        .level_count = mixtures.size(),
        .levels = mixtures.data(),
        .level_numbers = numbers.data(),
        .has_lines = gas.lines.empty() ? 0 : 1,
        .subtracts_pedestal = shape_has(plugins.physics, MARFA_TERMS_PEDESTAL) ? 1 : 0};
    for (std::size_t i = 0; i < plugins.continua.size(); ++i) {
        const host::Instance& continuum = *plugins.continua[i].instance;
        if (const auto check = continuum.find<marfa_continuum>(MARFA_CONTINUUM)->check) {
            config::at(gas.continua[i].place, [&] { continuum.call(check, &task); });
        }
    }
}

void add_continuum(const host::Instance& continuum, const marfa_mixture& mixture,
                   std::span<const double> wavenumbers, std::span<double> sums) {
    std::vector<double> values(wavenumbers.size(), NAN);
    continuum.call(continuum.find<marfa_continuum>(MARFA_CONTINUUM)->evaluate, &mixture,
                   values.size(), wavenumbers.data(), values.data());
    for (std::size_t i = 0; i < values.size(); ++i) {
        if (!std::isfinite(values[i])) {
            throw std::runtime_error(fmt::format(
                "{} gave {} at {:.10g} cm-1, {} atm and {} K", continuum.label(), values[i],
                wavenumbers[i], mixture.level.pressure, mixture.level.temperature));
        }
        sums[i] += values[i];
    }
}

Stage continuum_stage(std::span<const GasPlugins> plugins, const Mixture& mixture,
                      const sum::Grid& grid) {
    return [plugins, &mixture, &grid](Block& block) {
        std::vector<double> wavenumbers;
        for (GasValues& each : block.gases) {
            for (const host::Choice& continuum : plugins[each.gas].continua) {
                while (wavenumbers.size() < block.count) {
                    wavenumbers.push_back(grid.at(block.first_point + wavenumbers.size()));
                }
                std::vector<double> own(each.slopes.empty() ? 0 : block.count);
                add_continuum(*continuum.instance, mixture.abi(each.gas, block.level), wavenumbers,
                              own.empty() ? each.cross_section : own);
                std::transform(own.begin(), own.end(), each.cross_section.begin(),
                               each.cross_section.begin(), std::plus());
                for (auto& [by, slopes] : each.slopes) {
                    add_slopes(*continuum.instance, mixture, each.gas, block.level, by, wavenumbers,
                               own, slopes);
                }
            }
        }
    };
}

}  // namespace marfa::transfer
