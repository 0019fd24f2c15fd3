// A run that has read and checked all its inputs, and is ready to compute.
#pragma once

#include "run/gas_sum.hpp"
#include "run/outputs.hpp"
#include "run/resumption.hpp"
#include "run/setup.hpp"

namespace marfa::run {

/// It refers to the Setup and the options that it was made from, and never to itself.
struct Plan {
    host::Services& services;
    config::Description description;
    const Plugins& plugins;
    transfer::Mixture mixture;
    Outputs outputs;
    std::vector<std::size_t> levels;  // the indices of those to compute, in that order
    const Lines& lines;
    std::vector<GasSum> gases = {};
    std::uint64_t memory = 0;                 // bytes, estimated
    std::optional<Libraries> libraries = {};  // unless the run is in memory

    /// Refers to the plan.
    [[nodiscard]] transfer::Chain chain() const;

    /// Its `config` is a configuration that repeats the run, but for `outputs`.
    [[nodiscard]] config::Node record() const;

    [[nodiscard]] io::Identity identity() const;

    /// The output that the journal stands beside, if the run can have one.
    [[nodiscard]] std::optional<io::OutputTarget> journal_target() const;

    [[nodiscard]] RunSummary summary() const;
};

/// Does the quick checks before the slow reading of lines.
Plan make_plan(const config::Node& root, const RunOptions& options, Setup& setup);

/// The first part of a record, with the inputs and plugins; `settings` becomes its `config`.
config::Node make_record(const host::Services& services, config::Node settings);

}  // namespace marfa::run
