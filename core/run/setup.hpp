// The part of a run that does not depend on its levels, and that a session's next run can take
// over.
#pragma once

#include "kernel/sum/line_sum.hpp"
#include "run/memory_budget.hpp"
#include "transfer/continua.hpp"
#include "transfer/instrument.hpp"

#include <marfa/run.hpp>

#include <list>

namespace marfa::run {

/// All of a run's plugins but its readers and writers.
struct Plugins {
    std::vector<transfer::GasPlugins> gases;
    std::optional<transfer::Instrument> instrument;
    sum::Grid grid;  // on which lines are summed

    [[nodiscard]] const sum::Grid& output_grid() const {
        return instrument ? instrument->shown() : grid;
    }
};

Plugins choose_plugins(host::Host& host, const config::Description& description,
                       const RunOptions& options = {});

struct GasLines {
    lines::List list;
    spectroscopy::Absorber absorber;
};

/// By gas; none for one without lines.
using Lines = std::vector<std::optional<GasLines>>;

/// For one run at a time. Each step does its work once, and later only replays its messages.
class Setup {
public:
    /// `key` is all that it is made from; or empty, if it is for one run.
    Setup(const RunOptions& options, std::string key);

    host::Services& services() { return services_; }
    sum::Workspace& workspace() { return workspace_; }

    /// Every call must have the same description, but for its conditions.
    host::Host& host(const config::Description& description, const RunOptions& options);
    const Plugins& plugins(const config::Description& description, const RunOptions& options);

    /// Counts the lines that are not mapped in `budget`.
    const Lines& lines(const config::Description& description, const RunOptions& options,
                       MemoryBudget& budget);

private:
    friend class SetupPool;

    std::string key_;
    host::Services services_;
    std::optional<host::Host> host_;
    Plugins plugins_;
    Lines lines_;
    std::optional<host::Transcript> plugins_chosen_, lines_loaded_;
    sum::Workspace workspace_;
};

/// Of those in memory, or in all.
std::uint64_t line_bytes(const Lines& lines, bool with_mapped = true);

/// Holds the setups of a session's latest runs.
class SetupPool {
public:
    /// One from the options' session that fits this configuration, or else a new one.
    static std::unique_ptr<Setup> take(const config::Node& root, const RunOptions& options);

    /// After a run that has not failed.
    void give_back(std::unique_ptr<Setup> setup);

private:
    std::mutex mutex_;
    std::list<std::unique_ptr<Setup>> idle_;  // the latest first
};

/// Throws Cancelled once the options say so. Refers to `options`.
std::function<void()> checkpoint_of(const RunOptions& options);

/// Does `task` with so many threads. If it fails because `checkpoint` threw, that is thrown again.
void work(std::size_t threads, const std::function<void()>& checkpoint,
          const std::function<void()>& task);

}  // namespace marfa::run
