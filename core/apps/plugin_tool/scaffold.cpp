// A kind is a folder of share/marfa/templates. The files beside those folders go to every kind.
#include "commands.hpp"
#include "files.hpp"

#include "kernel/base/system.hpp"
#include "kernel/base/text.hpp"

#include <marfa/api.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace marfa::plugin_tool {
namespace {

void check_kind(const fs::path& templates, const std::string& kind) {
    std::vector<std::string> kinds;
    for (const auto& entry : fs::directory_iterator(templates)) {
        if (entry.is_directory()) {
            kinds.push_back(entry.path().filename());
        }
    }
    std::ranges::sort(kinds);
    if (std::ranges::count(kinds, kind) == 0) {
        throw BadInput(unknown_name("kind", kind, kinds));
    }
}

/// The name goes into file names, CMake, C++ and YAML as it is.
void check_name(const std::string& kind, const std::string& name) {
    if (name.empty() || name.size() > 64 || name[0] < 'a' || name[0] > 'z' ||
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-") != std::string::npos) {
        throw BadInput(
            fmt::format("'{}' cannot name a plugin: use up to 64 of a-z, 0-9, _ and -, starting "
                        "with a letter, as in my_{}",
                        name, kind));
    }
    for (const char* reserved : {"none", "null", "air", "new", "test"}) {
        if (name == reserved) {
            throw BadInput(fmt::format("'{}' cannot name a plugin: the word is reserved", name));
        }
    }
    if (fs::exists(fmt::format("{}/{}_{}.so", shipped_plugin_folder(), kind, name))) {
        throw BadInput(fmt::format(
            "marfa has a {} named '{}' already, and results could not tell the two apart", kind,
            name));
    }
}

}  // namespace

int new_plugin(const std::string& kind, const std::string& name) {
    const fs::path shared = fs::path(shipped_data_folder()).parent_path();
    const fs::path templates = shared / "templates";
    check_kind(templates, kind);
    check_name(kind, name);

    std::error_code error;
    if (!fs::create_directory(name, error)) {
        throw BadInput(fmt::format("cannot create the folder {}: {}", name,
                                   error ? error.message() : "it exists already"));
    }
    try {
        for (const fs::path& folder : {templates, templates / kind}) {
            for (const auto& entry : fs::directory_iterator(folder)) {
                if (entry.is_regular_file()) {
                    std::string text = replaced(read_file(entry), "@KIND@", kind);
                    text = replaced(text, "@NAME@", name);
                    text = replaced(text, "@PREFIX@", shared.parent_path().parent_path().native());
                    write_file(name / entry.path().filename(), text);
                }
            }
        }
    } catch (...) {
        fs::remove_all(name, error);
        throw;
    }
    fmt::print(
        "Wrote {1}/. The plugin is in {1}/plugin.cpp. Next:\n\n"
        "  cd {1}\n"
        "  cmake -B build && cmake --build build\n"
        "  marfa plugins test build/{0}_{1}.so run.yaml\n"
        "  marfa run run.yaml\n",
        kind, name);
    return 0;
}

}  // namespace marfa::plugin_tool
