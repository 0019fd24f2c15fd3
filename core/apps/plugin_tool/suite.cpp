// Runs the checks, each in a process of its own, so that a crash or a hang is a finding too.
#include "checks.hpp"
#include "commands.hpp"
#include "files.hpp"

#include "kernel/base/system.hpp"
#include "kernel/base/text.hpp"
#include "kernel/base/units.hpp"
#include "kernel/config/node.hpp"
#include "kernel/host/library.hpp"
#include "kernel/host/services.hpp"

#include <fmt/format.h>

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>

namespace marfa::plugin_tool {
namespace {

constexpr const char* line_conditions =
    "range: [0, 100000]\nstep: 1\ncutoff: 1000\n"
    "conditions: {pressure: [1e-9, 1e-5, 0.01, 1, 90], temperature: [150, 700], mixing_ratio: 0.3}";

struct Kind {
    std::string_view name;
    const char* slot;  // the key that chooses it
    Checks (*checks)(const marfa_plugin&);
    const char* config = line_conditions;  // but for `molecule` and `lines`
    std::size_t line_count = 16;
};

constexpr Kind kinds[] = {
    {"shape", "shape", shape_checks},
    {"chi", "chi", chi_checks},
    {"broadening", "broadening", broadening_checks},
    {"line_mixing", "line_mixing", line_mixing_checks, line_conditions, 256},
    {"intensity", "intensity", intensity_checks},
    {"tips", "tips", tips_checks},
    {"continuum", "continua.0", continuum_checks,
     "range: [10, 10000]\nconditions: {pressure: [1e-5, 1, 90], temperature: [250, 300], "
     "mixing_ratio: 0.3}"},
    {"instrument", "instrument", instrument_checks,
     "range: [1000, 10000]\nconditions: {pressure: 1, temperature: 296}"},
    {"reader", "lines.0", input_checks},
    {"atmosphere", "atmosphere", input_checks, "range: [0, 100000]\nstep: 1\natmosphere: venus"},
    {"writer", "outputs.0", writer_checks,
     "range: [10, 30]\ncutoff: 2400\noutputs: [{path: result}]\n"
     "conditions: {pressure: [0.01, 0.1, 1], temperature: 296, mixing_ratio: 0.3}"},
};

constexpr unsigned time_limit = 600;  // seconds, for one check

enum Outcome : char { passed, failed, not_run };

struct Verdict {
    Outcome outcome;
    std::string detail;
};

class TemporaryFolder {
public:
    TemporaryFolder() : path_(fs::canonical(fs::temp_directory_path()) / "marfa-test-XXXXXX") {
        require(mkdtemp(path_.data()) != nullptr, "cannot create " + path_);
    }
    TemporaryFolder(const TemporaryFolder&) = delete;
    TemporaryFolder& operator=(const TemporaryFolder&) = delete;
    ~TemporaryFolder() {
        std::error_code ignored;
        fs::remove_all(path_, ignored);
    }

    [[nodiscard]] const std::string& path() const { return path_; }

private:
    std::string path_;
};

Verdict attempt(const std::function<std::string()>& check) {
    try {
        return {passed, check()};
    } catch (const BadInput& error) {
        return {not_run, error.what()};
    } catch (const std::exception& error) {
        return {failed, error.what()};
    } catch (...) {
        return {failed, "an exception crossed the ABI"};
    }
}

/// The calling process must not have started any thread.
Verdict in_own_process(const std::function<std::string()>& check) {
    const TemporaryFolder folder;
    const std::string answer = folder.path() + "/answer";
    std::fflush(nullptr);
    const pid_t child = fork();
    require(child >= 0, "cannot start a process");
    if (child == 0) {
        const rlimit no_core{0, 0};
        setrlimit(RLIMIT_CORE, &no_core);
        alarm(time_limit);
        const Verdict verdict = attempt(check);
        std::ofstream(answer) << static_cast<char>(verdict.outcome) << verdict.detail;
        std::fflush(nullptr);
        _exit(0);
    }
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
    if (WIFSIGNALED(status)) {
        return {failed, WTERMSIG(status) == SIGALRM
                            ? fmt::format("no answer within {} s", time_limit)
                            : fmt::format("crashed: {}", strsignal(WTERMSIG(status)))};
    }
    const std::string text = fs::exists(answer) ? read_file(answer) : "";
    if (text.empty()) {
        return {failed, "the plugin ended the program, where it should return an error"};
    }
    return {static_cast<Outcome>(text[0]), text.substr(1)};
}

class Report {
public:
    void add(std::string_view check, const Verdict& verdict) {
        constexpr const char* words[] = {"ok", "FAILED", "not run"};
        ++counts_[verdict.outcome];
        // One cause often stops every check.
        const bool is_repeat = verdict.outcome != passed && verdict.detail == last_;
        last_ = verdict.detail;
        fmt::print("  {:<8}{:<17}{}\n", words[verdict.outcome], check,
                   is_repeat ? "as above" : replaced(last_, "\n", "\n" + std::string(27, ' ')));
    }

    void next_plugin(const marfa_plugin& plugin, const std::string& path) {
        last_.clear();
        fmt::print("{} '{}' ({})\n", plugin.kind, plugin.name, path);
    }

    [[nodiscard]] int finish() const {
        fmt::print("{} passed, {} failed, {} not run\n", counts_[passed], counts_[failed],
                   counts_[not_run]);
        if (counts_[not_run] != 0) {
            fmt::print("Give what a check lacks with --set, --column or a configuration.\n");
        }
        return counts_[failed] != 0 ? 1 : counts_[not_run] != 0 ? 2 : 0;
    }

private:
    std::array<int, 3> counts_{};
    std::string last_;
};

/// Some of the shipped CO2 lines. For another molecule, they become its first isotopologue's.
std::string sample_lines(int molecule, std::size_t count) {
    const std::string all = read_file(shipped_data_folder() + "/lines/co2_2380-2400.par");
    std::vector<std::string_view> records = split(all, '\n');
    std::erase(records, "");
    std::string sample;
    for (std::size_t i = 0; i < count; ++i) {
        const std::string_view record = records.at(i * records.size() / count);
        sample += molecule == 2 ? fmt::format("{}\n", record)
                                : fmt::format("{:2}1{}\n", molecule, record.substr(3));
    }
    return sample;
}

std::map<std::string, double> parse_columns(const std::vector<std::string>& assignments) {
    std::map<std::string, double> columns;
    for (const std::string& assignment : assignments) {
        const auto parts = split(assignment, '=');
        if (parts.size() != 2 || parts[0].empty()) {
            throw BadInput(fmt::format("--column {}: expected NAME=NUMBER", assignment));
        }
        columns[lower_case(parts[0])] = parse_quantity(parts[1], "");
    }
    return columns;
}

Subject make_subject(const InstalledPlugin& installed, const Kind& kind, const TestRequest& request,
                     const std::string& folder) {
    const marfa_plugin& plugin = *installed.descriptor;
    const std::span valid(plugin.molecules, plugin.molecule_count);
    const int molecule = valid.empty() || std::ranges::count(valid, 2) != 0 ? 2 : valid[0];
    const std::string sample = folder + "/sample.par";
    Config config = !request.config.empty()
                        ? Config::from_file(request.config)
                        : Config::from_text(fmt::format("molecule: {}\nlines: {}\n{}", molecule,
                                                        yaml_quoted(sample), kind.config),
                                            "the test's configuration", "");
    const std::string input_key = kind.name == "reader" ? "lines" : "atmosphere";
    bool has_sample_input = request.config.empty();
    for (const std::string& assignment : request.assignments) {
        config = config.with(assignment);
        const std::string key = lower_case(assignment.substr(0, assignment.find('=')));
        has_sample_input &= key != input_key && !key.ends_with(".path");
    }
    if (const config::Node* name = config.root().find("molecule")) {
        write_file(sample, sample_lines(host::Services({}).molecules().number(name->as_text()),
                                        kind.line_count));
    }
    config = config.with(fmt::format("{}.plugin={}", kind.slot, yaml_quoted(plugin.name)));
    return {installed, config, folder, parse_columns(request.columns), has_sample_input};
}

void test_plugin(const InstalledPlugin& installed, const TestRequest& request, Report& report) {
    const marfa_plugin& plugin = *installed.descriptor;
    const Kind* kind = std::ranges::find(kinds, plugin.kind, &Kind::name);
    if (kind == std::end(kinds)) {
        report.next_plugin(plugin, installed.path);
        report.add("all", {not_run, fmt::format("no checks are known for a '{}'", plugin.kind)});
        return;
    }
    const TemporaryFolder folder;
    const Subject subject = make_subject(installed, *kind, request, folder.path());
    const std::string link =
        fmt::format("{}/{}_{}.so", folder.path(), plugin.kind, lower_case(plugin.name));
    std::error_code odd_name;  // which the ABI check reports
    fs::create_symlink(installed.path, link, odd_name);

    report.next_plugin(plugin, installed.path);
    Checks checks{{"ABI", check_abi}, {"options", check_options}};
    std::ranges::copy(kind->checks(plugin), std::back_inserter(checks));
    for (const Check& check : checks) {
        const Verdict verdict = in_own_process([&] { return check.run(subject); });
        report.add(check.name, {verdict.outcome, replaced(verdict.detail, link, installed.path)});
    }
}

}  // namespace

int test_library(const TestRequest& request) {
    if (!fs::is_regular_file(request.library)) {
        throw BadInput(
            fmt::format("{} is not a file: give the path of a library, as in build/shape_mine.so",
                        request.library));
    }
    const std::string path = fs::absolute(request.library).lexically_normal();
    setenv("MARFA_CACHE", "off", 1);  // or the cache would answer for a reader
    Report report;
    const Verdict loading = in_own_process([&] {
        const host::Library library = host::load_library(path);
        require(library.fault.empty(), library.fault);
        require(!library.plugins.empty(), path + " describes no plugins");
        return "";
    });
    if (loading.outcome != passed) {
        fmt::print("{}\n", path);
        report.add("ABI", {failed, loading.detail});
        return report.finish();
    }
    std::vector<std::string> others;
    const host::Library library = host::load_library(path);
    for (const InstalledPlugin& plugin : library.plugins) {
        if (request.only.empty() || same_name(request.only, plugin.descriptor->name)) {
            test_plugin(plugin, request, report);
        } else {
            others.emplace_back(plugin.descriptor->name);
        }
    }
    if (others.size() == library.plugins.size()) {
        throw BadInput(unknown_name("plugin", request.only, others));
    }
    return report.finish();
}

}  // namespace marfa::plugin_tool
