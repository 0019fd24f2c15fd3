#include <marfa/run.hpp>

#include "kernel/base/parallel.hpp"
#include "kernel/config/paths.hpp"
#include "run/execution.hpp"

#include <fmt/format.h>

#include <utility>

namespace marfa {

struct Run::State {
    State(Config given_config, RunOptions given)
        : config(std::move(given_config)), options(std::move(given)) {
        if (options.ranks && options.in_memory) {
            throw std::logic_error("a Run in memory cannot have ranks");
        }
        config::refuse_sweep(config.root());
        prepare();
    }

    void prepare() {
        plan.reset();
        setup.reset();
        setup = run::SetupPool::take(config.root(), options);
        run::work(options.threads, run::checkpoint_of(options), [&] {
            const auto read = [&] { plan.emplace(run::make_plan(config.root(), options, *setup)); };
            options.in_memory ? read() : meanwhile(read, stock_pages);
        });
    }

    /// The journal watches the disk, but cannot foresee a quota, other programs, or a writer that
    /// takes more than it planned. Then the run starts again without one.
    RunReport execute() {
        if (std::exchange(has_begun, true)) {
            throw std::logic_error("a Run can be executed only once");
        }
        RunReport report;
        try {
            report = run::execute(*plan, options, true);
        } catch (const run::DiskFull& error) {
            if (options.ranks) {  // they may be in the middle of their pieces
                throw std::runtime_error(
                    fmt::format("{}; the journal is discarded to make room, so "
                                "run again with 'journal_after: never'",
                                error.what()));
            }
            plan->services.log(Severity::warning,
                               "the disk or the quota is full, so the journal is discarded and the "
                               "run starts again without one");
            prepare();
            report = run::execute(*plan, options, false);
        }
        has_ended = true;
        return report;
    }

    Config config;
    RunOptions options;
    std::unique_ptr<run::Setup> setup;
    std::optional<run::Plan> plan;
    bool has_begun = false, has_ended = false;
};

Run::Run(const Config& config, RunOptions options)
    : state_(std::make_unique<State>(config, std::move(options))) {}

Run::~Run() {
    state_->plan.reset();
    if (state_->options.session && state_->has_begun == state_->has_ended) {
        state_->options.session->pool().give_back(std::move(state_->setup));
    }
}

RunSummary Run::summary() const {
    return state_->plan.value().summary();
}

std::vector<std::string> Run::slow_paths() const {
    const run::Plan& plan = state_->plan.value();
    std::vector<std::string> all;
    for (std::size_t i = 0; i < plan.gases.size(); ++i) {
        if (const auto& sum = plan.gases[i].sum) {
            for (const std::string& reason : sum->slow_paths()) {
                all.push_back(fmt::format(
                    "{}: {}", run::gas_name(plan.description, plan.services.molecules(), i),
                    reason));
            }
        }
    }
    return all;
}

Record Run::record() const {
    const run::Plan& plan = state_->plan.value();
    return Record(std::make_shared<const config::Node>(
        run::record_of(plan.record(), plan.outputs.main_product().quantity)));
}

run::Resumption Run::resumption() const {
    const run::Plan& plan = state_->plan.value();
    return {plan.identity(), plan.description.journal_after, plan.journal_target()};
}

std::string Record::yaml() const {
    return to_yaml(*root_);
}

RunReport Run::execute() {
    if (state_->options.in_memory) {
        throw std::logic_error("a Run in memory needs compute(), not execute()");
    }
    return state_->execute();
}

RunReport Run::compute(std::span<float> values) {
    if (state_->options.in_memory) {
        state_->plan->outputs.drop_derivatives();
    }
    return compute(values, {});
}

RunReport Run::compute(std::span<float> values, std::span<float> derivatives) {
    if (!state_->options.in_memory) {
        throw std::logic_error("compute() needs RunOptions::in_memory");
    }
    const std::size_t levels = state_->plan->outputs.wanted_levels().size();
    const std::size_t points = state_->plan->plugins.output_grid().size();
    if (values.size() % points != 0 || values.size() / points != levels) {
        throw BadInput(
            fmt::format("the buffer holds {} values, but the run has {} levels of {} points",
                        values.size(), levels, points));
    }
    if (const std::size_t rows = state_->plan->outputs.derivative_rows();
        derivatives.size() % points != 0 || derivatives.size() / points != rows) {
        throw BadInput(fmt::format(
            "the buffer holds {} derivatives, but the run has {} spectra of them, of {} points",
            derivatives.size(), rows, points));
    }
    state_->plan->outputs.fill(values, derivatives);
    return state_->execute();
}

void abandon_outputs() {
    io::abandon_staged();
}

}  // namespace marfa
