#include "plan.hpp"

#include "refusal.hpp"

#include <marfa/config.hpp>
#include <marfa/wavenumber.hpp>

#include <fmt/format.h>

namespace marfa::web {
namespace {

constexpr Format formats[] = {
    {"netcdf", "netcdf", "spectra.nc", "spectra.nc", "application/x-netcdf"},
    {"text", "text", "spectra.txt", "spectra.txt", "text/plain; charset=utf-8"},
    {"ptbin", "ptbin", "ptbin", "ptbin.zip", "application/zip"},
};

std::string below(const std::string& field, const std::string& key) {
    return field.empty() ? key : field + '.' + key;
}

const Json& needed(const Json& object, const std::string& key, const std::string& parent = {}) {
    if (!object.contains(key)) {
        throw Refusal(400, fmt::format("'{}' is missing", key), below(parent, key));
    }
    return object[key];
}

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

/// Writes each field on a line of its own, so that the line in a message tells the field.
class Writer {
public:
    Writer(const Catalogue& catalogue, bool is_portable)
        : catalogue_(catalogue), offered_(catalogue.files()), is_portable_(is_portable) {}

    void write(const Json& request, const Format* format) {
        const Json& run = needed(request, "run");
        std::vector<std::string> keys = {
            "molecule", "lines",  "isotopologues", "intensity_threshold", "range",
            "step",     "cutoff", "quantity",      "atmosphere",          "conditions"};
        keys.insert(keys.end(), std::begin(plugin_keys), std::end(plugin_keys));
        allow_keys(run, keys, "");

        line("molecule: " + scalar(needed(run, "molecule"), "molecule"), "molecule");
        line("lines: " + file(needed(run, "lines"), "lines", "lines"), "lines");
        if (const Json& range = needed(run, "range"); !range.is_array() || range.size() != 2) {
            throw Refusal(400, "'range' takes two values, as in [4000, 4100]", "range");
        }
        for (const std::string key :
             {"range", "step", "cutoff", "isotopologues", "intensity_threshold", "quantity"}) {
            if (run.contains(key)) {
                line(key + ": " + scalars(run[key], key), key);
            }
        }
        for (const char* kind : plugin_keys) {
            if (run.contains(kind)) {
                slot(kind, run[kind]);
            }
        }
        levels(run);
        if (format != nullptr) {
            line("outputs:", "format");
            line(fmt::format("  - plugin: {}", format->writer), "format");
            line(fmt::format("    path: {}", format->output), "format");
            if (request.contains("levels")) {
                line("    levels: " + scalars(request["levels"], "levels"), "levels");
            }
        }
    }

    std::string yaml;
    std::vector<std::string> fields;                         // one for each line
    std::vector<std::pair<OfferedFile, std::string>> files;  // each with its field

private:
    void line(const std::string& text, const std::string& field) {
        yaml += text + '\n';
        fields.push_back(field);
    }

    std::string file(const Json& id, const std::string& kind, const std::string& field) {
        const std::string wanted = plain_text(id, field);
        for (const OfferedFile& offered : offered_) {
            if (offered.id == wanted && offered.kind == kind) {
                files.emplace_back(offered, field);
                const std::string& name = offered.name;
                return yaml_text(is_portable_ ? name.substr(name.find_last_of("/\\") + 1)
                                              : offered.path);
            }
        }
        throw Refusal(400, "the server has no such file: choose or upload one", field);
    }

    void levels(const Json& run) {
        if (run.contains("atmosphere") == run.contains("conditions")) {
            throw Refusal(400, "give either 'atmosphere' or 'conditions'", "atmosphere");
        }
        if (run.contains("atmosphere")) {
            line("atmosphere: " + file(run["atmosphere"], "atmosphere", "atmosphere"),
                 "atmosphere");
            return;
        }
        const Json& conditions = run["conditions"];
        allow_keys(conditions, {"pressure", "temperature", "mixing_ratio"}, "conditions");
        line("conditions:", "conditions");
        for (const std::string key : {"pressure", "temperature", "mixing_ratio"}) {
            if (const std::string field = below("conditions", key);
                key != "mixing_ratio" || conditions.contains(key)) {
                line("  " + key + ": " + scalars(needed(conditions, key, "conditions"), field),
                     field);
            }
        }
    }

    void slot(const std::string& kind, const Json& given) {
        const std::string name =
            plain_text(given.is_object() ? given.value("plugin", Json("")) : given, kind);
        for (const Json& plugin : catalogue_.plugins()) {
            if (plugin["kind"] != kind || plugin["name"] != name) {
                continue;
            }
            Json options = given.is_object() ? given : Json::object();
            options.erase("plugin");
            if (!options.empty()) {
                line(kind + ':', kind);
            }
            line((options.empty() ? kind : "  plugin") + ": " + yaml_text(name), kind);
            return record(plugin["options"], options, "  ", kind);
        }
        throw Refusal(400, fmt::format("no {} named '{}' is installed", kind, name), kind);
    }

    void record(const Json& declared, const Json& given, const std::string& indent,
                const std::string& field) {
        std::vector<std::string> names;
        for (const Json& option : declared) {
            names.push_back(option["name"]);
        }
        allow_keys(given, names, field);
        for (std::size_t i = 0; i < names.size(); ++i) {
            const bool is_needed = declared[i]["required"] == true && declared[i]["default"] == "";
            if (!given.contains(names[i]) && !is_needed) {
                continue;
            }
            const Json& value = needed(given, names[i], field);
            const std::string start = indent + yaml_text(names[i]) + ':';
            const std::string own = below(field, names[i]);
            if (declared[i]["list"] == true && value.is_array()) {
                line(value.empty() ? start + " []" : start, own);
                for (std::size_t k = 0; k < value.size(); ++k) {
                    single(declared[i], value[k], indent + "  -", indent + "    ",
                           below(own, std::to_string(k)));
                }
            } else {
                single(declared[i], value, start, indent + "  ", own);
            }
        }
    }

    void single(const Json& option, const Json& value, const std::string& start,
                const std::string& indent, const std::string& field) {
        if (option["type"] == "record") {
            line(value.empty() ? start + " {}" : start, field);
            return record(option["fields"], value, indent, field);
        }
        if (option["type"] == "file") {
            return line(start + ' ' + file(value, "table", field), field);
        }
        // A plugin might open free text as a path. With no slash, it finds only an empty folder.
        const std::string text = plain_text(value, field);
        if (option["type"] == "text" && option["choices"].empty() &&
            (text.find('/') != std::string::npos || text == "..")) {
            throw Refusal(400, "this cannot hold a '/' or name a folder", field);
        }
        line(start + ' ' + yaml_text(text), field);
    }

    const Catalogue& catalogue_;
    std::vector<OfferedFile> offered_;
    bool is_portable_;
};

/// Refuses too fine a grid without waiting for a worker.
void check_points(const Json& run, const Limits& limits) {
    const auto read = [](const Json& value, const char* field) {
        try {
            return parse_wavenumber(plain_text(value, field));
        } catch (const BadInput& error) {
            throw Refusal(400, error.what(), field);
        }
    };
    const Json default_step =
        std::ranges::find(config_keys(), "step", &ConfigKey::name)->default_value;
    const double step = read(run.value("step", default_step), "step");
    const double span = std::abs(read(run["range"][1], "range") - read(run["range"][0], "range"));
    if (step > 0 && span / step > limits.points) {
        throw Refusal(422,
                      fmt::format("this is {:.3g} points, and the limit is {:g}: narrow the range "
                                  "or widen the step",
                                  span / step, limits.points),
                      "range");
    }
}

}  // namespace

const Format& format_of(const Json& request) {
    const std::string name = plain_text(request.value("format", Json("netcdf")), "format");
    for (const Format& format : formats) {
        if (name == format.name) {
            return format;
        }
    }
    throw Refusal(400, "the formats are netcdf, text and ptbin", "format");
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

Json plan_run(const Json& request, const Format* format, const Catalogue& catalogue,
              const Limits& limits) {
    Writer writer(catalogue, false);
    writer.write(request, format);
    check_points(request["run"], limits);
    Json plan;
    plan["yaml"] = writer.yaml;
    plan["fields"] = writer.fields;
    plan["point_limit"] = limits.points;
    for (const auto& [file, field] : writer.files) {
        plan["files"].push_back(Json::array({file.path, file.name, field}));
        if (file.is_upload()) {
            plan["unpack_limit"] = limits.unpacked_mb * megabyte;
        }
    }
    return plan;
}

std::string portable_yaml(const Json& request, const Format& format, const Catalogue& catalogue) {
    Writer writer(catalogue, true);
    writer.write(request, &format);
    const bool needs_files = std::ranges::any_of(
        writer.files, [](const auto& used) { return !used.first.id.starts_with("shipped:"); });
    return fmt::format(
        "# Repeat this with: marfa run marfa.yaml\n{}{}",
        needs_files ? "# Put the files that do not ship with marfa beside it.\n" : "", writer.yaml);
}

}  // namespace marfa::web
