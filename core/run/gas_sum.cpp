#include "run/gas_sum.hpp"

#include "kernel/spectroscopy/bands.hpp"
#include "kernel/spectroscopy/warnings.hpp"
#include "run/composition.hpp"
#include "run/plan.hpp"

#include <fmt/format.h>

namespace marfa::run {
namespace {

void warn_of_cutoffs(const Plan& plan, std::size_t index, const spectroscopy::Absorber& absorber,
                     std::span<const spectroscopy::GasLevel> levels) {
    const config::Gas& gas = plan.description.gases[index];
    const spectroscopy::Physics& physics = plan.plugins.gases[index].physics;
    const spectroscopy::RegionAbsorbers regions(absorber, gas, physics);
    const sum::Grid& grid = plan.plugins.grid;
    for (const spectroscopy::Absorber& part : regions.all()) {
        warn_of_widths(plan.services, gas, plan.lines[index]->list, part, levels, plan.levels);
        if (part.cutoff != gas.cutoff && !gas.continua.empty() &&
            shape_has(physics, MARFA_TERMS_PEDESTAL) &&
            part.lines.wavenumber[0] - part.cutoff < grid.end() &&
            part.lines.wavenumber[part.lines.count - 1] + part.cutoff >= grid.at(0)) {
            plan.services.log(Severity::warning,
                              "continua are checked against 'cutoff' alone: one that is defined "
                              "for that cut-off does not suit a region that has another");
        }
    }
}

/// At the job's level with this index, with neighbours from `lowest` to `highest`.
spectroscopy::Variation variation_within(const Plan& plan, std::size_t gas, const sum::Job& job,
                                         std::size_t index, config::Variable by, double lowest,
                                         double highest) {
    const std::size_t level = plan.levels[index];
    const double value = plan.mixture.value_of(by, level);
    const double scale = by.kind == config::Variable::mixing_ratio ? 1 : value;
    const auto neighbour = [&](double step) {
        const marfa_level moved = plan.mixture.moved(gas, level, by, step);
        spectroscopy::GasLevel state{moved, job.levels[index].isotopologues};
        if (by.kind == config::Variable::temperature) {
            state = gas_levels(plan.services.molecules(), plan.description.gases[gas],
                               plan.plugins.gases[gas].physics,
                               plan.lines[gas]->list.census.isotopologues, {&moved, 1},
                               std::array<std::size_t, 1>{})[0];
        }
        state.gases = plan.mixture.moved(job.levels[index].gases, level, by, step);
        return spectroscopy::Neighbour{std::move(state), step,
                                       job.factors.empty() ? 1 : moved.number_density};
    };
    const auto steps = spectroscopy::steps_from(value, scale, lowest, highest);
    return {neighbour(steps[0]), neighbour(steps[1]), scale};
}

/// Only by refusing a temperature do the partition sums tell where they end.
spectroscopy::Variation variation_of(const Plan& plan, std::size_t gas, const sum::Job& job,
                                     std::size_t index, config::Variable by) {
    if (by.kind != config::Variable::temperature) {
        return variation_within(plan, gas, job, index, by, 0,
                                by.kind == config::Variable::pressure ? HUGE_VAL : 1);
    }
    const double own = job.levels[index].level.temperature;
    for (const auto [lowest, highest] : {Interval{0, HUGE_VAL}, {0, own}, {own, HUGE_VAL}}) {
        try {
            return variation_within(plan, gas, job, index, by, lowest, highest);
        } catch (const BadInput&) {  // so the next is tried
        }
    }
    throw BadInput(
        fmt::format("level {}: a derivative by temperature needs the partition sums up to {:.2g} K "
                    "above or below {:.6g} K",
                    plan.levels[index] + 1, 2 * spectroscopy::relative_step * own, own));
}

}  // namespace

GasSum plan_sum(const Plan& plan, std::size_t index, const RunOptions& options,
                MemoryBudget& budget, sum::Workspace& workspace) {
    if (!plan.lines[index]) {
        return {};
    }
    const config::Gas& gas = plan.description.gases[index];
    const auto& [list, absorber] = *plan.lines[index];
    const spectroscopy::Physics& physics = plan.plugins.gases[index].physics;
    const sum::Grid& grid = plan.plugins.grid;
    GasSum result{.releaser = release_pages_of(list.store, budget)};
    sum::Job job{
        .absorber = absorber,
        .levels = gas_levels(plan.services.molecules(), gas, physics, list.census.isotopologues,
                             plan.mixture.of_gas(index).levels, plan.levels),
        .factors = plan.chain().source_factors(index),
        .is_direct = plan.description.method == config::Method::direct,
        .verify = options.verify,
        .checkpoint = checkpoint_of(options)};
    add_composition(plan, index, options, job.levels);
    if (physics.line_mixing.instance) {
        warn_of_cutoffs(plan, index, absorber, job.levels);
        result.bands = std::make_shared<spectroscopy::Bands>(
            *physics.line_mixing.instance, absorber, gas, Interval{grid.at(0), grid.end()},
            [&](auto bytes) {
                budget.hold(bytes, "the copy of the lines for 'line_mixing'", "narrow 'range'");
            });
        result.bands->announce(plan.services, gas, job.levels, list.whole.span);
        job.absorber.lines = result.bands->plain_lines();
    }
    result.thresholded =
        apply_threshold(plan.services, job.absorber, job.levels, plan.levels, [&](auto bytes) {
            budget.hold(bytes, "the copy of the lines above 'intensity_threshold'",
                        "do without one");
        });
    if (!result.bands) {
        warn_of_cutoffs(plan, index, job.absorber, job.levels);
    }
    result.regions = std::make_unique<spectroscopy::RegionAbsorbers>(job.absorber, gas, physics);
    for (const transfer::Product& source : plan.chain().sources()) {
        if (source.gas == index && source.by) {
            sum::Job varied = job;
            for (std::size_t i = 0; i < job.levels.size(); ++i) {
                varied.variations.push_back(variation_of(plan, index, job, i, *source.by));
            }
            result.derivatives.try_emplace(*source.by, std::move(varied), result.regions->all(),
                                           result.bands.get(), grid, workspace);
        }
    }
    result.sum.emplace(std::move(job), result.regions->all(), result.bands.get(), grid, workspace);
    return result;
}

}  // namespace marfa::run
