#include "formats.hpp"

#include <yaml-cpp/yaml.h>

#include <filesystem>

namespace marfa::results {
namespace {

constexpr std::size_t most_files_named = 3;

/// The names of the files that a path, a list or a plugin's map gives.
void add_file_names(const YAML::Node& node, std::vector<std::string>& names, int depth = 0) {
    if (!node || depth > 3 || names.size() > most_files_named) {
        return;
    }
    if (node.IsScalar()) {
        names.push_back(std::filesystem::path(node.Scalar()).filename());
    } else if (node.IsMap()) {
        add_file_names(node["path"], names, depth + 1);
    } else {
        for (const YAML::Node& item : node) {
            add_file_names(item, names, depth + 1);
        }
    }
}

std::string files_text(const YAML::Node& node) {
    std::vector<std::string> names;
    add_file_names(node, names);
    std::string text;
    for (std::size_t i = 0; i < names.size(); ++i) {
        text += (i == 0 ? "" : " + ") + (i < most_files_named ? names[i] : "others");
    }
    return text;
}

/// "perrin (broadener N2)".
std::string plugin_text(const YAML::Node& node) {
    if (!node || !node.IsMap()) {
        return node && node.IsScalar() ? node.Scalar() : "";
    }
    std::string options;
    for (const auto& entry : node) {
        if (entry.first.Scalar() != "plugin" && entry.second.IsScalar() &&
            entry.second.Scalar() != "false") {
            options += (options.empty() ? " (" : ", ") + entry.first.Scalar() + " " +
                       std::filesystem::path(entry.second.Scalar()).filename().native();
        }
    }
    return node["plugin"].as<std::string>("") + options + (options.empty() ? "" : ")");
}

/// The gas's own keys if the result is one of `species`; else the configuration.
YAML::Node gas_keys(const YAML::Node& config, const std::string& molecule) {
    for (const YAML::Node& gas : config["species"]) {
        if (gas["molecule"].as<std::string>("") == molecule) {
            return gas;
        }
    }
    return config;
}

std::string continua_text(const YAML::Node& node) {
    std::string text;
    for (const YAML::Node& continuum : node) {
        text += (text.empty() ? "with " : " and ") + continuum["plugin"].as<std::string>("");
    }
    return text;
}

std::string path_text(const YAML::Node& node) {
    if (!node || !node.IsMap()) {
        return node && node.IsScalar() ? node.Scalar() + " path" : "";
    }
    if (node["length"]) {
        return "cell of " + node["length"].as<std::string>("");
    }
    const auto angle = node["zenith_angle"].as<std::string>("0");
    return "path from the " + node["from"].as<std::string>("top") +
           (angle == "0" ? "" : " at " + angle + "°");
}

}  // namespace

void read_settings(Description& description) {
    decltype(description.settings) settings;
    try {
        const YAML::Node record = YAML::Load(description.record);
        if (!record.IsMap() || !record["config"]) {
            return;
        }
        const YAML::Node config = record["config"];
        const YAML::Node gas = gas_keys(config, description.molecule);
        for (const char* key : {"shape", "chi", "cutoff"}) {
            settings.emplace_back(key, plugin_text(gas[key]));
        }
        for (const char* key : {"lines", "atmosphere"}) {
            settings.emplace_back(key, files_text(gas[key] ? gas[key] : config[key]));
        }
        settings.emplace_back("continua", continua_text(gas["continua"]));
        settings.emplace_back("path", path_text(config["path"]));
        settings.emplace_back("instrument", plugin_text(config["instrument"]));
    } catch (const YAML::Exception&) {
        return;  // the settings only label plots, and the values are still good
    }
    std::erase_if(settings, [](const auto& entry) { return entry.second.empty(); });
    description.settings = std::move(settings);
}

std::string setting(const Description& description, std::string_view key) {
    for (const auto& [name, value] : description.settings) {
        if (name == key) {
            return value;
        }
    }
    return {};
}

}  // namespace marfa::results
