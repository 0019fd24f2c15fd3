#include "kernel/config/keys.hpp"

#include "kernel/base/text.hpp"
#include "kernel/base/units.hpp"
#include "kernel/config/description.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace marfa::config {
namespace {

struct Key {
    ConfigKey declared;
    unsigned flags = 0;
};

constexpr ConfigKey conditions[] = {
    {.name = "pressure", .help = "Total pressure, or a list.", .required = true, .unit = "atm"},
    {.name = "temperature", .help = "Temperature, or a list.", .required = true, .unit = "K"},
    {"mixing_ratio", "The gas's share by volume.", false, "0", by_volume},
};

constexpr std::string_view reflections[] = {"specular", "lambertian"};

constexpr ConfigKey surface[] = {
    {.name = "temperature", .help = "If not that of the lowest level.", .unit = "K"},
    {"emissivity", "From 0 to 1; the rest is reflected.", false, "1"},
    {"reflection", "As by a mirror, or equally in all directions.", false, "specular", "",
     reflections},
};

constexpr bool required = true;

// Each has its name, its help, whether it is required, its default, its unit and its choices.
constexpr Key keys[] = {
    {{"molecule", "A formula, or a HITRAN number.", required}, of_gas | never_shared | loads_lines},
    {{"lines", "Line files, folders or shipped names.", required}, of_gas | loads_lines},
    {{"isotopologues", "Their numbers or names.", false, "all"}, of_gas},
    {{"abundances", "Isotopologues' shares, as in {4: 0.037} or {4: 120x}.", false, "natural"},
     of_gas},
    {{"intensity_threshold", "Lines weaker than this at a level are dropped there.", false, "0",
      "cm/molecule"},
     of_gas},
    {{"cutoff", "How far a line reaches.", false, "25", "cm-1"}, of_gas | loads_lines},
    {{"shape", "The line shape.", false, "voigt"}, of_gas},
    {{"chi", "The wing correction.", false, "none"}, of_gas},
    {{"regions", "Ranges whose lines have a chi or a cut-off of their own.", false, "none"},
     of_gas | never_shared | optional},
    {{"line_mixing", "What couples the lines of a band.", false, "none"},
     of_gas | never_shared | optional},
    {{"broadening", "What sets widths and shifts.", false, "air"}, of_gas},
    {{"intensity", "How intensities follow temperature.", false, "hitran"}, of_gas},
    {{"tips", "The partition sums.", false, "tips2025"}, of_gas},
    {{"continua", "Continua to add to the gas's lines.", false, "none"},
     of_gas | never_shared | optional},
    {{"mixing_ratio", "The gas's share by volume at every level, in place of the atmosphere's.",
      false, "", by_volume},
     of_gas | never_shared},
    {{"atmosphere", "A profile's file or shipped name."}, of_gas},
    {{.name = "conditions", .help = "Levels given in place of a profile.", .fields = conditions}},
    {{"species", "Several gases, each a map of its own keys."}},
    {{"range", "First and last point.", required, "", "cm-1"}, loads_lines},
    {{"step", "Between points.", false, "10/20480", "cm-1"}},
    {{"resolving_power", "Points at a constant ratio, in place of even steps."}},
    {{"quantity", "In cm2/molecule, in km-1, or along a path.", false, "cross_section", "",
      quantity_names}},
    {{"path", "A cell's length with its unit, vertical, or limb."}},
    {{.name = "surface", .help = "What radiates below the lowest level.", .fields = surface}},
    {{"background", "The temperature of a black body behind the cell, or above the profile.", false,
      "", "K"}},
    {{"planet_radius", "At height 0, with its unit, or a planet's name. Makes layers spherical.",
      false, "", "cm"}},
    {{"refinement", "Into how many each layer is cut, with the lines summed at every cut.", false,
      "1"},
     optional},
    {{"star_radius", "With its unit, for a transit depth.", false, "", "cm"}},
    {{"instrument", "What the quantity is convolved with.", false, "none"}, optional},
    {{"gas", "Which of the species a result holds, if not their total."}},
    {{"method", "The fast sum or the plain one.", false, "multigrid", "", method_names}},
    {{"outputs", "Where results go."}, unrecorded},
    {{"sweep", "Keys with lists of values, or a list of named cases."}, unrecorded},
    {{"memory_limit", "A size such as 2 GB, for each process.", false, "none"}, unrecorded},
    {{"journal_after", "Seconds before a run starts to keep its work for --resume, or never.",
      false, "1"},
     unrecorded},
    {{"plugin_paths", "Folders to search first for plugins."}, loads_lines},
};

constexpr auto declared_keys = [] {
    std::array<ConfigKey, std::size(keys)> declared;
    std::ranges::transform(keys, declared.begin(), &Key::declared);
    return declared;
}();

}  // namespace

std::vector<std::string> keys_with(KeyFlag flag) {
    std::vector<std::string> names;
    for (const Key& key : keys) {
        if ((key.flags & flag) != 0) {
            names.emplace_back(key.declared.name);
        }
    }
    return names;
}

Section::Section(Node map, std::span<const ConfigKey> keys) : map_(std::move(map)), keys_(keys) {
    std::vector<std::string> names;
    for (const ConfigKey& key : keys) {
        names.emplace_back(key.name);
    }
    map_.allow_keys(names, "key");
    for (const ConfigKey& key : keys) {
        if (find(key.name) == nullptr && key.required) {
            fail(map_.place, fmt::format("the key '{}' is missing. {}", key.name, key.help));
        }
        if (find(key.name) == nullptr && !key.default_value.empty()) {
            map_.add(key.name, Node::string(key.default_value));
        }
    }
}

const ConfigKey& Section::key(std::string_view name) const {
    return *std::ranges::find(keys_, name, &ConfigKey::name);
}

double Section::number(std::string_view name) {
    const double value = find(name)->as_number(key(name).unit);
    resolve(name, Node::number(value));
    return value;
}

double Section::positive(std::string_view name) {
    const double value = number(name);
    if (value <= 0) {
        fail(find(name)->place, fmt::format("'{}' must be above 0", name));
    }
    return value;
}

std::size_t Section::choice(std::string_view name) {
    const std::span choices = key(name).choices;
    const std::size_t index = find(name)->as_choice({choices.begin(), choices.end()});
    resolve(name, Node::string(choices[index]));
    return index;
}

Node Section::settings(bool of_a_gas) const {
    Node map = Node::map();
    for (const auto& [declared, flags] : keys) {
        const Node* value = resolved_.find(declared.name);
        value = value != nullptr ? value : find(declared.name);
        const bool is_left_out =
            value == nullptr || (flags & unrecorded) != 0 ||
            ((flags & optional) != 0 && same_name(value->text, declared.default_value));
        if (!is_left_out && ((flags & of_gas) != 0) == of_a_gas) {
            map.add(declared.name, *value);
        }
    }
    return map;
}

}  // namespace marfa::config

std::span<const marfa::ConfigKey> marfa::config_keys() {
    return config::declared_keys;
}
