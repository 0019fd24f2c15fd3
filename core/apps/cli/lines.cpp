#include "command.hpp"
#include "console.hpp"
#include "signals.hpp"

#include <marfa/line_files.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <chrono>
#include <sstream>

namespace marfa::cli {
namespace {

/// Takes "a,b" like "a" and "b".
std::vector<std::string> items_of(const std::vector<std::string>& lists) {
    std::vector<std::string> items;
    for (const std::string& list : lists) {
        std::istringstream stream(list);
        for (std::string item; std::getline(stream >> std::ws, item, ',');) {
            items.push_back(item);
        }
    }
    return items;
}

std::vector<Argument> declare(LineSources& sources, const char* name, const char* help) {
    sources.log = log;
    return {{name, help, &sources.paths, true},
            {"--molecule", "Take this molecule only", &sources.molecule, false, "NAME"},
            {"--set", "An option of the reader, or plugin=NAME to choose it",
             &sources.reader_options, false, "KEY=VALUE"}};
}

void print(const LineListContents& contents) {
    for (const LineFileContents& file : contents.files) {
        fmt::print("{}: {}, {}\n", file.path, file.format, counted(file.line_count, "line"));
        if (!file.extra_columns.empty()) {
            fmt::print("  extra columns: {}\n", fmt::join(file.extra_columns, ", "));
        }
        std::istringstream record(file.record);
        for (std::string line; std::getline(record, line);) {
            fmt::print("  {}\n", line);
        }
    }
    for (const MoleculeContents& molecule : contents.molecules) {
        fmt::print("\n{} (molecule {}): {} from {:.6f} to {:.6f} cm-1\n", molecule.formula,
                   molecule.number, counted(molecule.line_count, "line"), molecule.lowest,
                   molecule.highest);
        if (molecule.unknown_energy_count != 0) {
            fmt::print("  {} with an unknown lower-state energy\n", molecule.unknown_energy_count);
        }
        fmt::print("  {:<24} {:>11}  {}\n", "isotopologue", "lines",
                   "summed intensity at 296 K, cm/molecule");
        for (const IsotopologueContents& row : molecule.isotopologues) {
            fmt::print("  {:>2} {:<21} {:>11}  {:.4e}\n", row.number,
                       row.name.empty() ? "(not in HITRAN)" : row.name, row.line_count,
                       row.intensity);
        }
    }
}

/// The share done if the server says how much will come, else the amount.
std::function<void(std::uint64_t, std::uint64_t)> download_progress() {
    if (isatty(STDERR_FILENO) == 0) {
        return {};
    }
    using Clock = std::chrono::steady_clock;
    return [bar = progress_bar(), shown = Clock::now()](std::uint64_t bytes,
                                                        std::uint64_t total) mutable {
        if (total != 0) {
            bar(static_cast<double>(bytes) / static_cast<double>(total));
        } else if (Clock::now() - shown > std::chrono::milliseconds(100)) {
            shown = Clock::now();
            show_status(fmt::format("{:.1f} MB received", static_cast<double>(bytes) / 1e6));
        }
    };
}

}  // namespace

Command lines_info_command() {
    struct Values {
        LineSources sources;
        bool verify = false;
    };
    const auto values = std::make_shared<Values>();
    Command command{"lines info", "Summarise a line list",
                    declare(values->sources, "FILE", "Files or folders"),
                    [values] { print(inspect_lines(values->sources, values->verify)); }};
    command.arguments.push_back(
        {"--verify", "Check every line of a store against its checksums", &values->verify});
    return command;
}

Command lines_convert_command() {
    struct Values {
        LineSources sources;
        LineConversion conversion;
    };
    const auto values = std::make_shared<Values>();
    auto& [sources, conversion] = *values;
    std::vector<Argument> arguments =
        declare(sources, "PATH", "The files or folders to read, then NAME.lines or NAME.MM");
    arguments.push_back({"--format", "store or marfa (default: by the extension)",
                         &conversion.format, false, "NAME"});
    arguments.push_back({"--columns", "The extra columns to keep, or none (default: all)",
                         &conversion.columns, false, "A,B"});
    arguments.push_back(
        {"--memory", "For sorting (default: 400MB)", &conversion.memory, false, "SIZE"});
    return {"lines convert", "Write a line list as a store, or as the Fortran MARFA's binary",
            arguments, [values] {
                std::vector<std::string>& paths = values->sources.paths;
                if (paths.size() < 2) {
                    throw BadInput("give the list to read and the file to write: IN... OUT");
                }
                clean_up_on_signals();
                values->conversion.path = paths.back();
                values->conversion.columns = items_of(values->conversion.columns);
                paths.pop_back();
                const std::uint64_t count = convert_lines(values->sources, values->conversion);
                log(Severity::info,
                    fmt::format("wrote {} ({})", values->conversion.path, counted(count, "line")));
            }};
}

Command lines_download_command() {
    const auto download = std::make_shared<LineDownload>();
    return {"lines download",
            "Get lines from HITRAN",
            {{"MOLECULE", "A formula or a HITRAN number", &download->molecule, true},
             {"FROM", "In cm-1, or with a unit", &download->from, true},
             {"TO", "In cm-1, or with a unit", &download->to, true},
             {"--output", "Default: MOLECULE_FROM-TO.par", &download->path, false, "FILE"},
             {"--isotopologues", "Default: all", &download->isotopologues, false, "1,2"},
             {"--columns", "Extra ones, such as gamma_co2,n_co2; writes NAME.data and NAME.header",
              &download->columns, false, "A,B"},
             {"--url", "The service's base URL (default: MARFA_HITRAN_URL, or https://hitran.org)",
              &download->base_url, false, "URL"},
             {"--attempts", "Default: 4", &download->attempts, false, "N"}},
            [download] {
                clean_up_on_signals();
                download->isotopologues = items_of(download->isotopologues);
                download->columns = items_of(download->columns);
                download->log = log;
                download->progress = download_progress();
                const LineFileContents file = download_lines(*download);
                log(Severity::info,
                    fmt::format("wrote {} ({})", file.path, counted(file.line_count, "line")));
            }};
}

}  // namespace marfa::cli
