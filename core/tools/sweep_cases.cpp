#include "tools/sweep_cases.hpp"

#include "kernel/base/text.hpp"
#include "kernel/config/node.hpp"
#include "kernel/config/paths.hpp"
#include "kernel/config/slots.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <map>
#include <set>

namespace marfa::tools {
namespace {

using config::Node;

constexpr std::size_t max_cases = 10'000;
constexpr std::size_t max_name_size = 200;
constexpr std::size_t max_value_size = 40;  // within a name

struct Case {
    std::string name, label;
    config::Place place;
    std::vector<Node> changes = {};  // each under its dotted key
};

bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

bool is_alphanumeric(char c) {
    return is_letter(c) || (c >= '0' && c <= '9');
}

bool is_safe(char c) {
    return is_alphanumeric(c) || c == '.' || c == '_' || c == '+' || c == '-';
}

std::string made_safe(std::string text) {
    std::erase(text, ' ');
    std::ranges::replace_if(text, std::not_fn(is_safe), '-');
    return text.substr(0, max_value_size);
}

/// Every single value within `node`, with paths cut down to their files' names.
std::string in_words(const Node& node, std::string_view separator) {
    if (node.kind == Node::Kind::scalar) {
        const std::string file = std::filesystem::path(node.text).filename();
        return std::ranges::any_of(file, is_letter) ? file : node.text;
    }
    std::vector<std::string> words;
    for (const Node& item : node.items) {
        words.push_back(in_words(item, separator));
    }
    return words.empty() ? "null" : joined(words, separator);
}

std::string as_yaml(const Node& value) {
    Node map = Node::map();
    map.add("value", value);
    return to_yaml(map);
}

/// One case for each value of a key.
std::vector<Case> cases_along(const Node& list) {
    if (list.kind != Node::Kind::list && list.kind != Node::Kind::scalar) {
        fail(list.place,
             fmt::format("in 'sweep', '{}' takes a list of values. Reach into a map with dots, as "
                         "in 'conditions.pressure: [1, 2]', and give named cases as a list, as in "
                         "'- {{name: wide, cutoff: 350}}'",
                         list.key));
    }
    std::vector<Case> cases;
    std::set<std::string> values, names;
    for (Node value : config::filled_list(list)) {
        if (!values.insert(as_yaml(value)).second) {
            fail(value.place, fmt::format("this value of '{}' is listed twice", list.key));
        }
        Case one{made_safe(list.key) + '-' + made_safe(in_words(value, "-")),
                 list.key + ' ' + in_words(value, " "), value.place};
        value.key = list.key;
        value.key_place = list.key_place;
        one.changes.push_back(std::move(value));
        names.insert(lower_case(one.name));
        cases.push_back(std::move(one));
    }
    for (std::size_t i = 0; names.size() < cases.size() && i < cases.size(); ++i) {
        cases[i].name += fmt::format("-{}", i + 1);
        cases[i].label += fmt::format(" ({})", i + 1);
    }
    return cases;
}

std::vector<Case> product(const Node& map) {
    std::vector<Case> cases;
    for (const Node& list : map.items) {
        const std::vector<Case> along = cases_along(list);
        if (std::max<std::size_t>(cases.size(), 1) * along.size() > max_cases) {
            fail(list.key_place, fmt::format("the limit is {} cases", max_cases));
        }
        std::vector<Case> wider = cases.empty() ? along : std::vector<Case>();
        for (const Case& earlier : cases) {
            for (const Case& next : along) {
                Case& both = wider.emplace_back(earlier);
                both.name += '_' + next.name;
                both.label += ", " + next.label;
                both.changes.push_back(next.changes.front());
            }
        }
        cases = std::move(wider);
    }
    return cases;
}

std::vector<Case> named_cases(const Node& list) {
    if (list.items.size() > max_cases) {
        fail(list.place, fmt::format("the limit is {} cases", max_cases));
    }
    std::vector<Case> cases;
    for (Node item : list.items) {
        if (item.kind != Node::Kind::map || item.find("name") == nullptr) {
            fail(item.place,
                 "each case in the list needs a 'name', as in {name: wide, cutoff: 350}");
        }
        const Node name = *config::take(item, "name");
        if (!is_alphanumeric(name.as_text().front()) || !std::ranges::all_of(name.text, is_safe)) {
            fail(name.place,
                 "a case's 'name' goes into paths, so it starts with a letter or digit, and holds "
                 "only those and . _ + -; its 'label' may be any text");
        }
        const Node label = config::take(item, "label").value_or(name);
        cases.push_back({name.text, label.as_text(), name.place, std::move(item.items)});
    }
    return cases;
}

void check_names(const std::vector<Case>& cases) {
    std::set<std::string> names;
    for (const Case& one : cases) {
        if (one.name.size() > max_name_size) {
            fail(one.place, fmt::format("the name '{}' is longer than {} characters: give the "
                                        "cases as a list, with shorter names",
                                        one.name, max_name_size));
        }
        if (!names.insert(lower_case(one.name)).second) {
            fail(one.place, fmt::format("two cases are named '{}' (in any letter case)", one.name));
        }
    }
}

/// Of all the values given on the command line, as in "--set cutoff=250".
void find_overrides(const Node& node, std::set<std::string>& names) {
    if (node.place.source && node.place.source->is_command_line && node.items.empty()) {
        names.insert(node.place.source->name);
    }
    for (const Node& item : node.items) {
        find_overrides(item, names);
    }
}

Config with_changes(Config config, std::vector<Node> changes) {
    // So that `chi` cannot undo `chi.broadener`.
    std::ranges::stable_sort(changes, {},
                             [](const Node& change) { return split(change.key, '.').size(); });
    for (const Node& change : changes) {
        if (same_name(split(change.key, '.').front(), "sweep")) {
            fail(change.key_place, "a case cannot have a 'sweep' of its own");
        }
        config = config.with(change.key, change);
    }
    return config;
}

void name_outputs(SweepCase& one) {
    const Node& root = one.config.root();
    Node outputs = Node::string(std::filesystem::path(root.place.source->name).stem().native() +
                                '_' + std::string(config::case_mark) + ".txt");
    outputs.place = root.place;
    if (const Node* given = root.find("outputs")) {
        outputs = *given;
    }
    for (Node& output :
         outputs.kind == Node::Kind::list ? std::span(outputs.items) : std::span(&outputs, 1)) {
        Node* path = config::path_in(output);
        if (path == nullptr) {
            continue;
        }
        if (path->text.find(config::case_mark) == std::string::npos) {
            fail(path->place,
                 "in a sweep, an output's path needs {case}, as in \"out/{case}.txt\", or each "
                 "case would overwrite the one before");
        }
        one.output_patterns.push_back(path->text);
        for (std::size_t at = 0; (at = path->text.find(config::case_mark)) != std::string::npos;) {
            path->text.replace(at, config::case_mark.size(), one.name);
        }
    }
    one.config = one.config.with("outputs", outputs);
}

}  // namespace

std::vector<SweepCase> expand(const Config& config, const Log& log) {
    const Node* sweep = config.root().find("sweep");
    if (sweep == nullptr || sweep->items.empty()) {
        fail(sweep != nullptr ? sweep->place : config.root().place,
             "'sweep' takes keys with lists of values, as in {cutoff: [125, 350]}, or a list of "
             "named cases");
    }
    const std::vector<Case> cases =
        sweep->kind == Node::Kind::map ? product(*sweep) : named_cases(*sweep);
    check_names(cases);

    const Config base = config.with("sweep=null");
    std::set<std::string> overrides;
    find_overrides(base.root(), overrides);
    std::map<std::string, std::vector<std::string>> ignoring;
    std::vector<SweepCase> expanded;
    for (const Case& one : cases) {
        expanded.push_back({one.name, one.label, with_changes(base, one.changes), {}});
        name_outputs(expanded.back());
        std::set<std::string> left;
        find_overrides(expanded.back().config.root(), left);
        for (const std::string& assignment : overrides) {
            if (!left.contains(assignment)) {
                ignoring[assignment].push_back(one.name);
            }
        }
    }
    for (const auto& [assignment, names] : ignoring) {
        if (names.size() == cases.size()) {
            throw BadInput(assignment +
                           " would have no effect, since every case sets that key: change the "
                           "sweep itself, with --set sweep.KEY=[...] or sweep.INDEX.KEY=VALUE");
        }
        if (log) {
            log(Severity::warning,
                fmt::format("{} has no effect on the cases that set that key: {}", assignment,
                            joined(names)));
        }
    }
    return expanded;
}

}  // namespace marfa::tools
