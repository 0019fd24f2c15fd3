// Running a configuration.
#pragma once

#include <marfa/abi/level.h>
#include <marfa/config.hpp>
#include <marfa/lines.hpp>
#include <marfa/plugins.hpp>

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace marfa {

class Ranks;

namespace lines {
class SharedFiles;
}
namespace run {
class SetupPool;
struct Resumption;
}  // namespace run

/// Makes repeated runs on loaded lines quick. A run that differs from a recent one only in its
/// `conditions` or its levels takes over that run's plugins, tables, selected lines and
/// working memory. Results are the same with or without it. Safe on any thread; copies share it.
class MARFA_API Session {
public:
    Session();

    /// For libmarfa itself.
    [[nodiscard]] run::SetupPool& pool() const { return *pool_; }

private:
    std::shared_ptr<run::SetupPool> pool_;
};

/// Thrown by a run that RunOptions::cancelled has stopped.
class MARFA_API Cancelled : public std::runtime_error {
public:
    Cancelled() : std::runtime_error("the run was cancelled") {}
};

struct RunOptions {
    std::size_t threads = 0;  // 0 means one for each core
    bool verify = false;      // fail if a sample of points breaks the accuracy promise
    Log log = {};

    /// Gets the fraction done, on any thread, one call at a time. Throwing from it stops the run.
    std::function<void(double)> progress = {};

    /// Asked often, on many threads at once, while lines are read and summed. Once true, it must
    /// stay true.
    std::function<bool()> cancelled = {};

    /// The run is for Run::compute, and the configuration's `outputs` are not written.
    bool in_memory = false;

    /// For a run in memory: the levels wanted, from 1 and in this order. None means all.
    std::vector<std::uint32_t> levels = {};

    /// For a run in memory: the formula of one of its `species`. Empty means their total.
    std::string gas = {};

    /// Those that the configuration refers to.
    std::vector<LoadedLines> lines = {};

    /// Plugins that live in the calling program. They hide installed ones of the same name.
    std::vector<InstalledPlugin> plugins = {};

    std::optional<Session> session = {};

    /// Take over what an interrupted run of the same configuration, inputs and plugins finished.
    bool resume = false;

    /// Other processes that share the work. Not for a run in memory.
    std::shared_ptr<Ranks> ranks = {};

    /// For libmarfa itself.
    std::shared_ptr<marfa::lines::SharedFiles> shared_files = {};

    /// Arrays that `wavenumbers` may name, in cm-1. A name is in angle brackets: "<wavenumbers>".
    std::map<std::string, std::vector<double>> arrays = {};
};

struct OutputSummary {
    std::string path;
    std::string writer;
    std::size_t level_count = 0;
    std::uint64_t bytes = 0;  // on disk, estimated
};

struct GasSummary {
    std::string molecule;
    std::uint64_t line_count = 0;
    std::vector<std::string> continua;
};

struct DerivativeSummary {
    std::string variable;  // "temperature", "pressure", "mixing_ratio", "mixing_ratio_CO2"
    std::string unit;
};

struct RunSummary {
    std::string molecule, quantity, unit;
    std::uint64_t line_count = 0;  // within the cut-off of the range
    std::size_t level_count = 0;   // that some output wants
    std::uint64_t point_count = 0;
    double start = 0, end = 0, step = 0;  // cm-1
    std::uint64_t memory = 0;             // bytes, estimated
    std::vector<OutputSummary> outputs;
    std::vector<marfa_level> levels;  // level_count of them, in the order of Run::compute's rows
    std::vector<std::uint32_t> level_numbers;
    std::vector<GasSummary> gases = {};
    std::string light_path = {}, instrument = {};  // in words, or empty

    double resolving_power = 0;            // 0 unless it is constant
    std::vector<double> wavenumbers = {};  // the points, unless they are even; `step` is then NaN

    /// The most that the journal takes beside the first output, if there is room; 0 without one.
    std::uint64_t journal_bytes = 0;

    std::vector<DerivativeSummary> derivatives = {};

    /// Along a profile, each value has a derivative by each of these, which are all its levels.
    /// There are none if a value depends on its own level alone, or without derivatives.
    std::vector<marfa_level> by_levels = {};
};

/// How a result was made: resolved configuration, checksums, plugin versions and line counts.
class MARFA_API Record {
public:
    explicit Record(std::shared_ptr<const config::Node> root) : root_(std::move(root)) {}

    [[nodiscard]] std::string yaml() const;

private:
    std::shared_ptr<const config::Node> root_;
};

struct RunReport {
    std::size_t verified_points = 0;
    double worst_error = 0;  // relative, among those points
};

class MARFA_API Run {
public:
    /// Checks the configuration, loads its plugins and reads its inputs. Writes no output.
    Run(const Config& config, RunOptions options);
    Run(const Run&) = delete;
    Run& operator=(const Run&) = delete;
    ~Run();

    [[nodiscard]] RunSummary summary() const;

    /// Why the sum will be slower than it can be, as "CO2: reason". It evaluates a sample of lines.
    [[nodiscard]] std::vector<std::string> slow_paths() const;

    [[nodiscard]] Record record() const;

    /// Computes and writes every output, or throws and leaves none. May be called once.
    RunReport execute();

    /// In place of execute(), for a run in memory: fills level_count rows of point_count values.
    RunReport compute(std::span<float> values);

    /// Also fills derivatives[derivative][level][by_level][point], which has no third index if the
    /// summary has no by_levels.
    RunReport compute(std::span<float> values, std::span<float> derivatives);

    /// For libmarfa itself.
    [[nodiscard]] run::Resumption resumption() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

/// For a program about to die of a signal: removes the unfinished outputs of all runs, and blocks
/// those runs for good. Call it from a thread, not from a signal handler.
MARFA_API void abandon_outputs();

}  // namespace marfa
