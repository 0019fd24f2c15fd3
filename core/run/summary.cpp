// What a plan says of itself before it is run.
#include "run/plan.hpp"
#include "transfer/light_path.hpp"

namespace marfa::run {

RunSummary Plan::summary() const {
    const sum::Grid& grid = plugins.output_grid();
    const std::size_t shown = outputs.main_product().gas;
    const config::Quantity quantity = outputs.main_product().quantity;
    RunSummary summary{.molecule = gas_name(description, services.molecules(), shown),
                       .quantity = name_of(quantity),
                       .unit = unit_of(quantity),
                       .level_count = outputs.wanted_levels().size(),
                       .point_count = grid.size(),
                       .start = grid.axis.start,
                       .end = grid.end(),
                       .step = grid.axis.step,
                       .memory = memory,
                       .outputs = outputs.summary(),
                       .levels = {},
                       .level_numbers = {},
                       .light_path = transfer::in_words(description.path, quantity),
                       .instrument = plugins.instrument ? plugins.instrument->words() : "",
                       .resolving_power = grid.constant_resolving_power(),
                       .wavenumbers = grid.wavenumbers};
    if (std::isfinite(description.journal_after) && journal_target()) {
        summary.journal_bytes =
            chain().sources().size() * levels.size() * plugins.grid.size() * sizeof(float);
    }
    for (const config::Variable by : description.derivatives) {
        summary.derivatives.push_back(
            {name_of(by, description, services.molecules()), unit_of(quantity, by)});
    }
    if (!summary.derivatives.empty() && description.path.joins_levels(quantity)) {
        summary.by_levels = given_levels_of(mixture, shown);
    }
    for (const std::size_t index : outputs.wanted_levels()) {
        summary.levels.push_back(mixture.level(shown, index));
        summary.level_numbers.push_back(static_cast<std::uint32_t>(index + 1));
    }
    for (std::size_t i = 0; i < lines.size(); ++i) {
        GasSummary& gas = summary.gases.emplace_back();
        gas.molecule = gas_name(description, services.molecules(), i);
        gas.line_count = lines[i] ? lines[i]->list.store.size() : 0;
        summary.line_count += shown == i || shown == config::total ? gas.line_count : 0;
        for (const host::Choice& continuum : plugins.gases[i].continua) {
            gas.continua.emplace_back(continuum.instance->plugin().name);
        }
    }
    return summary;
}

}  // namespace marfa::run
