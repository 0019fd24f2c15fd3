#include "transfer/continua.hpp"

#include <fmt/format.h>

namespace marfa::transfer {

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
                add_continuum(*continuum.instance, mixture.abi(each.gas, block.level), wavenumbers,
                              each.cross_section);
            }
        }
    };
}

}  // namespace marfa::transfer
