#include "sweep.hpp"

#include "results/sweep_results.hpp"

#include <marfa/ranks.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

namespace marfa::cli {
namespace {

/// The writers whose files libmarfa_results reads.
bool is_readable(const OutputSummary& output) {
    return output.writer == "netcdf" || output.writer == "text" || output.writer == "ptbin";
}

/// The first readable output of each case, if two or more have one.
std::optional<SweepResults> plan_comparison(const Sweep& sweep) {
    SweepResults results{{}, {}, {}, log};
    std::vector<std::string> left_out;
    for (const SweepCase& one : sweep.cases()) {
        const std::vector<OutputSummary>& outputs = one.summary.outputs;
        const auto output = std::ranges::find_if(outputs, is_readable);
        if (output == outputs.end()) {
            left_out.push_back(one.name);
            continue;
        }
        if (results.cases.empty()) {
            std::string prefix = one.output_patterns.at(output - outputs.begin());
            prefix.resize(prefix.find("{case}"));
            if (const char* home = std::getenv("HOME");
                home != nullptr && prefix.starts_with("~/")) {
                prefix.replace(0, 1, home);
            }
            results.table = prefix + "differences.txt";
            results.plot = prefix + "overlay.png";
        }
        results.cases.push_back({one.name, one.label, output->path});
    }
    if (results.cases.size() < 2) {
        log(Severity::info,
            "no table of differences and no plot: they need two cases with a netcdf, text or ptbin "
            "output");
        return std::nullopt;
    }
    for (const std::string& name : left_out) {
        log(Severity::warning,
            name + " has no netcdf, text or ptbin output, so it is not compared");
    }
    sweep.check_output(results.table);
    sweep.check_output(results.plot);
    return results;
}

}  // namespace

void run_sweep(const Config& config, const ConfigArguments& arguments) {
    std::size_t index = 0, count = 1;
    RunOptions options = arguments.options;
    if (const auto& bar = arguments.options.progress) {
        options.progress = [&](double done) {
            bar((static_cast<double>(index) + done) / static_cast<double>(count));
        };
    }
    Sweep sweep(config, options);
    const std::optional<SweepResults> results = plan_comparison(sweep);
    for (count = sweep.cases().size(); index < count; ++index) {
        const SweepCase& one = sweep.cases()[index];
        const RunSummary& summary = one.summary;
        log(Severity::info,
            fmt::format("case {} of {}, {}: {}, {}, {}", index + 1, count, one.name,
                        counted(summary.line_count, "line"), counted(summary.level_count, "level"),
                        counted(summary.point_count, "point")));
        const RunReport report = sweep.execute(index);
        if (options.verify) {
            log(Severity::info,
                fmt::format("verified {} against the direct sum: worst relative error {:.2e}",
                            counted(report.verified_points, "point"), report.worst_error));
        }
        for (const OutputSummary& output : summary.outputs) {
            log(Severity::info, fmt::format("wrote {} ({})", output.path, output.writer));
        }
    }
    if (results && (!options.ranks || options.ranks->own() == 0)) {
        compare_cases(*results);
    }
}

void check_sweep(const Config& config, const ConfigArguments& arguments,
                 void (*print)(const RunSummary&), std::string (*size)(std::uint64_t)) {
    const Sweep sweep(config, arguments.options);
    const std::optional<SweepResults> results = plan_comparison(sweep);
    fmt::print("{} is valid, with {}\n", arguments.name(), counted(sweep.cases().size(), "case"));
    std::uint64_t memory = 0, disk = 0, journal = 0;
    for (const SweepCase& one : sweep.cases()) {
        fmt::print("\ncase {}\n", one.name);
        print(one.summary);
        memory = std::max(memory, one.summary.memory);
        journal = std::max(journal, one.summary.journal_bytes);
        for (const OutputSummary& output : one.summary.outputs) {
            disk += output.bytes;
        }
    }
    fmt::print("\nin all: about {} of memory and {} of disk\n",
               size(memory + sweep.shared_memory()), size(disk + journal));
    if (results) {
        fmt::print("compared in {} and {}\n", results->table, results->plot);
    }
}

}  // namespace marfa::cli
