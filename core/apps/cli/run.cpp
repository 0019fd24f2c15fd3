#include "config_arguments.hpp"
#include "launcher.hpp"
#include "signals.hpp"
#include "sweep.hpp"

#include <marfa/threads.hpp>

#include <fmt/format.h>

#include <cstdlib>

namespace marfa::cli {
namespace {

/// With MARFA_SPAN=on, also says how many cores the stage could keep busy.
void run_stage(std::string_view name, const ConfigArguments& arguments,
               const std::function<void()>& stage) {
    const char* setting = std::getenv("MARFA_SPAN");
    if (setting == nullptr || *setting == '\0') {
        stage();
        return;
    }
    if (std::string_view(setting) != "on") {
        throw BadInput("MARFA_SPAN takes only 'on'");
    }
    if (arguments.options.ranks) {
        throw BadInput("MARFA_SPAN measures one process: start marfa without an MPI launcher");
    }
    const auto [work, span] = measure_span(stage);
    log(Severity::info, fmt::format("{}: work {:.6f} s, span {:.6f} s, ratio {:.1f}", name, work,
                                    span, work / span));
}

/// "a.png, b.csv" is one valid name, but is seldom meant as one.
void warn_of_joined_names(const RunSummary& summary) {
    for (const OutputSummary& output : summary.outputs) {
        const std::size_t comma = output.path.find(',');
        const std::string extension =
            std::filesystem::path(output.path.substr(0, comma)).extension();
        if (comma != std::string::npos && extension.size() > 1 && extension[1] >= 'a') {
            log(Severity::warning,
                fmt::format("'{0}' is the name of one output; for several, write [{0}]",
                            output.path));
        }
    }
}

void run_config(ConfigArguments& arguments) {
    const Config config = arguments.load();
    if (is_sweep(config)) {
        run_stage("sweep", arguments, [&] { run_sweep(config, arguments); });
        return;
    }
    std::unique_ptr<Run> owner;
    run_stage("planning", arguments,
              [&] { owner = std::make_unique<Run>(config, arguments.options); });
    Run& run = *owner;
    const std::size_t threads = arguments.options.threads;
    const RunSummary summary = run.summary();
    log(Severity::info, conditions_of(summary));
    log(Severity::info,
        fmt::format("{}: {}, {}, {} from {:.10g} to {:.10g} cm-1, on {}", summary.molecule,
                    counted(summary.line_count, "line"), counted(summary.level_count, "level"),
                    counted(summary.point_count, "point"), summary.start, summary.end,
                    counted(threads != 0 ? threads : default_threads(), "thread")));
    warn_of_joined_names(summary);
    RunReport report;
    run_stage("sum", arguments, [&] { report = run.execute(); });
    if (arguments.options.verify) {
        log(Severity::info,
            fmt::format("verified {} against the direct sum: worst relative error {:.2e}",
                        counted(report.verified_points, "point"), report.worst_error));
    }
    for (const OutputSummary& output : summary.outputs) {
        log(Severity::info,
            fmt::format("wrote {} ({}, {})", output.path == "-" ? "standard output" : output.path,
                        output.writer, counted(output.level_count, "level")));
    }
    // The outputs are closed, and the process is about to end. Unloading and unmapping piece by
    // piece would add a twentieth to a short run.
    [[maybe_unused]] static const Run* volatile kept = owner.release();
}

void run(ConfigArguments& arguments) {
    clean_up_on_signals();
    arguments.options.progress = progress_bar();
    with_ranks(arguments.options, [&] { run_config(arguments); });
}

}  // namespace

Command run_command() {
    const auto arguments = std::make_shared<ConfigArguments>();
    Command command{"run", "Compute the spectra that a configuration describes",
                    arguments->declare(), [arguments] { run(*arguments); }};
    command.arguments.push_back({"--verify", "Check a sample of points against the direct sum",
                                 &arguments->options.verify});
    command.arguments.push_back(
        {"--resume", "Continue a run that was interrupted", &arguments->options.resume});
    return command;
}

}  // namespace marfa::cli
