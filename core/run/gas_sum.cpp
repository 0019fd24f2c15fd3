#include "run/gas_sum.hpp"

#include "kernel/spectroscopy/bands.hpp"
#include "kernel/spectroscopy/warnings.hpp"
#include "run/composition.hpp"
#include "run/plan.hpp"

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
    result.sum.emplace(std::move(job), result.regions->all(), result.bands.get(), grid, workspace);
    return result;
}

}  // namespace marfa::run
