#include "declarations.hpp"

#include <marfa/schema.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace marfa::web {
namespace {

using Entry = nlohmann::ordered_json;

/// A key, at any depth, is refused until it is listed here. List none that could make the server
/// write a file, load a library or use the network. A key that takes a file is safe, since only an
/// id from the catalogue is accepted for it.
constexpr std::string_view offered_keys =
    " molecule lines isotopologues abundances intensity_threshold cutoff shape chi regions"
    " regions.range regions.chi regions.cutoff line_mixing broadening intensity tips continua"
    " mixing_ratio atmosphere conditions conditions.pressure conditions.temperature"
    " conditions.mixing_ratio species range step resolving_power quantity path path.length"
    " path.from path.zenith_angle surface surface.temperature surface.emissivity"
    " surface.reflection background planet_radius refinement star_radius instrument"
    " instrument.step gas method ";

bool takes(const Entry& entry, const char* what) {
    return std::ranges::count(entry.value("x-takes", Entry::array()), Entry(what)) != 0;
}

const char* type_of(const Entry& entry) {
    const bool has_fields = entry.contains("properties");
    return takes(entry, "file")           ? "file"
           : takes(entry, "plugin")       ? "plugin"
           : takes(entry, "map")          ? (has_fields ? "record" : "map")
           : takes(entry, "pair")         ? "pair"
           : takes(entry, "boolean")      ? "boolean"
           : takes(entry, "text")         ? "text"
           : takes(entry, "whole_number") ? "integer"
           : takes(entry, "choice") && entry["x-takes"].size() == 1 ? "text"
                                                                    : "number";
}

std::string text_of(const Entry& value) {
    return value.is_string() ? value.get<std::string>() : value.is_null() ? "" : value.dump();
}

/// With a `path`, the entry's keys are the configuration's, and only those offered are kept.
/// Without one they are a plugin's options.
Json fields_of(const Entry& entry, const std::optional<std::string>& path) {
    Json list = Json::array();
    const Entry properties = entry.value("properties", Entry::object());
    for (const auto& [name, own] : properties.items()) {
        if (path && offered_keys.find(' ' + *path + name + ' ') == std::string_view::npos) {
            continue;
        }
        const Entry none = Entry::array();
        const Entry examples = own.value("examples", none);
        const Entry ways = own.value("x-takes", none);
        const bool is_choice = ways == Entry::array({"choice"});
        Json& item = list.emplace_back();
        item["name"] = name;
        item["type"] = type_of(own);
        item["list"] = own.value("x-list", false);
        item["required"] = own.value("x-required", false);
        item["unit"] = own.value("x-unit", "");
        item["default"] = text_of(own.value("default", Entry()));
        item["help"] = own.value("description", "");
        item["fields"] = fields_of(own, path ? std::optional(*path + name + '.') : std::nullopt);
        item["choices"] = is_choice ? own.value("x-choices", none) : none;
        if (path) {
            item["example"] = examples.empty() ? "" : text_of(examples[0]);
            item["plugin_kind"] = own.value("x-plugin", "");
            item["per_gas"] = own.contains("x-per-gas");
            item["suggestions"] = name == "molecule" ? own.value("x-suggestions", none) : none;
        }
    }
    return list;
}

/// Each of `species` has the keys of a gas. It may leave one out that the top level gives.
void add_keys_of_species(Json& keys) {
    Json of_gas = Json::array();
    for (const Json& key : keys) {
        if (key["per_gas"] == true) {
            of_gas.emplace_back(key)["required"] = key["name"] == "molecule";
        }
    }
    for (Json& key : keys) {
        if (key["name"] == "species") {
            key["fields"] = of_gas;
        }
    }
}

}  // namespace

Json declarations() {
    const Entry schema = Entry::parse(config_schema([](Severity severity, std::string_view text) {
        if (severity == Severity::warning) {
            fmt::print(stderr, "warning: {}\n", text);
        }
    }));
    Json all;
    all["keys"] = fields_of(schema, "");
    add_keys_of_species(all["keys"]);
    std::set<std::string> kinds;
    for (const Json& key : all["keys"]) {
        kinds.insert(key["plugin_kind"].get<std::string>());
    }
    const auto add_plugin = [&](const Entry& plugin) {
        Json& item = all["plugins"].emplace_back();
        item["kind"] = plugin["x-kind"];
        item["name"] = plugin["title"];
        item["summary"] = plugin.value("description", "");
        item["reference"] = plugin.value("x-reference", "");
        item["molecules"] = plugin.value("x-molecules", Entry::array());
        item["options"] = fields_of(plugin, std::nullopt);
    };
    add_plugin(
        {{"x-kind", "chi"}, {"title", "none"}, {"description", "The line shape's own wings"}});
    for (const Entry& plugin : schema["$defs"]) {
        if (plugin.contains("x-kind") && kinds.contains(plugin["x-kind"].get<std::string>())) {
            add_plugin(plugin);
        }
    }
    return all;
}

const Json* find_named(const Json& list, const std::string& name) {
    const auto found =
        std::ranges::find_if(list, [&](const Json& item) { return item["name"] == name; });
    return found != list.end() ? &*found : nullptr;
}

}  // namespace marfa::web
