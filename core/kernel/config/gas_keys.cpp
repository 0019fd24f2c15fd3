#include "kernel/config/gas_keys.hpp"

#include "kernel/base/text.hpp"
#include "kernel/base/units.hpp"
#include "kernel/config/listed_levels.hpp"
#include "kernel/config/paths.hpp"
#include "kernel/config/regions.hpp"
#include "kernel/config/slots.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace marfa::config {
namespace {

bool is_word(const Node& node, std::string_view word) {
    return node.kind == Node::Kind::scalar && same_name(node.text, word);
}

std::set<int> read_isotopologues(const Node& node, Molecules& molecules, int molecule) {
    std::set<int> numbers;
    if (!is_word(node, "all")) {
        for (const Node& item : filled_list(node)) {
            const std::string& name = item.as_text();
            numbers.insert(at(
                item.place, [&] { return molecules.expect_isotopologue(molecule, name).number; }));
        }
    }
    return numbers;
}

std::map<int, double> read_abundances(const Node& node, Molecules& molecules, const Gas& gas) {
    std::map<int, double> abundances;
    if (is_word(node, "natural")) {
        return abundances;
    }
    if (node.kind != Node::Kind::map) {
        fail(node.place, "'abundances' takes a map, as in {4: 0.037} or {4: 120x}, or 'natural'");
    }
    for (const Node& item : node.items) {
        if (item.key == plain_value_key && is_word(item, "natural")) {
            continue;
        }
        const marfa_isotopologue row = at(
            item.key_place, [&] { return molecules.expect_isotopologue(gas.molecule, item.key); });
        if (!gas.isotopologues.empty() && !gas.isotopologues.contains(row.number)) {
            fail(item.key_place, fmt::format("{} is not among 'isotopologues'", row.name));
        }
        const std::string text = lower_case(trimmed(item.as_text()));
        if (text.ends_with('x') && row.global_id == 0) {
            fail(item.place,
                 fmt::format("{} is not in HITRAN, so its natural abundance is unknown: "
                             "give its share of the molecules",
                             row.name));
        }
        const double abundance = at(item.place, [&] {
            return text.ends_with('x')
                       ? row.abundance * parse_quantity(trimmed({text.data(), text.size() - 1}), "")
                       : parse_quantity(item.text, by_volume);
        });
        if (abundance < 0 || abundance > 1) {
            fail(item.place,
                 fmt::format("an abundance is a share of the molecules, from 0 to 1, not {:.6g}; "
                             "write 120x for 120 times the natural one, which is {} here",
                             abundance, row.abundance));
        }
        if (!abundances.emplace(row.number, abundance).second) {
            fail(item.key_place, fmt::format("{} is given twice", row.name));
        }
    }
    return abundances;
}

/// Reads one field of a level. Refuses an impossible value.
double read_state(const Node& node, std::string_view unit, double marfa_level::*field) {
    marfa_level level{NAN, 1, 1, 0, NAN};
    level.*field = node.as_number(unit);
    try {
        return completed_level(level).*field;
    } catch (const BadInput& error) {
        const bool is_bare = node.text.find_first_not_of("0123456789+-.eE") == std::string::npos;
        const std::string_view other = unit == "K" && level.temperature > -273       ? "degC"
                                       : unit != by_volume || level.mixing_ratio < 0 ? ""
                                       : level.mixing_ratio <= 100                   ? "% or ppm"
                                                                                     : "ppm";
        fail(node.place, is_bare && !other.empty()
                             ? fmt::format("{}; if it is in {}, write the unit after the number",
                                           error.what(), other)
                             : error.what());
    }
}

Conditions read_conditions(const Section& section) {
    Conditions conditions;
    const auto read = [&](const Node& node, std::string_view name, double marfa_level::*field) {
        return read_state(node, section.key(name).unit, field);
    };
    std::vector<double> pressures, temperatures;
    Node pressure_list = Node::list(), temperature_list = Node::list();
    for (const Node& item : filled_list(section["pressure"])) {
        pressures.push_back(read(item, "pressure", &marfa_level::pressure));
        pressure_list.items.push_back(Node::number(pressures.back()));
    }
    for (const Node& item : filled_list(section["temperature"])) {
        temperatures.push_back(read(item, "temperature", &marfa_level::temperature));
        temperature_list.items.push_back(Node::number(temperatures.back()));
        conditions.temperature_places.push_back(item.place);
    }
    const double ratio = read(section["mixing_ratio"], "mixing_ratio", &marfa_level::mixing_ratio);
    if (pressures.size() * temperatures.size() > max_levels) {
        fail(section.place(), fmt::format("the limit is {} levels", max_levels));
    }
    for (const double pressure : pressures) {
        for (const double temperature : temperatures) {
            conditions.levels.push_back(completed_level({NAN, pressure, temperature, ratio, NAN}));
        }
    }
    conditions.resolved = Node::map();
    conditions.resolved.add("pressure", std::move(pressure_list));
    conditions.resolved.add("temperature", std::move(temperature_list));
    conditions.resolved.add("mixing_ratio", Node::number(ratio));
    return conditions;
}

Slot read_atmosphere(const Node& node, const std::string& data_folder) {
    if (std::optional<Slot> listed = read_listed_levels(node)) {
        return std::move(*listed);
    }
    Slot slot = read_slot(node, "atmosphere", "path");
    slot.path = input_path(*take(slot.options, "path"), data_folder + "/atmospheres");
    return slot;
}

void read_broadening(Section& section, Gas& gas) {
    if (const Node& node = section["broadening"]; node.kind != Node::Kind::null) {
        gas.broadening = read_slot(node, "broadening", "plugin");
    }
    if (gas.broadening && same_name(gas.broadening->name, "air")) {
        const Node options = std::exchange(gas.broadening, std::nullopt)->options;
        options.allow_keys(air_broadening().field_names(), "option of broadening 'air',");
        if (const Node* choice = options.find("extra_columns")) {
            gas.uses_broadening_columns = choice->as_boolean();
        }
    }
    Node basic = Node::map();
    basic.add("plugin", Node::string("air"));
    basic.add("extra_columns", Node::literal("false"));
    section.resolve("broadening", gas.uses_broadening_columns ? Node::string("air") : basic);
}

void read_mixing_ratio(const Node& node, const Node* conditions, Gas& gas) {
    // An atmosphere's own option may be meant for the other gases of `species`.
    if (const Node* other = conditions != nullptr ? conditions->find("mixing_ratio") : nullptr) {
        fail(other->key_place, "the gas has a 'mixing_ratio' of its own already: give it once");
    }
    gas.mixing_ratio = read_state(node, by_volume, &marfa_level::mixing_ratio);
    gas.has_amount = true;
}

/// The record names a declared isotopologue, whose number may differ in another run.
void resolve_isotopologues(Section& section, const Molecules& molecules, const Gas& gas) {
    const auto name = [&](int number) {
        const marfa_isotopologue& row = *molecules.find(gas.molecule, number);
        return row.global_id != 0 ? Node::number(number) : Node::string(row.name);
    };
    Node chosen = gas.isotopologues.empty() ? Node::string("all") : Node::list();
    for (const int number : gas.isotopologues) {
        chosen.items.push_back(name(number));
    }
    Node shares = gas.abundances.empty() ? Node::string("natural") : Node::map();
    for (const auto& [number, abundance] : gas.abundances) {
        shares.add(name(number).text, Node::number(abundance));
    }
    section.resolve("isotopologues", std::move(chosen));
    section.resolve("abundances", std::move(shares));
}

}  // namespace

std::vector<Slot> read_line_files(const Node& node, const std::string& data_folder,
                                  bool may_download) {
    std::vector<Slot> files;
    for (const Node& item : filled_list(node)) {
        Slot slot = read_slot(item, "reader", "path");
        const Node paths = *take(slot.options, "path");
        for (const Node& path : filled_list(paths)) {
            const bool is_loaded = path.as_text().starts_with(loaded_lines_mark);
            slot.path = is_loaded ? path.text
                        : may_download && asks_for_download(path)
                            ? std::string(hitran_mark)
                            : input_path(path, data_folder + "/lines");
            slot.place = slot.name.empty() ? path.place : slot.place;
            files.push_back(slot);
        }
    }
    return files;
}

Gas read_gas(Section section, Molecules& molecules, const std::string& data_folder) {
    Gas gas;
    gas.place = section["molecule"].place;
    if (section["molecule"].kind == Node::Kind::list) {
        fail(gas.place, fmt::format("'molecule' takes a single value, not a list; for several "
                                    "gases write 'species: {}'",
                                    section.key("species").example));
    }
    const std::string& molecule = section["molecule"].as_text();
    const Node& lines = section["lines"];
    const bool has_lines = !is_word(lines, "none");
    const bool absorbs = has_lines || !is_word(section["continua"], "none");
    gas.molecule = at(gas.place, [&] {
        return absorbs ? molecules.expect_molecule(molecule) : molecules.number(molecule);
    });
    gas.cutoff = section.positive("cutoff");
    gas.shape = read_slot(section["shape"], "shape", "plugin");
    gas.intensity = read_slot(section["intensity"], "intensity", "plugin");
    gas.tips = read_slot(section["tips"], "tips", "plugin");
    gas.chi = read_optional_slot(section["chi"], "chi", "none");
    gas.regions = read_regions(section["regions"], gas);
    gas.line_mixing = read_optional_slot(section["line_mixing"], "line_mixing", "none");
    for (const char* key : {"chi", "regions", "line_mixing"}) {
        section.resolve(key, Node::string("none"));  // the record adds the plugins that are chosen
    }
    read_broadening(section, gas);
    const Node* atmosphere = section.find("atmosphere");
    const Node* conditions = section.find("conditions");
    if (atmosphere != nullptr && conditions != nullptr) {
        fail(conditions->key_place,
             "give 'atmosphere' or 'conditions', not both (--set KEY=null removes one)");
    }
    if (conditions != nullptr) {
        gas.conditions = read_conditions(Section(*conditions, section.key("conditions").fields));
        gas.has_amount = conditions->find("mixing_ratio") != nullptr;
    } else if (atmosphere != nullptr) {
        gas.atmosphere = read_atmosphere(*atmosphere, data_folder);
    } else {
        fail(section.place(),
             fmt::format("the key 'atmosphere' or 'conditions' is missing. For example, "
                         "'atmosphere: {}' or 'conditions: {}'",
                         section.key("atmosphere").example, section.key("conditions").example));
    }
    if (const Node* ratio = section.find("mixing_ratio")) {
        read_mixing_ratio(*ratio, conditions, gas);
        section.resolve("mixing_ratio", Node::number(*gas.mixing_ratio));
    }
    if (has_lines) {
        gas.lines = read_line_files(lines, data_folder, true);
    }
    for (const Node& item : section["continua"].as_list()) {
        if (std::optional<Slot> slot = read_optional_slot(item, "continuum", "none")) {
            gas.continua.push_back(std::move(*slot));
        }
    }
    gas.isotopologues = read_isotopologues(section["isotopologues"], molecules, gas.molecule);
    gas.abundances = read_abundances(section["abundances"], molecules, gas);
    resolve_isotopologues(section, molecules, gas);
    gas.intensity_threshold = section.number("intensity_threshold");
    if (gas.intensity_threshold < 0) {
        fail(section["intensity_threshold"].place, "'intensity_threshold' cannot be negative");
    }
    gas.settings = section.settings(true);
    return gas;
}

Node keys_of_species(Node root, const Node& item) {
    if (item.kind != Node::Kind::map) {
        fail(item.place, "each of 'species' is a map, as in {molecule: CO2, lines: co2.par}");
    }
    item.allow_keys(keys_with(of_gas), "key");
    for (const std::string& key : keys_with(never_shared)) {
        if (const Node* shared = root.find(key)) {
            fail(shared->key_place,
                 fmt::format("'{}' belongs to one gas: move it into one of 'species'", key));
        }
    }
    take(root, "species");
    for (const Node& own : item.items) {
        take(root, own.key);
        root.items.push_back(own);
    }
    root.place = item.place;
    return root;
}

std::vector<Gas> read_species(const Node& root, Molecules& molecules,
                              const std::string& data_folder) {
    std::vector<Gas> gases;
    const std::span items = filled_list(*root.find("species"));
    const Node* conditions = root.find("conditions");
    if (const Node* ratio = conditions != nullptr ? conditions->find("mixing_ratio") : nullptr;
        ratio != nullptr && (items.size() > 1 || items[0].find("mixing_ratio") != nullptr)) {
        fail(ratio->key_place, "each of 'species' takes its own 'mixing_ratio', not 'conditions'");
    }
    for (const Node& item : items) {
        Gas gas = read_gas(Section(keys_of_species(root, item)), molecules, data_folder);
        if (std::ranges::count(gases, gas.molecule, &Gas::molecule) != 0) {
            fail(gas.place, molecules.formula(gas.molecule) + " is among 'species' twice");
        }
        gas.has_own_atmosphere = item.find("atmosphere") != nullptr;
        gases.push_back(std::move(gas));
    }
    return gases;
}

}  // namespace marfa::config
