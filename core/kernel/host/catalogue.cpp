#include "kernel/host/catalogue.hpp"

#include "kernel/base/system.hpp"
#include "kernel/base/text.hpp"
#include "kernel/config/keys.hpp"
#include "kernel/host/kinds.hpp"

#include <marfa/abi/writer.h>

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>

namespace marfa::host {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> libraries_in(const std::string& folder) {
    std::vector<std::string> paths;
    std::error_code missing;
    for (const auto& entry : fs::directory_iterator(folder, missing)) {
        if (entry.path().native().ends_with(".so")) {
            paths.push_back(entry.path());
        }
    }
    std::ranges::sort(paths);
    return paths;
}

/// The kind in a file name of the form KIND_NAME.so, or nothing.
std::string_view kind_in_name(std::string_view path) {
    const std::string_view name = path.substr(path.rfind('/') + 1);
    std::string_view kind;
    for (std::size_t end = name.find('_'); kind.empty() && end != std::string_view::npos;
         end = name.find('_', end + 1)) {
        kind = find_kind(name.substr(0, end)).name;
    }
    return kind;
}

/// From the file that marfa_add_plugin writes beside a writer that is slow to load.
std::optional<std::vector<std::string>> hinted_extensions(const std::string& library) {
    std::ifstream hint(fs::path(library).replace_extension(".extensions"));
    std::string line;
    if (!std::getline(hint, line) || line != "marfa extensions 1") {
        return std::nullopt;
    }
    std::vector<std::string> extensions;
    while (std::getline(hint, line)) {
        extensions.push_back(line);
    }
    return extensions;
}

std::vector<std::string> declared_extensions(const marfa_plugin& plugin) {
    const auto* writer = static_cast<const marfa_writer*>(plugin.find_interface(MARFA_WRITER));
    std::vector<std::string> extensions;
    while (writer->extensions != nullptr && writer->extensions[extensions.size()] != nullptr) {
        extensions.emplace_back(writer->extensions[extensions.size()]);
    }
    return extensions;
}

}  // namespace

Catalogue::Catalogue(std::vector<std::string> folders, Log log)
    : folders_(std::move(folders)), log_(std::move(log)) {
    const char* variable = std::getenv("MARFA_PLUGIN_PATH");
    for (const std::string_view folder : split(variable != nullptr ? variable : "", ':')) {
        if (folder.empty()) {
            continue;
        }
        folders_.push_back(fs::absolute(folder));
        std::error_code ignored;
        if (!fs::is_directory(folder, ignored) && log_) {
            log_(Severity::warning, fmt::format("{} in MARFA_PLUGIN_PATH is not a folder", folder));
        }
    }
    folders_.push_back(shipped_plugin_folder());
}

const Library& Catalogue::load(const std::string& path) {
    const auto known = libraries_.find(path);
    return (known != libraries_.end() ? known : libraries_.emplace(path, load_library(path)).first)
        ->second;
}

std::vector<InstalledPlugin> Catalogue::plugins_in(const std::string& path, std::string_view kind) {
    const Library& library = load(path);
    const bool is_harmless = library.is_unrelated && kind_in_name(path).empty();
    if (!library.fault.empty() && !is_harmless && reported_.insert(path).second && log_) {
        log_(Severity::warning, library.fault + "; any plugin in it is passed over");
    }
    std::vector<InstalledPlugin> plugins = library.plugins;
    std::erase_if(plugins, [&](const InstalledPlugin& plugin) {
        return !kind.empty() && plugin.descriptor->kind != kind;
    });
    return plugins;
}

std::vector<std::string> Catalogue::libraries_for(std::string_view kind) const {
    std::vector<std::string> paths;
    for (const std::string& folder : folders_) {
        for (const std::string& path : libraries_in(folder)) {
            if (kind.empty() || kind_in_name(path).empty() || kind_in_name(path) == kind) {
                paths.push_back(path);
            }
        }
    }
    return paths;
}

InstalledPlugin Catalogue::find(const std::string& kind, const std::string& name) {
    if (name.find('/') != std::string::npos || name.ends_with(".so")) {
        throw BadInput(fmt::format(
            "'{}' is a path: give the plugin's name, and its folder in 'plugin_paths'", name));
    }
    std::set<std::string> others;
    for (const std::string& folder : folders_) {
        const std::string own = fmt::format("{}/{}_{}.so", folder, kind, lower_case(name));
        std::error_code ignored;
        const bool has_own = fs::exists(fs::symlink_status(own, ignored));
        if (has_own && !load(own).fault.empty()) {
            throw BadInput(fmt::format("{} plugin '{}': {}", kind, name, load(own).fault));
        }
        for (const std::string& path : has_own ? std::vector{own} : libraries_in(folder)) {
            for (const InstalledPlugin& plugin : plugins_in(path, kind)) {
                if (same_name(plugin.descriptor->name, name)) {
                    return plugin;
                }
                others.insert(plugin.descriptor->name);
            }
        }
        if (has_own) {
            throw BadInput(fmt::format("{} holds no {} plugin named '{}'", own, kind, name));
        }
    }
    std::string advice;
    for (const config::Key& key : config::top_level().fields) {
        const bool is_own = key.plugin == kind;
        if (key.plugin.empty() || (key.takes & config::form::file) != 0) {
            continue;
        }
        if (is_own) {
            std::ranges::for_each(key.choices, [&](auto choice) { others.emplace(choice); });
        }
        if (is_own && name.find_first_of("0123456789.") == 0 && !key.example.empty()) {
            advice += fmt::format("\n  it takes a name, as in '{}: {}'", key.name, key.example);
        }
        for (const InstalledPlugin& plugin : all(key.plugin)) {
            if (same_name(plugin.descriptor->name, name)) {
                advice += fmt::format("\n  there is one of that name for another key: '{}: {}'",
                                      key.name, name);
            }
        }
    }
    throw BadInput(fmt::format("{}{}\n  looked for {}_{}.so and other libraries in {}",
                               unknown_name(kind + " plugin", name, {others.begin(), others.end()}),
                               advice, kind, lower_case(name), joined(folders_)));
}

InstalledPlugin Catalogue::recognise(const std::string& kind, const std::string& path,
                                     std::string_view head) {
    std::vector<std::string> names, faults;
    std::string best;
    std::int32_t best_answer = MARFA_NOT_MINE;
    for (const std::string& library : libraries_for(kind)) {
        for (const InstalledPlugin& plugin : plugins_in(library, kind)) {
            if (std::ranges::count(names, plugin.descriptor->name) != 0) {
                continue;
            }
            names.emplace_back(plugin.descriptor->name);
            const auto* recogniser = static_cast<const marfa_recogniser*>(
                plugin.descriptor->find_interface(MARFA_RECOGNISER));
            const std::int32_t answer =
                recogniser != nullptr
                    ? recogniser->recognise(path.c_str(), head.data(), head.size())
                    : MARFA_NOT_MINE;
            if (answer == MARFA_MINE) {
                return find(kind, names.back());
            }
            if (answer > best_answer) {
                best_answer = answer;
                best = names.back();
            }
        }
        if (!load(library).fault.empty() && kind_in_name(library) == kind) {
            faults.push_back(load(library).fault);
        }
    }
    if (!faults.empty()) {
        throw BadInput(fmt::format("no working {} plugin is sure of the format of {}, and {}", kind,
                                   path, joined(faults, "; ")));
    }
    if (best.empty()) {
        throw BadInput(
            fmt::format("{}:1: no {} plugin recognises this file's format (tried: {}); "
                        "name one, as in {{plugin: NAME, path: FILE}}, to learn why",
                        path, kind, joined(names)));
    }
    return find(kind, best);
}

InstalledPlugin Catalogue::writer_for(const std::string& path) {
    // Standard output gets text.
    const std::string extension =
        path == "-" ? ".txt" : lower_case(fs::path(path).extension().native());
    std::set<std::string> known;
    const auto claims = [&](const std::vector<std::string>& extensions) {
        known.insert(extensions.begin(), extensions.end());
        return std::ranges::count(extensions, extension) != 0;
    };
    for (const std::string& library : libraries_for("writer")) {
        if (const auto hint = hinted_extensions(library); hint && !claims(*hint)) {
            continue;
        }
        for (const InstalledPlugin& plugin : plugins_in(library, "writer")) {
            if (claims(declared_extensions(*plugin.descriptor))) {
                return find("writer", plugin.descriptor->name);
            }
        }
    }
    known.erase("");
    throw BadInput(
        fmt::format("no writer is known for '{}': use one of the extensions {}, or name "
                    "one, as in {{plugin: NAME, path: {}}}",
                    path, joined({known.begin(), known.end()}), path));
}

std::vector<InstalledPlugin> Catalogue::all(std::string_view only_kind) {
    std::map<std::pair<std::string, std::string>, InstalledPlugin> found;
    for (const fs::path path : libraries_for(only_kind)) {
        for (const InstalledPlugin& plugin : plugins_in(path, only_kind)) {
            const std::string kind = plugin.descriptor->kind;
            const std::string name = lower_case(plugin.descriptor->name);
            const auto entry = found.try_emplace({kind, name}, plugin).first;
            if (path.filename() == fmt::format("{}_{}.so", kind, name) &&
                fs::path(entry->second.path).parent_path() == path.parent_path()) {
                entry->second = plugin;
            }
        }
    }
    std::vector<InstalledPlugin> plugins;
    for (const auto& entry : found) {
        plugins.push_back(entry.second);
    }
    return plugins;
}

}  // namespace marfa::host
