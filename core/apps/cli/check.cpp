#include "config_arguments.hpp"
#include "signals.hpp"
#include "sweep.hpp"

#include <fmt/format.h>

#include <cmath>

namespace marfa::cli {
namespace {

std::string size(std::uint64_t bytes) {
    constexpr std::string_view units[] = {"B", "kB", "MB", "GB", "TB", "PB", "EB"};
    auto value = static_cast<double>(bytes);
    std::size_t unit = 0;
    for (; value >= 999.5; ++unit) {
        value /= 1000;
    }
    return fmt::format("{:.3g} {}", value, units[unit]);
}

void print(const RunSummary& summary) {
    for (const GasSummary& gas : summary.gases) {
        fmt::print("lines:  {} of {} within the cut-off of the range\n", gas.line_count,
                   gas.molecule);
        for (const std::string& continuum : gas.continua) {
            fmt::print("        and the continuum '{}'\n", continuum);
        }
    }
    if (!summary.light_path.empty()) {
        fmt::print("path:   {}\n", summary.light_path);
    }
    if (!summary.instrument.empty()) {
        fmt::print("instrument: {}\n", summary.instrument);
    }
    fmt::print("levels: {}\n", summary.level_count);
    fmt::print("result: {}\n", conditions_of(summary));
    fmt::print("points: {} on each level, from {:.10g} to {:.10g} cm-1 {}\n", summary.point_count,
               summary.start, summary.end,
               summary.resolving_power != 0
                   ? fmt::format("at a resolving power of {:.10g}", summary.resolving_power)
               : std::isnan(summary.step) ? "as listed"
                                          : fmt::format("in steps of {:.10g}", summary.step));
    fmt::print("memory: about {}\n", size(summary.memory));
    for (const OutputSummary& output : summary.outputs) {
        fmt::print("disk:   about {} for {} ({}, {})\n", size(output.bytes), output.path,
                   output.writer, counted(output.level_count, "level"));
    }
    if (summary.journal_bytes != 0) {
        fmt::print("disk:   up to {} for the journal while the run lasts, if there is room\n",
                   size(summary.journal_bytes));
    }
}

void check_config(const ConfigArguments& arguments) {
    clean_up_on_signals();  // a list may be on its way into the cache
    const Config config = arguments.load();
    if (is_sweep(config)) {
        check_sweep(config, arguments, print, size);
        return;
    }
    const Run run(config, arguments.options);
    const std::vector<std::string> slow_paths = run.slow_paths();
    fmt::print("{} is valid\n", arguments.name());
    print(run.summary());
    for (const std::string& reason : slow_paths) {
        fmt::print("slow:   {}\n", reason);
    }
}

}  // namespace

Command check_command() {
    const auto arguments = std::make_shared<ConfigArguments>();
    return {"check", "Validate a configuration, and estimate what it will take",
            arguments->declare(), [arguments] { check_config(*arguments); }};
}

}  // namespace marfa::cli
