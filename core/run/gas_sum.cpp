#include "run/gas_sum.hpp"

#include "kernel/spectroscopy/warnings.hpp"
#include "run/plan.hpp"

namespace marfa::run {

GasSum plan_sum(const Plan& plan, std::size_t index, const RunOptions& options,
                MemoryBudget& budget, sum::Workspace& workspace) {
    if (!plan.lines[index]) {
        return {};
    }
    const config::Gas& gas = plan.description.gases[index];
    const auto& [list, absorber] = *plan.lines[index];
    GasSum result{.releaser = release_pages_of(list.store, budget)};
    sum::Job job{.absorber = absorber,
                 .levels = gas_levels(plan.services.molecules(), gas,
                                      plan.plugins.gases[index].physics, list.census.isotopologues,
                                      plan.mixture.of_gas(index).levels, plan.levels),
                 .factors = plan.chain().source_factors(index),
                 .is_direct = plan.description.method == config::Method::direct,
                 .verify = options.verify,
                 .checkpoint = checkpoint_of(options)};
    result.thresholded =
        apply_threshold(plan.services, job.absorber, job.levels, plan.levels, [&](auto bytes) {
            budget.hold(bytes, "the copy of the lines above 'intensity_threshold'",
                        "do without one");
        });
    warn_of_widths(plan.services, gas, list, job.absorber, job.levels, plan.levels);
    if (!plan.plugins.grid.is_even()) {
        budget.require(job.absorber.lines.count * sizeof(double),
                       "the lines' places on a grid of constant 'resolving_power'",
                       "use even steps");
    }
    result.sum.emplace(std::move(job), plan.plugins.grid, workspace);
    return result;
}

}  // namespace marfa::run
