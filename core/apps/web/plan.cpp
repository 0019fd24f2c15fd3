#include "plan.hpp"

#include "declarations.hpp"
#include "refusal.hpp"
#include "yaml_writer.hpp"

#include <marfa/api.hpp>
#include <marfa/wavenumber.hpp>

#include <fmt/format.h>

#include <cmath>

namespace marfa::web {
namespace {

constexpr std::size_t most_gases = 32;

constexpr Format formats[] = {
    {"netcdf", "netcdf", "spectra.nc", "spectra.nc", "application/x-netcdf"},
    {"text", "text", "spectra.txt", "spectra.txt", "text/plain; charset=utf-8"},
    {"csv", "text", "spectra.csv", "spectra.csv", "text/csv; charset=utf-8"},
    {"ptbin", "ptbin", "ptbin", "ptbin.zip", "application/zip"},
};

void write(YamlWriter& writer, const Json& request, const Format* format) {
    if (!request.contains("run")) {
        throw Refusal(400, "'run' is missing", "run");
    }
    writer.write_run(request["run"]);
    if (format != nullptr) {
        writer.write_output(format->writer, format->output,
                            request.contains("levels") ? &request["levels"] : nullptr);
    }
}

/// Refuses too fine a grid without waiting for a worker.
void check_points(const Json& run, const Catalogue& catalogue, const Limits& limits) {
    const auto read = [](const Json& value, const char* field) {
        try {
            return parse_wavenumber(plain_text(value, field));
        } catch (const BadInput& error) {
            throw Refusal(400, error.what(), field);
        }
    };
    if (!run.contains("range")) {
        throw Refusal(400, "'range' is missing", "range");
    }
    const double from = read(run["range"][0], "range");
    const double to = read(run["range"][1], "range");
    const double step =
        read(run.value("step", (*find_named(catalogue.keys(), "step"))["default"]), "step");
    // An instrument is given an even grid, whatever the result's own.
    const bool is_even =
        !run.contains("resolving_power") || run.value("instrument", Json("none")) != "none";
    const double points =
        is_even ? std::abs(to - from) / step
                : std::abs(std::log(to / from)) * read(run["resolving_power"], "resolving_power");
    if (std::isfinite(points) && points > limits.points) {
        throw Refusal(422,
                      fmt::format("this is {:.3g} points, and the limit is {:g}: narrow the range "
                                  "or {}",
                                  points, limits.points,
                                  is_even ? "widen the step" : "lower the resolving power"),
                      "range");
    }
}

/// Each gas's keys, with those that the top level gives for all.
std::vector<Json> gases_of(const Json& run) {
    if (!run.contains("species")) {
        return {run};
    }
    const Json& species = run["species"];
    if (!species.is_array() ||
        !std::ranges::all_of(species, [](const Json& gas) { return gas.is_object(); })) {
        throw Refusal(400, "'species' is a list of gases, each an object", "species");
    }
    if (species.size() > most_gases) {
        throw Refusal(400, fmt::format("the limit is {} gases", most_gases), "species");
    }
    std::vector<Json> gases;
    for (const Json& own : species) {
        gases.emplace_back(run).update(own);
    }
    return gases;
}

/// The configuration that loads a gas's lines, or nothing if it has none.
std::string loading_yaml(const Json& gas, const Catalogue& catalogue) {
    if (gas.value("lines", Json("none")) == "none") {
        return "";
    }
    Json chosen;
    for (const char* key : {"molecule", "lines", "range", "cutoff"}) {
        if (gas.contains(key)) {
            chosen[key] = gas[key];
        }
    }
    YamlWriter writer(catalogue, false);
    writer.write_keys(chosen);
    return writer.yaml;
}

/// As in "perrin (broadener N2)", with files by their names.
std::string in_words(const Json& value, const YamlWriter& writer) {
    if (value.is_primitive()) {
        const auto file = std::ranges::find_if(
            writer.files, [&](const auto& used) { return value == used.first.id; });
        return file != writer.files.end() ? file->first.name : plain_text(value, "");
    }
    std::string text;
    for (const auto& item : value.items()) {
        if (item.key() != "plugin") {
            text += fmt::format("{}{}{}", text.empty() ? "" : ", ",
                                value.is_array() ? "" : item.key() + ' ',
                                in_words(item.value(), writer));
        }
    }
    if (!value.contains("plugin")) {
        return text;
    }
    return in_words(value["plugin"], writer) + (text.empty() ? "" : " (" + text + ')');
}

/// With the defaults. Range, pressure and temperature are left out, since a figure shows them.
Json settings_of(const Json& run, const Catalogue& catalogue, const YamlWriter& writer) {
    Json settings;
    for (const Json& gas : gases_of(run)) {
        for (const Json& key : catalogue.keys()) {
            const std::string name = key["name"];
            Json value = gas.value(name, key["default"]);
            if (name == "mixing_ratio" && gas.contains("conditions") &&
                gas["conditions"].contains(name)) {
                value = gas["conditions"][name];
            }
            const bool is_own = key["per_gas"] == true && run.contains("species") &&
                                value != run.value(name, Json());
            if (value != "" && name != "range" && name != "conditions" && name != "species") {
                settings[is_own ? in_words(gas["molecule"], writer) + ' ' + name : name] =
                    in_words(value, writer);
            }
        }
    }
    return settings;
}

}  // namespace

const Format& format_of(const Json& request) {
    const std::string name = plain_text(request.value("format", Json("netcdf")), "format");
    for (const Format& format : formats) {
        if (name == format.name) {
            return format;
        }
    }
    throw Refusal(400, "the formats are netcdf, text, csv and ptbin", "format");
}

Json plan_run(const Json& request, const Format* format, const Catalogue& catalogue,
              const Limits& limits) {
    YamlWriter writer(catalogue, false);
    write(writer, request, format);
    const Json& run = request["run"];
    check_points(run, catalogue, limits);
    Json plan;
    plan["yaml"] = writer.yaml;
    plan["fields"] = writer.fields;
    plan["point_limit"] = limits.points;
    plan["settings"] = settings_of(run, catalogue, writer);
    plan["gases"] = Json::array();
    for (const Json& gas : gases_of(run)) {
        const std::size_t index = plan["gases"].size();
        Json& item = plan["gases"].emplace_back();
        item["key"] = run.contains("species") ? fmt::format("species.{}.lines", index) : "lines";
        item["yaml"] = loading_yaml(gas, catalogue);
    }
    for (const auto& [file, field] : writer.files) {
        plan["files"].push_back(Json::array({file.path, file.name, field}));
        if (file.is_upload()) {
            plan["unpack_limit"] = limits.unpacked_mb * megabyte;
        }
    }
    return plan;
}

std::string portable_yaml(const Json& request, const Format& format, const Catalogue& catalogue) {
    YamlWriter writer(catalogue, true);
    write(writer, request, &format);
    const bool needs_files = std::ranges::any_of(
        writer.files, [](const auto& used) { return !used.first.id.starts_with("shipped:"); });
    return fmt::format(
        "# Repeat this with: marfa run marfa.yaml\n{}{}",
        needs_files ? "# Put the files that do not ship with marfa beside it.\n" : "", writer.yaml);
}

}  // namespace marfa::web
