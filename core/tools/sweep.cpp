#include <marfa/sweep.hpp>

#include "kernel/base/text.hpp"
#include "kernel/io/staged_output.hpp"
#include "kernel/lines/folders.hpp"
#include "run/setup.hpp"
#include "tools/finished_cases.hpp"
#include "tools/sweep_cases.hpp"

#include <marfa/ranks.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace marfa {
namespace {

namespace fs = std::filesystem;

fs::path place_of(const std::string& path) {
    const fs::path whole = fs::weakly_canonical(fs::absolute(path));
    return whole.has_filename() ? whole : whole.parent_path();
}

template <class Body>
decltype(auto) in_case(const SweepCase& one, const Body& body) {
    try {
        return body();
    } catch (const BadInput& error) {
        throw BadInput(fmt::format("case {}: {}", one.name, error.what()));
    }
}

}  // namespace

struct Sweep::State {
    struct Message {
        Severity severity;
        std::string text;
        std::vector<std::string> cases = {};
    };

    /// Tells the shared files which lines a case will need.
    void expect_lines(const SweepCase& one) const {
        host::Services services({});  // the run itself will say it all
        const auto description =
            config::describe(one.config.root(), services.molecules(), services.data_folder());
        host::Host host(services, description.plugin_paths, options.plugins);
        const run::Plugins plugins = run::choose_plugins(host, description);
        for (std::size_t i = 0; i < description.gases.size(); ++i) {
            const config::Gas& gas = description.gases[i];
            for (const config::Slot& file : lines::list_files(host, gas.lines)) {
                options.shared_files->expect(
                    file, selection_for(services.molecules(), gas, plugins.gases[i].physics,
                                        plugins.grid.span()));
            }
        }
    }

    void check(SweepCase& one) {
        RunOptions noting = options;
        noting.log = [&](Severity severity, std::string_view text) {
            const auto [entry, is_new] = message_index.emplace(text, messages.size());
            if (is_new) {
                messages.push_back({severity, std::string(text)});
            }
            std::vector<std::string>& names = messages[entry->second].cases;
            if (names.empty() || names.back() != one.name) {
                names.push_back(one.name);
            }
        };
        const Run run(one.config, noting);
        one.summary = run.summary();
        one.summary.wavenumbers = std::vector<double>();
        resumptions.push_back(run.resumption());
        for (const OutputSummary& output : one.summary.outputs) {
            refuse_taken(output.path);
            writers[place_of(output.path)] = one.name;
        }
    }

    void refuse_taken(const std::string& path) const {
        if (const auto taken = writers.find(place_of(path)); taken != writers.end()) {
            throw BadInput(fmt::format("{} is already an output of case {}", path, taken->second));
        }
    }

    /// Each once, with the cases that it is about unless it is about all.
    void report_messages() const {
        for (const auto& [severity, text, names] : messages) {
            options.log(severity, names.size() == cases.size()
                                      ? text
                                      : fmt::format("{}: {}", joined(names), text));
        }
    }

    [[nodiscard]] bool was_reported(std::string_view text, const std::string& name) const {
        const auto entry = message_index.find(text);
        return entry != message_index.end() &&
               std::ranges::count(messages[entry->second].cases, name) != 0;
    }

    RunOptions options;
    std::vector<SweepCase> cases;
    std::vector<Message> messages;  // from the checks
    std::map<std::string, std::size_t, std::less<>> message_index;
    std::map<fs::path, std::string> writers;       // the case that writes each path
    std::vector<run::Resumption> resumptions;      // by case
    std::optional<tools::FinishedCases> finished;  // on rank 0, from the first case on
};

bool is_sweep(const Config& config) {
    return config.root().find("sweep") != nullptr;
}

Sweep::Sweep(const Config& config, RunOptions options) : state_(std::make_unique<State>()) {
    if (options.in_memory) {
        throw std::logic_error("a Sweep writes its outputs, and cannot be in memory");
    }
    State& state = *state_;
    state.options = std::move(options);
    if (!state.options.log) {
        state.options.log = [](Severity, std::string_view) {};
    }
    state.options.shared_files = std::make_shared<lines::SharedFiles>();
    state.cases = tools::expand(config, state.options.log);
    for (const SweepCase& one : state.cases) {
        in_case(one, [&] { state.expect_lines(one); });
    }
    for (SweepCase& one : state.cases) {
        in_case(one, [&] { state.check(one); });
    }
    state.report_messages();
}

Sweep::~Sweep() = default;

std::span<const SweepCase> Sweep::cases() const {
    return state_->cases;
}

std::uint64_t Sweep::shared_memory() const {
    return state_->options.shared_files->bytes();
}

void Sweep::check_output(const std::string& path) const {
    state_->refuse_taken(path);
    const io::OutputTarget target(path, false);
    target.check_replaceable({target.path().filename()}, {});
}

RunReport Sweep::execute(std::size_t index) {
    const SweepCase& one = state_->cases.at(index);
    RunOptions options = state_->options;
    options.log = [&](Severity severity, std::string_view text) {
        if (!state_->was_reported(text, one.name)) {
            state_->options.log(severity, fmt::format("{}: {}", one.name, text));
        }
    };
    std::optional<tools::FinishedCases>& finished = state_->finished;
    if (!finished && (!options.ranks || options.ranks->own() == 0)) {
        finished.emplace(state_->cases, state_->resumptions, state_->options);
    }
    std::optional<RunReport> report = finished ? finished->find(index) : std::nullopt;
    if (options.ranks && !options.ranks->exchange(report ? "finished" : "")[0].empty()) {
        report = report.value_or(RunReport{});
    }
    bool is_as_checked = true;
    if (report) {
        options.log(Severity::info, "finished already");
    } else {
        report = in_case(one, [&] {
            Run run(one.config, options);
            is_as_checked = run.resumption().identity == state_->resumptions[index].identity;
            return run.execute();
        });
    }
    if (finished) {
        finished->add(index, is_as_checked ? report : std::nullopt);
    }
    return *report;
}

}  // namespace marfa
