#include "kernel/config/paths.hpp"

#include "kernel/base/spelling.hpp"
#include "kernel/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

namespace marfa::config {
namespace {

namespace fs = std::filesystem;

/// Without `.` and `..`, but with the file's own name, which may tell its format.
std::string tidy(const fs::path& path) {
    return fs::canonical(path.parent_path()) / path.filename();
}

/// For a file that is not at `path`. `names` are those in the shipped `folder`.
std::string advice_on(const std::string& typed, const fs::path& path, std::string_view folder,
                      std::vector<std::string> names) {
    if (typed.find('$') != std::string::npos) {
        return "; variables are not expanded, but ~/ is the home folder";
    }
    if (typed.find('*') != std::string::npos || typed.find(", ") != std::string::npos) {
        return "; for several files, name their folder or write a list, as in [a.par, b.par]";
    }
    if (folder.ends_with("/atmospheres") && typed.find_first_of("0123456789") == 0 &&
        typed.find(' ') != std::string::npos) {
        return "; for one pressure, write 'conditions: {pressure: " + typed +
               ", temperature: 296}'";
    }
    if (folder.ends_with("/lines") && same_name(typed, "hitran")) {
        return "; to download lines from HITRAN, write 'lines: hitran.org'";
    }
    std::error_code no_folder;
    for (const auto& entry : fs::directory_iterator(path.parent_path(), no_folder)) {
        if (names.size() > 10'000) {
            break;
        }
        if (entry.path().filename() != path.filename()) {
            names.push_back(entry.path().filename());
        }
    }
    std::ranges::sort(names);
    const std::string nearest = nearest_name(path.filename().native(), names);
    return nearest.empty() ? "" : "; did you mean '" + nearest + "'?";
}

}  // namespace

std::string output_path(const Node& node) {
    const std::string& typed = node.as_text();
    const char* home = std::getenv("HOME");
    return typed.starts_with("~/") && home != nullptr ? home + typed.substr(1) : typed;
}

bool asks_for_download(const Node& node) {
    const Source& source = *node.place.source;
    std::error_code ignored;
    return same_name(node.text, hitran_mark) &&
           !fs::exists(fs::path(source.folder) / node.text, ignored) &&
           !(source.is_command_line && fs::exists(node.text, ignored));
}

std::string input_path(const Node& node, const std::string& shipped_folder) {
    const std::string typed = output_path(node);
    const Source& source = *node.place.source;
    const fs::path by_config = fs::absolute(fs::path(source.folder) / typed);
    std::error_code error;
    if (source.is_command_line && fs::exists(typed, error)) {
        if (fs::exists(by_config, error) &&
            fs::weakly_canonical(typed, error) != fs::weakly_canonical(by_config, error)) {
            fail(node.place, fmt::format("'{}' is both in the working directory and beside the "
                                         "config file: give an absolute path",
                                         typed));
        }
        return tidy(fs::absolute(typed));
    }
    // A folder of results may well be named after the shipped file that it came from.
    const fs::file_status status = fs::status(by_config, error);
    if (fs::exists(status) && !fs::is_directory(status)) {
        return tidy(by_config);
    }
    std::vector<std::string> shipped;
    std::error_code no_folder;
    for (const auto& entry : fs::directory_iterator(shipped_folder, no_folder)) {
        const fs::path& file = entry.path();
        if (file.extension() == ".md") {
            continue;
        }
        if (same_name(typed, file.stem().native()) || same_name(typed, file.filename().native())) {
            return tidy(file);
        }
        shipped.push_back(file.stem());
    }
    if (fs::exists(status)) {
        return tidy(by_config);
    }
    std::ranges::sort(shipped);
    fail(node.place,
         fmt::format("cannot find '{}' at {}: {}{}{}", typed, by_config.lexically_normal().native(),
                     error.message(), advice_on(typed, by_config, shipped_folder, shipped),
                     shipped.empty() ? "" : " (the shipped names are " + joined(shipped) + ")"));
}

Node* path_in(Node& output) {
    if (output.kind == Node::Kind::scalar) {
        return &output;
    }
    for (const std::string_view key : {std::string_view("path"), plain_value_key}) {
        if (const Node* path = output.find(key); path != nullptr && !path->text.empty()) {
            return &output.items[static_cast<std::size_t>(path - output.items.data())];
        }
    }
    return nullptr;  // the run will say what is wrong
}

void refuse_sweep(const Node& root) {
    if (const Node* sweep = root.find("sweep")) {
        fail(sweep->key_place,
             "a 'sweep' is many runs, and only `marfa run` and `marfa check` take one: here, "
             "remove the key and make each run by itself");
    }
    if (const Node* outputs = root.find("outputs")) {
        for (Node output : outputs->as_list()) {
            const Node* path = path_in(output);
            if (path != nullptr && path->text.find(case_mark) != std::string::npos) {
                fail(path->place, "{case} stands for a case's name, and there is no 'sweep'");
            }
        }
    }
}

}  // namespace marfa::config
