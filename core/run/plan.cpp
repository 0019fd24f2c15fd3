#include "run/plan.hpp"

#include "kernel/base/parallel.hpp"
#include "transfer/light_path.hpp"

#include <marfa/ranks.hpp>

namespace marfa::run {
namespace {

/// Mapped lines stay in memory if there is room for them all, and otherwise stream.
void plan_memory(Plan& plan, const RunOptions& options, MemoryBudget& budget) {
    std::uint64_t working = 0;
    for (const GasSum& gas : plan.gases) {
        working = std::max(working, gas.sum ? gas.sum->working_memory(thread_count()) : 0);
        for (const auto& [by, sum] : gas.derivatives) {
            working = std::max(working, sum.working_memory(thread_count()));
        }
    }
    working += plan.chain().working_memory();
    plan.memory = line_bytes(plan.lines) + working;
    if (!budget.is_limited()) {
        return;
    }
    const std::uint64_t message =
        options.ranks ? std::min<std::uint64_t>(plan.plugins.grid.size(), 1 << 24) * sizeof(float)
                      : 0;
    const std::uint64_t fixed =
        working + message + (options.shared_files ? options.shared_files->bytes() : 0);
    const std::uint64_t mapped = line_bytes(plan.lines) - line_bytes(plan.lines, false);
    const bool streams = !budget.has_room_for(fixed + mapped);
    // The pages of the lines being summed take about half of the working memory. More pages wait
    // for the releaser, which looks only now and then.
    const std::uint64_t window = std::min(mapped, working / 2 + budget.limit() / 8);
    budget.hold(fixed + (streams ? window : mapped), "its working memory",
                "use fewer threads or points");
    // Half of what is left goes to the sums of further levels, which then share one reading.
    const std::uint64_t spare = streams ? (budget.limit() - budget.held()) / 2 : 0;
    plan.memory = budget.held() + spare;
    for (std::size_t i = 0; i < plan.gases.size(); ++i) {
        if (GasSum& gas = plan.gases[i]; !streams) {
            gas.releaser.reset();
        } else if (gas.releaser && !gas.thresholded.lines) {
            gas.sum->release_from(plan.lines[i]->list.store, spare);
            for (auto& [by, sum] : gas.derivatives) {
                sum.release_from(plan.lines[i]->list.store, spare);
            }
        }
    }
}

}  // namespace

Plan make_plan(const config::Node& root, const RunOptions& options, Setup& setup) {
    host::Services& services = setup.services();
    config::Description description =
        config::describe(root, services.molecules(), services.data_folder());
    host::Host& host = setup.host(description, options);
    const Plugins& plugins = setup.plugins(description, options);
    transfer::Mixture mixture(host, description);
    Outputs outputs(host, description, plugins, mixture, options);
    std::vector<std::size_t> levels = transfer::levels_to_compute(
        description.path, mixture.of_gas(0).levels, outputs.wanted_levels());
    for (std::size_t i = 0; i < description.gases.size(); ++i) {
        check_continua(description.gases[i], i, plugins.gases[i], mixture, plugins.grid, levels);
        transfer::warn_of_levels(services, description, description.gases[i],
                                 mixture.of_gas(i).levels, levels);
    }
    MemoryBudget budget(description.memory_limit);
    const Lines& lines = setup.lines(description, options, budget);
    outputs.learn_of_lines(services, description, lines);
    if (!options.ranks || options.ranks->own() == 0) {
        std::vector<std::string> inputs = services.input_paths();
        inputs.push_back(root.place.source->name);
        outputs.protect(std::move(inputs));
    }

    Plan plan{services,           std::move(description), plugins, std::move(mixture),
              std::move(outputs), std::move(levels),      lines};
    for (std::size_t i = 0; i < lines.size(); ++i) {
        plan.gases.push_back(plan_sum(plan, i, options, budget, setup.workspace()));
    }
    plan_memory(plan, options, budget);
    if (!options.in_memory) {
        plan.libraries.emplace(services.history().plugins);
    }
    return plan;
}

transfer::Chain Plan::chain() const {
    return {description,
            mixture,
            plugins.gases,
            plugins.grid,
            plugins.instrument ? &*plugins.instrument : nullptr,
            levels,
            outputs.wanted()};
}

io::Identity Plan::identity() const {
    return identity_of(record(), outputs.settings(), *libraries);
}

std::optional<io::OutputTarget> Plan::journal_target() const {
    return libraries && libraries->are_files() ? outputs.first_on_disk() : std::nullopt;
}

}  // namespace marfa::run
