#include "kernel/config/keys.hpp"

#include "kernel/base/text.hpp"
#include "kernel/base/units.hpp"
#include "kernel/config/description.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <list>

namespace marfa::config {
namespace {

using namespace form;

constexpr std::string_view all[] = {"all"}, natural[] = {"natural"}, none[] = {"none"};
constexpr std::string_view air[] = {"air"}, never[] = {"never"}, ends[] = {"top", "bottom"};
constexpr std::string_view ways[] = {"vertical", "limb"};
constexpr std::string_view reflections[] = {"specular", "lambertian"};

// clang-format off
constexpr Key line_file_keys[] = {
    {.name = "path", .help = "Line files, folders or shipped names.",
     .takes = file | list, .flags = required},
};

constexpr Key atmosphere_keys[] = {
    {.name = "path", .help = "A profile's file or shipped name.", .takes = file},
    {.name = "levels", .help = "The profile's levels, in place of a file.", .takes = table,
     .example = "[{z: 0 km, p: 1013 hPa, T: 288 K, CO: 120 ppb}]"},
};

constexpr Key air_keys[] = {
    {.name = "extra_columns", .help = "Whether to use a list's optional columns, such as n_self.",
     .takes = boolean, .default_value = "true"},
};

constexpr Key region_keys[] = {
    {.name = "range", .help = "The lines with centres in this range belong to the region.",
     .takes = pair, .flags = required, .unit = "cm-1", .example = "[3800, 4700]"},
    {.name = "chi", .help = "The wing correction of these lines, if not that of the gas.",
     .choices = none, .plugin = "chi", .example = "tonkov"},
    {.name = "cutoff", .help = "The cut-off of these lines, if not that of the gas.",
     .takes = number, .unit = "cm-1", .example = "350"},
};

constexpr Key condition_keys[] = {
    {.name = "pressure", .help = "The total pressure.",
     .takes = number | list, .flags = required, .unit = "atm", .example = "1 atm"},
    {.name = "temperature", .help = "The temperature.",
     .takes = number | list, .flags = required, .unit = "K", .example = "296"},
    {.name = "mixing_ratio", .help = "The gas's share by volume.",
     .takes = number, .default_value = "0", .unit = by_volume, .example = "400 ppm"},
};

constexpr Key path_keys[] = {
    {.name = "length", .help = "The length of a cell.",
     .takes = length, .unit = "cm", .example = "10 cm"},
    {.name = "from", .help = "The end of the profile at which a vertical path starts.",
     .default_value = "top", .choices = ends},
    {.name = "zenith_angle", .help = "The angle from the vertical, at the path's lower end.",
     .takes = number, .default_value = "0", .unit = "deg", .example = "60"},
};

constexpr Key surface_keys[] = {
    {.name = "temperature", .help = "The surface's temperature, if not that of the lowest level.",
     .takes = number, .unit = "K", .example = "735"},
    {.name = "emissivity", .help = "From 0 to 1. The rest of the light is reflected.",
     .takes = number, .default_value = "1", .example = "0.85"},
    {.name = "reflection", .help = "As by a mirror, or equally in all directions.",
     .default_value = "specular", .choices = reflections},
};

constexpr Key instrument_keys[] = {
    {.name = "step", .help = "The distance between the points of the output.",
     .takes = number, .unit = "cm-1", .example = "0.1"},
};

constexpr Key output_keys[] = {
    {.name = "path", .help = "The file or folder to write. Its extension chooses the format.",
     .takes = file, .flags = required, .example = "spectrum.csv"},
    {.name = "levels", .help = "The levels to write, as numbers from 1 or ranges, if not all.",
     .takes = whole_number | text | list, .example = "[1, 10-20]"},
    {.name = "quantity", .help = "What this output holds, if not the run's quantity.",
     .choices = quantity_names},
    {.name = "gas", .help = "Which of the species this output holds, or total.",
     .takes = text, .example = "CO"},
    {.name = "derivative", .help = "The derivative that this output holds in place of the value.",
     .takes = text, .choices = variable_names, .example = "temperature"},
};

constexpr Key keys[] = {
    {.name = "molecule", .help = "The absorbing gas: a formula, or a HITRAN number.",
     .takes = text | whole_number, .flags = required | of_gas | never_shared | loads_lines,
     .example = "CO"},
    {.name = "lines",
     .help = "The line list: files, folders, a shipped sample's name, or hitran.org to download.",
     .takes = file | list, .flags = required | of_gas | loads_lines, .choices = none,
     .fields = line_file_keys, .plugin = "reader", .example = "co_2000-2300"},
    {.name = "isotopologues", .help = "The isotopologues to use, by HITRAN number or name.",
     .takes = whole_number | text | list, .flags = of_gas, .default_value = "all", .choices = all,
     .example = "[1, 2]"},
    {.name = "abundances",
     .help = "Each isotopologue's share of the molecules, or a multiple of its natural share.",
     .takes = map, .flags = of_gas, .default_value = "natural", .choices = natural,
     .example = "{4: 120x}"},
    {.name = "intensity_threshold", .help = "Lines weaker than this at a level are dropped there.",
     .takes = number, .flags = of_gas, .default_value = "0", .unit = "cm/molecule",
     .example = "1e-30"},
    {.name = "cutoff", .help = "How far from its centre a line counts.",
     .takes = number, .flags = of_gas | loads_lines, .default_value = "25", .unit = "cm-1",
     .example = "125"},

    {.name = "shape", .help = "The line shape.",
     .flags = of_gas, .default_value = "voigt", .plugin = "shape", .example = "lorentz"},
    {.name = "chi", .help = "The wing correction: a factor on each line's far wings.",
     .flags = of_gas, .default_value = "none", .choices = none, .plugin = "chi",
     .example = "tonkov"},
    {.name = "regions", .help = "Ranges whose lines have a chi or a cut-off of their own.",
     .takes = map | list, .flags = of_gas | never_shared | optional, .default_value = "none",
     .choices = none, .fields = region_keys,
     .example = "[{range: [3800, 4700], chi: tonkov, cutoff: 350}]"},
    {.name = "line_mixing", .help = "What couples the lines of a band.",
     .flags = of_gas | never_shared | optional, .default_value = "none", .choices = none,
     .plugin = "line_mixing", .example = "ecs"},
    {.name = "broadening", .help = "What sets the widths and shifts of the lines.",
     .flags = of_gas, .default_value = "air", .choices = air, .plugin = "broadening",
     .example = "CO2"},
    {.name = "intensity", .help = "How the intensities of the lines follow temperature.",
     .flags = of_gas, .default_value = "hitran", .plugin = "intensity"},
    {.name = "tips", .help = "The partition sums.",
     .flags = of_gas, .default_value = "tips2025", .plugin = "tips"},
    {.name = "continua", .help = "Continua to add to the gas's lines.",
     .takes = list, .flags = of_gas | never_shared | optional, .default_value = "none",
     .choices = none, .plugin = "continuum", .example = "[{plugin: cia, file: N2-N2.cia}]"},

    {.name = "mixing_ratio",
     .help = "The gas's share by volume at every level, in place of the atmosphere's.",
     .takes = number, .flags = of_gas | never_shared, .unit = by_volume, .example = "30 ppm"},
    {.name = "atmosphere",
     .help = "A profile of pressure, temperature and gases: a file, a shipped name, or a list of "
             "levels.",
     .takes = file | table, .flags = of_gas, .fields = atmosphere_keys, .plugin = "atmosphere",
     .example = "earth"},
    {.name = "conditions", .help = "Pressures and temperatures, in place of an atmosphere.",
     .takes = map, .fields = condition_keys, .example = "{pressure: 1 atm, temperature: 296}"},
    {.name = "species", .help = "Several gases, each with its own molecule, lines and so on.",
     .takes = map | list,
     .example = "[{molecule: CO, lines: co_2000-2300}, {molecule: H2O, lines: h2o_2000-2100}]"},

    {.name = "range", .help = "The first and last point of the spectrum.",
     .takes = pair, .flags = loads_lines, .unit = "cm-1", .example = "[2100, 2200]"},
    {.name = "step", .help = "The distance between points.",
     .takes = number, .default_value = "10/20480", .unit = "cm-1", .example = "0.01"},
    {.name = "resolving_power", .help = "Points at a constant ratio, in place of even steps.",
     .takes = number, .example = "1e6"},
    {.name = "wavenumbers",
     .help = "Your own points, in place of a range: a rising list, or a file.",
     .takes = number | file | list, .unit = "cm-1", .example = "[2143.27, 2147.08]"},

    {.name = "quantity", .help = "What to compute: in cm2/molecule, in km-1, or along a path.",
     .default_value = "cross_section", .choices = quantity_names, .example = "transmittance"},
    {.name = "path", .help = "The way of the light: a cell's length, vertical, or limb.",
     .takes = length | map, .unit = "cm", .choices = ways, .fields = path_keys, .example = "10 cm"},
    {.name = "surface", .help = "What radiates below the lowest level.",
     .takes = map, .fields = surface_keys, .example = "{temperature: 735, emissivity: 0.85}"},
    {.name = "background",
     .help = "The temperature of a black body behind the cell, or above the profile.",
     .takes = number, .unit = "K", .example = "2.7"},
    {.name = "planet_radius",
     .help = "The radius at height 0, or a planet's name. It makes the layers spherical.",
     .takes = length | text, .unit = "cm", .example = "6052 km"},
    {.name = "refinement",
     .help = "Into how many parts each layer is cut, with the lines summed at every cut.",
     .takes = whole_number, .flags = optional, .default_value = "1", .example = "4"},
    {.name = "star_radius", .help = "The radius of the star, for a transit depth.",
     .takes = length | text, .unit = "cm", .example = "1.2 R_sun"},
    {.name = "instrument", .help = "The instrument function that the quantity is convolved with.",
     .flags = optional, .default_value = "none", .choices = none, .fields = instrument_keys,
     .plugin = "instrument", .example = "{plugin: gaussian, width: 0.5}"},
    {.name = "gas", .help = "Which of the species a result holds, if not their total.",
     .takes = text, .example = "CO"},
    {.name = "derivatives", .help = "The variables by which derivatives are given with the value.",
     .takes = text | list, .choices = variable_names, .example = "[temperature, mixing_ratio]"},

    {.name = "method", .help = "The fast sum, or the plain one in double precision.",
     .default_value = "multigrid", .choices = method_names},
    {.name = "outputs", .help = "The files to write. Each one's extension chooses its format.",
     .takes = file | list, .flags = unrecorded, .fields = output_keys, .plugin = "writer",
     .example = "spectrum.csv"},
    {.name = "sweep", .help = "Many runs in one: keys with lists of values, or named cases.",
     .takes = map | list, .flags = unrecorded, .example = "{cutoff: [25, 125]}"},
    {.name = "memory_limit", .help = "The most memory that each process may use.",
     .takes = text, .flags = unrecorded, .default_value = "none", .choices = none,
     .example = "2 GB"},
    {.name = "journal_after",
     .help = "How long a run lasts before it starts to keep its work for resuming.",
     .takes = number, .flags = unrecorded, .default_value = "1", .unit = "s", .choices = never},
    {.name = "plugin_paths", .help = "Folders to search first for plugins.",
     .takes = file | list, .flags = loads_lines, .example = "[my_plugins]"},
};
// clang-format on

/// The first key of each topic, and the topic.
constexpr std::pair<std::string_view, std::string_view> topics[] = {
    {"molecule", "gas"}, {"shape", "physics"},   {"mixing_ratio", "levels"},
    {"range", "grid"},   {"quantity", "result"}, {"method", "run"}};

/// The table as the public API gives it, with the fields of the keys that take nothing but maps.
struct PublicKeys {
    std::span<const marfa::ConfigKey> add(std::span<const Key> own) {
        std::vector<marfa::ConfigKey>& table = tables.emplace_back();
        for (const Key& key : own) {
            const bool is_map = (key.takes & ~list) == map && key.choices.empty();
            table.push_back({key.name, key.help, (key.flags & required) != 0, key.default_value,
                             key.unit,
                             key.takes == 0 && key.plugin.empty() ? key.choices : no_choices,
                             is_map ? add(key.fields) : std::span<const marfa::ConfigKey>()});
        }
        return table;
    }

    static constexpr std::span<const std::string_view> no_choices = {};
    std::list<std::vector<marfa::ConfigKey>> tables;
    std::span<const marfa::ConfigKey> top = add(keys);
};

}  // namespace

const Key* Key::field(std::string_view field_name) const {
    const auto found = std::ranges::find_if(
        fields, [&](const Key& each) { return same_name(each.name, field_name); });
    return found != fields.end() ? &*found : nullptr;
}

std::vector<std::string> Key::field_names() const {
    std::vector<std::string> names;
    for (const Key& each : fields) {
        names.emplace_back(each.name);
    }
    return names;
}

const Key& top_level() {
    static constexpr Key whole{.name = "", .help = "A run of marfa.", .takes = map, .fields = keys};
    return whole;
}

std::string_view topic_of(const Key& key) {
    std::string_view found;
    for (const auto& [first, topic] : topics) {
        found = top_level().field(first) <= &key ? topic : found;
    }
    return found;
}

const Key& air_broadening() {
    static constexpr Key choice{
        .name = "air", .help = "By air and by the gas itself", .takes = map, .fields = air_keys};
    return choice;
}

std::vector<std::string> keys_with(KeyFlag flag) {
    std::vector<std::string> names;
    for (const Key& key : keys) {
        if ((key.flags & flag) != 0) {
            names.emplace_back(key.name);
        }
    }
    return names;
}

Section::Section(Node map, std::span<const Key> keys) : map_(std::move(map)), keys_(keys) {
    map_.allow_keys(Key{.name = "", .help = "", .fields = keys}.field_names(), "key");
    for (const Key& key : keys) {
        if (find(key.name) == nullptr && (key.flags & required) != 0) {
            fail(map_.place, fmt::format("the key '{0}' is missing. {1} For example, '{0}: {2}'",
                                         key.name, key.help, key.example));
        }
        if (find(key.name) == nullptr && !key.default_value.empty()) {
            map_.add(key.name, Node::string(key.default_value));
        }
    }
}

const Key& Section::key(std::string_view name) const {
    return *std::ranges::find(keys_, name, &Key::name);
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
    Node recorded = Node::map();
    for (const Key& key : keys) {
        const Node* value = resolved_.find(key.name);
        value = value != nullptr ? value : find(key.name);
        const bool is_left_out =
            value == nullptr || (key.flags & unrecorded) != 0 ||
            ((key.flags & optional) != 0 && same_name(value->text, key.default_value));
        if (!is_left_out && ((key.flags & of_gas) != 0) == of_a_gas) {
            recorded.add(key.name, *value);
        }
    }
    return recorded;
}

}  // namespace marfa::config

std::span<const marfa::ConfigKey> marfa::config_keys() {
    static const config::PublicKeys keys;
    return keys.top;
}
