#include "yaml_writer.hpp"

#include "refusal.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace marfa::web {
namespace {

std::string below(const std::string& field, const std::string& key) {
    return field.empty() ? key : field + '.' + key;
}

const Json& needed(const Json& object, const std::string& key, const std::string& parent = {}) {
    if (!object.contains(key)) {
        throw Refusal(400, fmt::format("'{}' is missing", key), below(parent, key));
    }
    return object[key];
}

/// As YAML that can only be read as this one value. JSON's quoted strings are YAML's too.
std::string yaml_text(const std::string& text) {
    const bool is_plain =
        !text.empty() && std::isalnum(static_cast<unsigned char>(text[0])) != 0 && text != "null" &&
        text != "Null" && text != "NULL" && std::ranges::all_of(text, [](unsigned char c) {
            return std::isalnum(c) != 0 || c == '.' || c == '_' || c == '-' || c == '+';
        });
    return is_plain ? text : to_text(Json(text));
}

std::string scalar(const Json& value, const std::string& field) {
    return yaml_text(plain_text(value, field));
}

std::string scalars(const Json& value, const std::string& field) {
    if (!value.is_array()) {
        return scalar(value, field);
    }
    std::string items;
    for (const Json& item : value) {
        items += (items.empty() ? "" : ", ") + scalar(item, field);
    }
    return '[' + items + ']';
}

/// One of the configuration's own, and not a plugin's option.
bool is_key(const Json& declared) {
    return declared.contains("per_gas");
}

/// A plugin might open free text as a path. With no slash, it finds only an empty folder.
void refuse_paths(const Json& declared, const Json& value, const std::string& field) {
    if (declared["type"] != "text" || !declared["choices"].empty()) {
        return;
    }
    for (const Json& item : value) {  // a single value is its own only item
        if (const std::string text = plain_text(item, field);
            text.find('/') != std::string::npos || text == "..") {
            throw Refusal(400, "this cannot hold a '/' or name a folder", field);
        }
    }
}

/// As in {4: 0.037}.
std::string free_map(const Json& value, const std::string& field) {
    std::string items;
    for (const auto& item : value.items()) {
        items += fmt::format("{}{}: {}", items.empty() ? "" : ", ", scalar(item.key(), field),
                             scalar(item.value(), field));
    }
    return '{' + items + '}';
}

}  // namespace

std::string plain_text(const Json& value, const std::string& field) {
    if (!value.is_primitive() || value.is_null()) {
        throw Refusal(400, "this takes a single value", field);
    }
    std::string text = value.is_string() ? value.get<std::string>() : to_text(value);
    if (text.empty()) {
        throw Refusal(400, "this needs a value", field);
    }
    if (text.size() > 200 || std::ranges::any_of(text, [](char c) { return c >= 0 && c < ' '; })) {
        throw Refusal(400, "this takes one line of at most 200 characters", field);
    }
    return text;
}

void allow_keys(const Json& value, const std::vector<std::string>& keys, const std::string& field) {
    std::string valid;
    for (const std::string& key : keys) {
        valid += (valid.empty() ? "" : ", ") + key;
    }
    if (!value.is_object()) {
        throw Refusal(400, "expected an object with keys from: " + valid, field);
    }
    for (const auto& item : value.items()) {
        if (std::ranges::count(keys, item.key()) == 0) {
            throw Refusal(400,
                          fmt::format("unknown key '{}'; the keys here are: {}", item.key(),
                                      valid.empty() ? "none" : valid),
                          below(field, item.key()));
        }
    }
}

void YamlWriter::write_keys(const Json& run) {
    Json keys = catalogue_.keys();
    const bool has_species = run.contains("species");
    for (Json& key : keys) {
        key["required"] = key["required"] == true && !(has_species && key["per_gas"] == true);
    }
    write_map(keys, run, {});
}

void YamlWriter::write_run(const Json& run) {
    write_keys(run);
    const bool has_atmosphere = run.contains("atmosphere");
    if (has_atmosphere == run.contains("conditions") &&
        (has_atmosphere || !run.contains("species"))) {
        throw Refusal(400, "give either 'atmosphere' or 'conditions'", "atmosphere");
    }
}

void YamlWriter::write_output(const char* writer, const char* path, const Json* levels) {
    line("outputs:", "format");
    line(fmt::format("  - plugin: {}", writer), "format");
    line(fmt::format("    path: {}", path), "format");
    if (levels != nullptr) {
        line("    levels: " + scalars(*levels, "levels"), "levels");
    }
}

void YamlWriter::line(const std::string& text, const std::string& field) {
    yaml += text + '\n';
    fields.push_back(field);
}

void YamlWriter::write_map(const Json& declared, const Json& given, const Place& place) {
    std::vector<std::string> names;
    for (const Json& each : declared) {
        names.push_back(each["name"]);
    }
    allow_keys(given, names, place.field);
    for (std::size_t i = 0; i < names.size(); ++i) {
        const bool is_needed = declared[i]["required"] == true && declared[i]["default"] == "";
        if (!given.contains(names[i]) && !is_needed) {
            continue;
        }
        const Json& value = needed(given, names[i], place.field);
        const Place own{place.indent + yaml_text(names[i]) + ':', place.indent + "  ",
                        below(place.field, names[i])};
        if (declared[i]["list"] == true && value.is_array()) {
            write_list(declared[i], value, own);
        } else {
            write_value(declared[i], value, own);
        }
    }
}

void YamlWriter::write_list(const Json& declared, const Json& given, const Place& place) {
    const Json& type = declared["type"];
    if (given.empty() ||
        (is_key(declared) && (type == "number" || type == "integer" || type == "text"))) {
        refuse_paths(declared, given, place.field);
        return line(place.start + ' ' + scalars(given, place.field), place.field);
    }
    line(place.start, place.field);
    for (std::size_t i = 0; i < given.size(); ++i) {
        write_value(
            declared, given[i],
            {place.indent + '-', place.indent + "  ", below(place.field, std::to_string(i))});
    }
}

void YamlWriter::write_value(const Json& declared, const Json& given, const Place& place) {
    const Json& type = declared["type"];
    const std::string& field = place.field;
    const auto write = [&](const std::string& text) { line(place.start + ' ' + text, field); };
    if (type == "plugin" || (type == "file" && is_key(declared) && given.is_object())) {
        write_plugin(declared, given, place);
    } else if (type == "file") {
        write(file(declared, given, field));
    } else if (type == "record" && (given.is_object() || !is_key(declared))) {
        line(given.empty() ? place.start + " {}" : place.start, field);
        write_map(declared["fields"], given, place);
    } else if (type == "map" && given.is_object()) {
        write(free_map(given, field));
    } else if (type == "pair") {
        if (!given.is_array() || given.size() != 2) {
            throw Refusal(400, "'range' takes two values, as in [4000, 4100]", field);
        }
        write(scalars(given, field));
    } else {
        const std::string text = scalar(given, field);
        refuse_paths(declared, given, field);
        write(text);
    }
}

/// Its name, or a map of its name and options. A reader's map has the file as its `path`.
void YamlWriter::write_plugin(const Json& declared, const Json& given, const Place& place) {
    const std::string kind = declared["plugin_kind"];
    const std::string name =
        plain_text(given.is_object() ? given.value("plugin", Json("")) : given, place.field);
    const Json& plugins = catalogue_.plugins();
    const auto plugin = std::ranges::find_if(
        plugins, [&](const Json& each) { return each["kind"] == kind && each["name"] == name; });
    Json options = given.is_object() ? given : Json::object();
    options.erase("plugin");
    if (plugin == plugins.end() && (name != "none" || declared["type"] == "file")) {
        throw Refusal(400, fmt::format("no {} named '{}' is installed", kind, name), place.field);
    }
    if (options.empty() && declared["type"] != "file") {
        line(place.start + ' ' + yaml_text(name), place.field);
    } else {
        line(place.start, place.field);
        line(place.indent + "plugin: " + yaml_text(name), place.field);
    }
    if (declared["type"] == "file") {
        line(place.indent +
                 "path: " + file(declared, needed(given, "path", place.field), place.field),
             place.field);
        options.erase("path");
    }
    Json allowed = plugin != plugins.end() ? (*plugin)["options"] : Json::array();
    allowed.insert(allowed.end(), declared["fields"].begin(), declared["fields"].end());
    write_map(allowed, options, place);
}

std::string YamlWriter::file(const Json& declared, const Json& id, const std::string& field) {
    const std::string wanted = plain_text(id, field);
    const std::string kind = is_key(declared) ? declared["name"].get<std::string>() : "table";
    if (kind == "lines" && wanted == "none") {
        return "none";
    }
    for (const OfferedFile& offered : offered_) {
        if (offered.id == wanted && offered.kind == kind) {
            files.emplace_back(offered, field);
            const std::string name = offered.name.substr(offered.name.find_last_of("/\\") + 1);
            const bool is_word = name == "none" || name == "hitran.org";  // which `lines` takes
            return yaml_text(!is_portable_ ? offered.path : is_word ? "./" + name : name);
        }
    }
    throw Refusal(400, "the server has no such file: choose or upload one", field);
}

}  // namespace marfa::web
