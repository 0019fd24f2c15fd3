// The table of keys and the plugins' declarations, as a JSON Schema. A plugin's option is first
// made into a Key, so that both are described in the same way.
#include <marfa/schema.hpp>

#include "kernel/base/system.hpp"
#include "kernel/base/text.hpp"
#include "kernel/base/units.hpp"
#include "kernel/config/keys.hpp"
#include "kernel/config/paths.hpp"
#include "kernel/config/slots.hpp"
#include "kernel/host/services.hpp"

#include <marfa/abi/writer.h>
#include <marfa/plugins.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <list>
#include <set>

namespace marfa {
namespace {

using config::Key;
using config::Node;
using Names = std::vector<std::string>;
namespace form = config::form;

constexpr std::pair<unsigned, std::string_view> form_names[] = {
    {form::number, "number"}, {form::whole_number, "whole_number"},
    {form::length, "length"}, {form::text, "text"},
    {form::file, "file"},     {form::boolean, "boolean"},
    {form::map, "map"},       {form::pair, "pair"},
    {form::table, "table"}};

constexpr std::string_view number_pattern = R"([-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?)";

void write_json(const Node& node, const std::string& indent, std::string& out) {
    if (node.kind == Node::Kind::null || node.is_literal) {
        out += node.is_literal ? node.text : "null";
    } else if (node.kind == Node::Kind::scalar) {
        out += '"';
        for (const char c : node.text) {
            const bool is_control = static_cast<unsigned char>(c) < ' ';
            out += c == '"' || c == '\\' ? "\\" : "";
            out += is_control ? fmt::format("\\u{:04x}", static_cast<int>(c)) : std::string(1, c);
        }
        out += '"';
    } else {
        const bool is_map = node.kind == Node::Kind::map;
        const bool is_flat = std::ranges::all_of(
            node.items, [&](const Node& item) { return !is_map && item.items.empty(); });
        out += is_map ? '{' : '[';
        for (const Node& item : node.items) {
            out += &item == node.items.data() ? "" : is_flat ? ", " : ",";
            out += is_flat ? "" : '\n' + indent + "  ";
            if (is_map) {
                write_json(Node::string(item.key), "", out);
                out += ": ";
            }
            write_json(item, indent + "  ", out);
        }
        out += is_flat ? "" : '\n' + indent;
        out += is_map ? '}' : ']';
    }
}

Node strings(const Names& names) {
    Node list = Node::list();
    std::ranges::transform(names, std::back_inserter(list.items), Node::string);
    return list;
}

Node object(std::string_view name, Node value) {
    Node map = Node::map();
    map.add(name, std::move(value));
    return map;
}

void add_any(Node& map, std::string_view name, const Names& names) {
    if (!names.empty()) {
        map.add(name, strings(names));
    }
}

void add_any(Node& map, std::string_view name, std::string_view text) {
    if (!text.empty()) {
        map.add(name, Node::string(text));
    }
}

/// With numbers and booleans as JSON has them.
Node typed(Node node) {
    double number = NAN;
    const char* end = node.text.data() + node.text.size();
    if (std::from_chars(node.text.data(), end, number).ptr == end && std::isfinite(number)) {
        const Node written = Node::number(number);
        node.text = written.text;
        node.is_literal = true;
    }
    node.is_literal = node.is_literal || node.text == "true" || node.text == "false";
    for (Node& item : node.items) {
        item = typed(std::move(item));
    }
    return node;
}

Node value_of(const Key& key, std::string_view yaml) {
    const std::string name = fmt::format("the declaration of '{}'", key.name);
    return typed(config::parse_yaml({name, std::string(yaml), "", true}));
}

/// A regular expression for any one of the words.
std::string any_of(const Names& words) {
    std::string pattern;
    for (const std::string& word : words) {
        pattern += pattern.empty() ? "" : "|";
        for (const char c : word) {
            const bool is_special = std::string_view(R"(\^$.|?*+()[]{})").find(c) != word.npos;
            pattern.append(is_special ? "\\" : "") += c;
        }
    }
    return pattern;
}

/// The key's own unit and the others that it takes: their usual names, or all their spellings.
Names unit_names(const Key& key, bool all_spellings) {
    Names names(key.unit.empty() ? 0 : 1, std::string(key.unit));
    for (const auto& spellings : units_for(key.unit, (key.takes & form::pair) != 0)) {
        for (const std::string_view name :
             std::span(spellings).first(all_spellings ? spellings.size() : 1)) {
            add_once(names, name);
        }
    }
    return names;
}

std::string quantity_pattern(const Key& key) {
    const std::string units = any_of(unit_names(key, true));
    return fmt::format(R"({0}(\s*/\s*{0})?)", number_pattern) +
           (units.empty()
                ? ""
                : fmt::format(R"(\s*({}){})", units, (key.takes & form::length) != 0 ? "" : "?"));
}

Names shipped_names(const char* folder) {
    std::set<std::string> names;
    std::error_code missing;
    for (const auto& entry :
         std::filesystem::directory_iterator(shipped_data_folder() + folder, missing)) {
        if (entry.path().extension() != ".md") {
            names.insert(entry.path().stem());
        }
    }
    return {names.begin(), names.end()};
}

class Schema {
public:
    explicit Schema(const Log& log) : services_(log), installed_(installed_plugins(log)) {
        const Key& air = config::air_broadening();
        plugins_.push_back({"broadening", air, object("x-built-in", Node::literal("true"))});
        for (const InstalledPlugin& each : installed_) {
            const marfa_plugin& plugin = *each.descriptor;
            const Key key{.name = plugin.name,
                          .help = plugin.summary,
                          .fields = keys_of({plugin.options, plugin.option_count})};
            plugins_.push_back({plugin.kind, key, facts_of(plugin)});
        }
    }

    Node whole() {
        const Key& top = config::top_level();
        Node schema = Node::map();
        schema.add("$schema", Node::string("https://json-schema.org/draft/2020-12/schema"));
        schema.add("title", Node::string("marfa"));
        schema.add("description", Node::string(top.help));
        schema.add("x-marfa-schema", Node::number(1));
        schema.add("x-marfa-version", Node::string(version()));
        schema.add("type", Node::string("object"));
        // A sweep may supply what a map lacks, as in conditions.pressure.
        Node keys = properties(top.fields, "#"), demands = Node::map();
        for (Node& own : keys.items) {
            if (own.find("x-list") == nullptr && own.find("required") != nullptr) {
                demands.add(own.key, object("required", *config::take(own, "required")));
            }
        }
        schema.add("properties", std::move(keys));
        schema.add("if", object("required", strings({"sweep"})));
        schema.add("else", object("properties", std::move(demands)));
        schema.add("additionalProperties", Node::literal("false"));
        schema.add("anyOf", complete_forms());
        Node definitions = Node::map();
        for (const Plugin& plugin : plugins_) {
            Node& own =
                definitions.add(plugin.id(), object("title", Node::string(plugin.key.name)));
            own.add("description", Node::string(plugin.key.help));
            own.add("x-kind", Node::string(plugin.kind));
            std::ranges::copy(plugin.facts.items, std::back_inserter(own.items));
            own.add("properties", properties(plugin.key.fields, "#/$defs/" + plugin.id()));
            add_any(own, "required", required_names(plugin.key.fields));
        }
        schema.add("$defs", std::move(definitions));
        return schema;
    }

private:
    struct Plugin {
        std::string_view kind;
        Key key;  // its name, its summary and its options
        Node facts;

        [[nodiscard]] std::string id() const { return fmt::format("{}.{}", kind, key.name); }
    };

    std::span<const Key> keys_of(std::span<const marfa_option> options) {
        constexpr unsigned forms[] = {form::boolean, form::whole_number, form::number,
                                      form::text,    form::file,         form::map};
        const auto text = [](const char* own) { return own != nullptr ? own : ""; };
        std::vector<Key>& keys = options_.emplace_back();
        for (const marfa_option& option : options) {
            std::vector<std::string_view>& choices = choices_.emplace_back();
            while (option.type == MARFA_TYPE_TEXT && option.choices != nullptr &&
                   option.choices[choices.size()] != nullptr) {
                choices.emplace_back(option.choices[choices.size()]);
            }
            keys.push_back(
                {.name = option.name,
                 .help = text(option.help),
                 .takes = (choices.empty() ? forms[option.type - MARFA_TYPE_BOOLEAN] : 0) |
                          ((option.flags & MARFA_OPTION_LIST) != 0 ? form::list : 0U),
                 .flags =
                     (option.flags & MARFA_OPTION_REQUIRED) != 0 && option.default_value == nullptr
                         ? config::required
                         : 0U,
                 .default_value = text(option.default_value),
                 .unit = text(option.unit),
                 .choices = choices,
                 .fields = keys_of({option.fields, option.field_count})});
        }
        return keys;
    }

    Node facts_of(const marfa_plugin& plugin) {
        Node facts = object("x-version", Node::string(plugin.version));
        add_any(facts, "x-reference", plugin.reference != nullptr ? plugin.reference : "");
        Names formulas, extensions;
        for (const int molecule : std::span(plugin.molecules, plugin.molecule_count)) {
            formulas.push_back(services_.molecules().formula(molecule));
        }
        add_any(facts, "x-molecules", formulas);
        const auto* writer = static_cast<const marfa_writer*>(plugin.find_interface(MARFA_WRITER));
        while (writer != nullptr && writer->extensions != nullptr &&
               writer->extensions[extensions.size()] != nullptr) {
            extensions.emplace_back(writer->extensions[extensions.size()]);
        }
        add_any(facts, "x-extensions", extensions);
        return facts;
    }

    /// Those that are required, and have all of `with` and none of `without`.
    static Names required_names(std::span<const Key> keys, unsigned with = 0,
                                unsigned without = 0) {
        Names names;
        for (const Key& key : keys) {
            const unsigned wanted = with | config::required;
            if ((key.flags & wanted) == wanted && (key.flags & without) == 0) {
                names.emplace_back(key.name);
            }
        }
        return names;
    }

    /// The keys that a run of one gas needs, or of several. A sweep may supply any.
    static Node complete_forms() {
        const std::span keys = config::top_level().fields;
        const auto needs = [](const Names& names) { return object("required", strings(names)); };
        Node one = needs(required_names(keys));
        one.add("oneOf", Node::list({needs({"atmosphere"}), needs({"conditions"})}));
        Names names = required_names(keys, 0, config::of_gas);
        names.emplace_back("species");
        Node several = needs(names);
        const Node unshared = strings(config::keys_with(config::never_shared));
        several.add("propertyNames", object("not", object("enum", unshared)));
        one.add("not", needs({"species"}));
        const Node grid = object("oneOf", Node::list({needs({"range"}), needs({"wavenumbers"})}));
        one.add("allOf", Node::list({grid}));
        several.add("allOf", Node::list({grid}));
        return Node::list({one, several, needs({"sweep"})});
    }

    Names suggestions(const Key& key) {
        Names names;
        if (&key == config::top_level().field("molecule")) {
            for (const marfa_isotopologue& row : services_.molecules().table()) {
                add_once(names, row.formula);
            }
        }
        if (key.plugin == "reader") {
            names = shipped_names("/lines");
            names.emplace_back(config::hitran_mark);
        }
        return key.plugin == "atmosphere" ? shipped_names("/atmospheres") : names;
    }

    /// `place` is the JSON pointer of the schema that will hold them.
    Node properties(std::span<const Key> keys, const std::string& place) {
        Node map = Node::map();
        for (const Key& key : keys) {
            Node& own =
                map.add(key.name, entry(key, fmt::format("{}/properties/{}", place, key.name)));
            if (place == "#") {
                own.add("x-topic", Node::string(topic_of(key)));
            }
        }
        return map;
    }

    /// The words that the key takes. Where a plain value is a file, it names no plugin.
    [[nodiscard]] Names words_of(const Key& key) const {
        Names words(key.choices.begin(), key.choices.end());
        for (const Plugin& plugin : plugins_) {
            if (plugin.kind == key.plugin && (key.takes & form::file) == 0) {
                add_once(words, plugin.key.name);
            }
        }
        return words;
    }

    /// What is said of a key for people, and for programs that build forms and pages.
    Node annotations(const Key& key) {
        Node own = object("description", Node::string(key.help));
        Names takes;
        for (const auto& [bit, name] : form_names) {
            takes.resize(takes.size() + ((key.takes & bit) != 0 ? 1 : 0), std::string(name));
        }
        takes.resize(takes.size() + (key.choices.empty() ? 0 : 1), "choice");
        takes.resize(takes.size() + (key.plugin.empty() ? 0 : 1), "plugin");
        add_any(own, "x-takes", takes);
        if ((key.takes & form::list) != 0) {
            own.add("x-list", Node::literal("true"));
        }
        if ((key.flags & config::required) != 0) {
            own.add("x-required", Node::literal("true"));
        }
        if (!key.default_value.empty()) {
            own.add("default", value_of(key, key.default_value));
        }
        if (!key.example.empty()) {
            own.add("examples", Node::list({value_of(key, key.example)}));
        }
        add_any(own, "x-unit", key.unit);
        add_any(own, "x-units", unit_names(key, false));
        add_any(own, "x-choices", words_of(key));
        add_any(own, "x-suggestions", suggestions(key));
        add_any(own, "x-plugin", key.plugin);
        if ((key.flags & config::of_gas) != 0) {
            add_any(own, "x-per-gas", (key.flags & config::never_shared) != 0 ? "must" : "may");
        }
        return own;
    }

    /// Each keyword of JSON Schema applies to one type, so one flat schema serves for all forms.
    Node entry(const Key& key, const std::string& place) {
        const auto takes = [&](unsigned forms) { return (key.takes & forms) != 0; };
        Node own = annotations(key);
        Names patterns, types;
        if (const Names words = words_of(key); !words.empty()) {
            patterns.push_back(any_of(words));
        }
        if (takes(form::number | form::whole_number | form::length)) {
            patterns.push_back(quantity_pattern(key));
        }
        if (takes(form::boolean)) {
            patterns.emplace_back("true|false|yes|no|on|off");
            types.emplace_back("boolean");
        }
        if (takes(form::text | form::file) || !patterns.empty()) {
            types.emplace_back("string");
        }
        if (takes(form::number | form::whole_number) || (key.takes & ~form::list) == form::text) {
            types.emplace_back(takes(form::whole_number) ? "integer" : "number");
        }
        if (takes(form::map) || !key.plugin.empty()) {
            types.emplace_back("object");
        }
        if (takes(form::list | form::pair | form::table)) {
            types.emplace_back("array");
        }
        own.add("type", strings(types));
        if (key.takes == 0 && key.plugin.empty()) {
            own.add("enum", strings(words_of(key)));
        } else if (!takes(form::text | form::file) && !patterns.empty()) {
            own.add("pattern", Node::string(fmt::format("^({})$", joined(patterns, "|"))));
        }
        if (takes(form::pair)) {
            Node& end = own.add("items", object("type", strings({"number", "string"})));
            end.add("pattern", Node::string(fmt::format("^{}$", quantity_pattern(key))));
            own.add("minItems", Node::number(2));
            own.add("maxItems", Node::number(2));
        } else if (takes(form::table)) {
            own.add("items", object("type", strings({"object", "array"})));
        } else if (takes(form::list)) {
            Node& item = own.add("items", object("$ref", Node::string(place)));
            item.add("not", object("type", Node::string("array")));
        }
        add_fields(key, place, own);
        return own;
    }

    void add_fields(const Key& key, const std::string& place, Node& own) {
        std::vector<Key> fields(key.fields.begin(), key.fields.end());
        const bool is_species = &key == config::top_level().field("species");
        if (is_species) {
            std::ranges::copy_if(
                config::top_level().fields, std::back_inserter(fields),
                [](const Key& each) { return (each.flags & config::of_gas) != 0; });
        }
        Names needed = required_names(fields, is_species ? config::never_shared : 0U);
        if (!fields.empty()) {
            own.add("properties", properties(fields, place));
        }
        if (!key.plugin.empty()) {
            add_plugins(key, own);
            needed.resize(needed.size() + ((key.takes & form::file) == 0 ? 1 : 0), "plugin");
        } else if (!fields.empty()) {
            own.add("additionalProperties", Node::literal("false"));
        }
        add_any(own, "required", needed);
    }

    /// With `plugin`, a map may have that plugin's options. Without, it may have those of any.
    void add_plugins(const Key& key, Node& own) const {
        Names common = key.field_names();
        common.emplace_back("plugin");
        Names names, of_any = common;
        Node rules = Node::list();
        for (const Plugin& plugin : plugins_) {
            if (plugin.kind != key.plugin) {
                continue;
            }
            names.emplace_back(plugin.key.name);
            Names allowed = common;
            for (const Key& option : plugin.key.fields) {
                add_once(allowed, option.name);
                add_once(of_any, option.name);
            }
            Node condition = object("required", strings({"plugin"}));
            condition.add("properties",
                          object("plugin", object("const", Node::string(plugin.key.name))));
            Node& rule = rules.items.emplace_back(object("if", std::move(condition)));
            Node& then = rule.add("then", object("$ref", Node::string("#/$defs/" + plugin.id())));
            then.add("propertyNames", object("enum", strings(allowed)));
        }
        for (const std::string_view choice : key.choices) {
            if ((key.takes & form::file) == 0) {
                add_once(names, choice);
            }
        }
        rules.items.push_back(
            object("properties", object("plugin", object("enum", strings(names)))));
        own.add("propertyNames", object("enum", strings(of_any)));
        own.add("allOf", std::move(rules));
    }

    host::Services services_;
    std::vector<InstalledPlugin> installed_;  // they hold the texts of the keys below
    std::list<std::vector<Key>> options_;
    std::list<std::vector<std::string_view>> choices_;
    std::vector<Plugin> plugins_;
};

}  // namespace

std::string config_schema(const Log& log) {
    std::string json;
    write_json(Schema(log).whole(), "", json);
    return json + '\n';
}

Names config_completions(std::string_view start, std::string_view files_mark) {
    const Node schema = Schema({}).whole();
    const auto members = [](const Node& entry, std::string_view name) {
        const Node* found = entry.find(name);
        return found != nullptr ? std::span(found->items) : std::span<const Node>();
    };
    // The entries of the keys that may follow `prefix`, with the options of any plugin there.
    std::vector<const Node*> entries;
    const auto enter = [&](const Node& entry) {
        entries.clear();
        std::vector<const Node*> holders{&entry};
        for (const Node& plugin : members(schema, "$defs")) {
            if (const Node* kind = entry.find("x-plugin");
                kind != nullptr && kind->text == plugin.find("x-kind")->text) {
                holders.push_back(&plugin);
            }
        }
        for (const Node* holder : holders) {
            std::ranges::transform(members(*holder, "properties"), std::back_inserter(entries),
                                   [](const Node& each) { return &each; });
        }
    };
    enter(schema);
    const std::string_view key = start.substr(0, start.find('='));
    const std::vector<std::string_view> parts = split(key, '.');
    for (const std::string_view part : std::span(parts).first(parts.size() - 1)) {
        if (part.find_first_not_of("0123456789") != std::string_view::npos) {
            const auto found = std::ranges::find(entries, part, &Node::key);
            found != entries.end() ? enter(**found) : entries.clear();
        }
    }
    Names words;
    for (const Node* entry : entries) {
        if (key == start) {
            add_once(words, fmt::format("{}{}=", key.substr(0, key.rfind('.') + 1), entry->key));
        } else if (entry->key == parts.back()) {
            for (const char* list : {"x-choices", "x-suggestions"}) {
                for (const Node& value : members(*entry, list)) {
                    add_once(words, fmt::format("{}={}", key, value.text));
                }
            }
            if (std::ranges::count(members(*entry, "x-takes"), "file", &Node::text) != 0) {
                add_once(words, files_mark);
            }
        }
    }
    return words;
}

}  // namespace marfa
