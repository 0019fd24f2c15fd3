#include "kernel/config/description.hpp"

#include "kernel/base/text.hpp"
#include "kernel/base/units.hpp"
#include "kernel/config/gas_keys.hpp"
#include "kernel/config/path_key.hpp"
#include "kernel/config/paths.hpp"
#include "kernel/config/slots.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <limits>
#include <utility>

namespace marfa::config {
namespace {

ListedGrid read_listed_grid(Section& section) {
    const Node& node = section["wavenumbers"];
    ListedGrid grid{.place = node.place};
    if (node.kind != Node::Kind::list) {
        grid.name = node.as_text();
        try {
            static_cast<void>(parse_position(grid.name));
        } catch (const BadInput&) {  // so it is no single point
            const bool is_array = grid.name.starts_with('<') && grid.name.ends_with('>');
            grid.origin = is_array ? ListedGrid::Origin::memory : ListedGrid::Origin::file;
            grid.name = is_array ? grid.name : input_path(node);
            section.resolve("wavenumbers", Node::string(grid.name));
            return grid;
        }
    }
    Node resolved = Node::list();
    for (const Node& item : filled_list(node)) {
        const std::string& text = item.as_text();
        grid.values.push_back(at(item.place, [&] { return parse_position(text); }).wavenumber);
        resolved.items.push_back(Node::number(grid.values.back()));
    }
    section.resolve("wavenumbers", std::move(resolved));
    return grid;
}

void read_axis(Section& section, Description& description) {
    if (section.find("wavenumbers") != nullptr) {
        description.listed_grid = read_listed_grid(section);
        description.axis = {0, section.positive("step"), 1};
        return;
    }
    if (section.find("range") == nullptr) {
        const Key& key = section.key("range");
        fail(section.place(),
             fmt::format(
                 "the key 'range' is missing. {} For example, 'range: {}'; or give 'wavenumbers'",
                 key.help, key.example));
    }
    const Node& range = section["range"];
    if (range.kind != Node::Kind::list || range.items.size() != 2) {
        fail(range.place, "'range' takes two values, as in [4000, 4100]");
    }
    const auto position = [](const Node& node) {
        const std::string& text = node.as_text();
        return at(node.place, [&] { return parse_position(text); });
    };
    auto start = position(range.items[0]);
    auto end = position(range.items[1]);
    if (start.was_wavelength != end.was_wavelength) {
        // [2.3, 2.5 um] would run from 2.3 cm-1.
        const Node& other = range.items[start.was_wavelength ? 1 : 0];
        if (other.text.find_first_not_of("0123456789+-.eEdD") == std::string::npos) {
            fail(other.place, "beside a wavelength, this end of 'range' needs a unit too");
        }
    }
    if ((start.was_wavelength || end.was_wavelength) && start.wavenumber > end.wavenumber) {
        std::swap(start, end);
    }
    if (start.wavenumber < 0 || end.wavenumber < start.wavenumber) {
        fail(range.place, "'range' must go upwards, from 0 cm-1 or more");
    }
    const double step = section.positive("step");
    if (4 * std::numeric_limits<double>::epsilon() * end.wavenumber / step > 1e-3) {
        fail(section["step"].place.source ? section["step"].place : range.place,
             "'step' is too small to tell points apart at the end of 'range'");
    }
    description.axis = even_axis(start.wavenumber, end.wavenumber, step);
    description.range_end = end.wavenumber;
    section.resolve("range",
                    Node::list({Node::number(start.wavenumber), Node::number(end.wavenumber)}));
}

/// The keys that put the outputs on another grid.
void read_sampling(Section& section, Description& description) {
    description.instrument = read_optional_slot(section["instrument"], "instrument", "none");
    std::optional<Node> step;
    if (description.instrument) {
        step = take(description.instrument->options, "step");
    } else if (section["step"].place.source) {
        step = section["step"];
    }
    if (description.listed_grid) {
        for (const Node* other : {section.find("range"), section.find("resolving_power"),
                                  step ? &std::as_const(*step) : nullptr}) {
            if (other != nullptr) {
                fail(other->key_place,
                     fmt::format("give this '{}' or 'wavenumbers', not both (--set KEY=null "
                                 "removes one)",
                                 other->key));
            }
        }
    } else if (const Node* power = section.find("resolving_power")) {
        constexpr double most_points = 1e9;
        if (step) {
            fail(step->key_place,
                 "give this 'step' or 'resolving_power', not both (--set KEY=null removes one)");
        }
        description.resolving_power = section.number("resolving_power");
        if (description.resolving_power < 1 || description.resolving_power > 1e9) {
            fail(power->place, "'resolving_power' must be from 1 to 1e9");
        }
        if (description.axis.start <= 0) {
            fail(section["range"].place, "with 'resolving_power', 'range' must start above 0");
        }
        if (description.resolving_power * std::log(description.range_end / description.axis.start) >
            most_points) {
            fail(power->place, "at constant resolving power, the limit is 1e9 points");
        }
    } else if (step && description.instrument) {
        description.instrument_step = step->as_number("cm-1");
        if (description.instrument_step < description.axis.step) {
            fail(step->place,
                 fmt::format("the instrument's 'step' is that of the output, and cannot "
                             "be below the run's own, {:.6g} cm-1",
                             description.axis.step));
        }
    }
}

void check_absorbers(const Section& section, const Description& description,
                     std::span<const AskedQuantity> asked) {
    const Quantity quantity = std::ranges::max(asked, {}, &AskedQuantity::quantity).quantity;
    for (const Gas& gas : description.gases) {
        if (quantity != Quantity::cross_section && !gas.has_amount) {
            fail(
                description.has_species ? gas.place : section["conditions"].place,
                fmt::format("'{}' needs a 'mixing_ratio' {}", name_of(quantity),
                            description.has_species ? "for each of 'species'" : "in 'conditions'"));
        }
    }
    if (std::ranges::all_of(description.gases, [](const Gas& gas) {
            return gas.lines.empty() && gas.continua.empty();
        })) {
        fail(section["lines"].place, "nothing absorbs: give 'lines' or 'continua'");
    }
}

LevelRange read_level_range(const Node& node) {
    const auto ends = split(node.as_text(), '-');
    const auto number = [](std::string_view text) {
        std::size_t value = 0;
        const char* end = text.data() + text.size();
        return std::from_chars(text.data(), end, value).ptr == end ? value : 0;
    };
    LevelRange range{number(trimmed(ends.front())), number(trimmed(ends.back())), node.place};
    if (ends.size() > 2 || range.first == 0 || range.last < range.first) {
        fail(node.place, "'levels' takes numbers from 1, or rising ranges such as 10-20");
    }
    return range;
}

/// Adds to `asked` the quantities that outputs name.
std::vector<Output> read_outputs(const Section& section, const Place& file, Quantity usual,
                                 std::vector<AskedQuantity>& asked) {
    if (section.find("outputs") == nullptr) {
        const std::filesystem::path config(file.source->name);
        return {{{.kind = "writer", .path = config.stem().native() + ".txt"}, usual}};
    }
    std::vector<Output> outputs;
    for (const Node& item : filled_list(section["outputs"])) {
        Output output{read_slot(item, "writer", "path"), usual};
        if (const std::optional<Node> own = take(output.writer.options, "quantity")) {
            output.quantity = static_cast<Quantity>(
                own->as_choice({std::begin(quantity_names), std::end(quantity_names)}));
            asked.push_back({output.quantity, own->place});
        }
        output.writer.path = output_path(*take(output.writer.options, "path"));
        if (const std::optional<Node> levels = take(output.writer.options, "levels")) {
            for (const Node& range : filled_list(*levels)) {
                output.levels.push_back(read_level_range(range));
            }
        }
        output.gas = take(output.writer.options, "gas");
        output.derivative = take(output.writer.options, "derivative");
        outputs.push_back(std::move(output));
    }
    return outputs;
}

void read_derivatives(Section& section, const Molecules& molecules, Description& description) {
    const Node* asked = section.find("derivatives");
    if (asked == nullptr) {
        return;
    }
    Node resolved = Node::list();
    for (const Node& item : asked->as_list()) {
        for (const Variable variable : find_variables(description, molecules, item, total)) {
            const std::string name = name_of(variable, description, molecules);
            if (std::ranges::count(description.derivatives, variable) != 0) {
                fail(item.place, fmt::format("the derivative by {} is listed twice", name));
            }
            description.derivatives.push_back(variable);
            resolved.items.push_back(Node::string(name));
        }
    }
    section.resolve("derivatives", std::move(resolved));
}

void read_resources(const Section& section, Description& description) {
    if (const Node& limit = section["memory_limit"]; !same_name(limit.as_text(), "none")) {
        description.memory_limit = std::max<std::uint64_t>(
            1, at(limit.place, [&] { return parse_bytes(limit.text, "'memory_limit'"); }));
    }
    const Node& delay = section["journal_after"];
    const std::string_view text = trimmed(delay.as_text());
    const char* end = text.data() + text.size();
    double seconds = -1;
    const std::string_view unit = trimmed({std::from_chars(text.data(), end, seconds).ptr, end});
    const bool is_never = same_name(text, "never");
    if (!is_never && !(seconds >= 0 && (unit.empty() || unit == "s"))) {
        fail(delay.place, "'journal_after' takes seconds from 0 up, or never");
    }
    description.journal_after = is_never ? HUGE_VAL : seconds;
}

}  // namespace

multigrid::Axis even_axis(double start, double end, double step) {
    // In steps, how far the rounding of the three numbers can move the end.
    const double rounding = 4 * std::numeric_limits<double>::epsilon() * end / step;
    const double steps = std::floor((end - start) / step + rounding);
    return {start, step, static_cast<multigrid::Index>(steps) + 1};
}

std::size_t find_gas(const Description& description, const Molecules& molecules, Quantity quantity,
                     const std::optional<Node>& name, const Place& output) {
    std::vector<std::string> names;
    for (const Gas& gas : description.gases) {
        names.push_back(molecules.formula(gas.molecule));
    }
    names.emplace_back("total");
    const std::size_t count = description.gases.size();
    const std::size_t index = name ? name->as_choice(names) : count;
    if (index < count || count == 1) {
        return std::min(index, count - 1);
    }
    if (quantity == Quantity::cross_section) {
        names.pop_back();
        fail(name ? name->place : output,
             fmt::format("a cross-section belongs to one gas: set 'gas' to one of {}, or ask for "
                         "their total as another 'quantity'",
                         joined(names)));
    }
    return total;
}

std::string name_of(Variable variable, const Description& description, const Molecules& molecules) {
    const std::string name(variable_names[variable.kind]);
    return variable.kind == Variable::mixing_ratio && description.has_species
               ? name + "_" + molecules.formula(description.gases[variable.gas].molecule)
               : name;
}

std::string unit_of(Quantity quantity, Variable variable) {
    constexpr const char* divisors[] = {"/K", "/atm", ""};
    return std::string(unit_of(quantity)) + divisors[variable.kind];
}

std::vector<Variable> find_variables(const Description& description, const Molecules& molecules,
                                     const Node& name, std::size_t gas) {
    std::vector<std::string> names(std::begin(variable_names), std::end(variable_names));
    for (const Gas& each : description.gases) {
        names.push_back("mixing_ratio_" + molecules.formula(each.molecule));
    }
    const std::size_t index = name.as_choice(names);
    if (index < Variable::mixing_ratio) {
        return {{static_cast<Variable::Kind>(index)}};
    }
    gas = index == Variable::mixing_ratio ? gas : index - std::size(variable_names);
    std::vector<Variable> variables;
    for (std::size_t i = 0; i < description.gases.size(); ++i) {
        if (gas == i || gas == total) {
            variables.push_back({Variable::mixing_ratio, i});
        }
    }
    return variables;
}

Description describe(const Node& root, Molecules& molecules, const std::string& data_folder) {
    const Node* species = root.find("species");
    Section section(species != nullptr ? keys_of_species(root, filled_list(*species)[0]) : root);
    Description description;
    read_axis(section, description);
    read_sampling(section, description);
    description.quantity = static_cast<Quantity>(section.choice("quantity"));
    description.method = static_cast<Method>(section.choice("method"));
    std::vector<AskedQuantity> asked{{description.quantity, section["quantity"].place}};
    description.outputs = read_outputs(section, root.place, description.quantity, asked);
    read_resources(section, description);
    description.has_species = species != nullptr;
    description.gases = species != nullptr ? read_species(root, molecules, data_folder)
                                           : std::vector{read_gas(section, molecules, data_folder)};
    description.path = read_light_path(section, asked, description.gases[0], data_folder);
    if (const Node* gas = section.find("gas")) {
        description.output_gas = *gas;
    }
    check_absorbers(section, description, asked);
    read_derivatives(section, molecules, description);
    if (const Node* folders = section.find("plugin_paths")) {
        Node resolved = Node::list();
        for (const Node& folder : folders->as_list()) {
            description.plugin_paths.push_back(input_path(folder));
            if (!std::filesystem::is_directory(description.plugin_paths.back())) {
                fail(folder.place, "'plugin_paths' takes folders, and this is a file");
            }
            resolved.items.push_back(Node::string(description.plugin_paths.back()));
        }
        section.resolve("plugin_paths", std::move(resolved));
    }
    description.settings = section.settings(false);
    return description;
}

}  // namespace marfa::config
