#include "kernel/lines/folders.hpp"

#include "kernel/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

namespace marfa::lines {
namespace {

namespace fs = std::filesystem;

bool is_companion(const marfa_reader_files& declared, const fs::path& path) {
    constexpr std::string_view packed[] = {".gz", ".bz2", ".xz", ".zst", ".zip"};
    fs::path name = lower_case(path.filename().native());
    if (std::ranges::count(packed, name.extension().native()) != 0) {
        name = name.stem();
    }
    for (auto* end = declared.companion_endings; end != nullptr && *end != nullptr; ++end) {
        if (name.native().ends_with(*end)) {
            return true;
        }
    }
    return false;
}

bool is_companion(host::Host& host, const fs::path& path) {
    return std::ranges::any_of(host.reader_files(), [&](const auto& reader) {
        return is_companion(*reader.second, path);
    });
}

std::vector<fs::path> entries_of(const fs::path& folder, std::error_code& error) {
    std::vector<fs::path> entries;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
        entries.push_back(entry.path());
    }
    std::ranges::sort(entries);
    return entries;
}

std::vector<std::string> lists_in(host::Host& host, const std::string& folder) {
    std::vector<std::string> lists, left_out;
    std::error_code error;
    for (const fs::path& path : entries_of(folder, error)) {
        if (path.filename().native().starts_with('.') || is_companion(host, path)) {
            left_out.push_back(path.filename());
        } else if (std::error_code ignored; fs::is_directory(path, ignored)) {
            throw BadInput(path.native() + " is a folder within the folder of line lists: name " +
                           "the files or the innermost folders that you mean");
        } else {
            lists.push_back(path.lexically_normal());
        }
    }
    if (error) {
        throw BadInput("cannot read " + folder + ": " + error.message());
    }
    if (lists.empty()) {
        throw BadInput("the folder " + folder + " holds no line list" +
                       (left_out.empty() ? "" : ", only " + joined(left_out)));
    }
    if (!left_out.empty()) {
        host.services().log(
            Severity::info,
            fmt::format("in {}, these are companions or hidden, and not line lists: {}", folder,
                        joined(left_out)));
    }
    return lists;
}

}  // namespace

io::InputStream open_list(host::Host& host, const std::string& path) {
    return io::InputStream(path,
                           [&host](const auto& member) { return is_companion(host, member); });
}

std::vector<config::Slot> list_files(host::Host& host, std::span<const config::Slot> given) {
    std::vector<config::Slot> files;
    for (const config::Slot& slot : given) {
        std::error_code ignored;
        const auto lists = [&] { return lists_in(host, slot.path); };
        for (const std::string& path : fs::is_directory(slot.path, ignored)
                                           ? config::at(slot.place, lists)
                                           : std::vector{slot.path}) {
            for (const config::Slot& earlier : files) {
                if (earlier.path == path || fs::equivalent(earlier.path, path, ignored)) {
                    fail(slot.place, path + " is listed twice, which would double its lines");
                }
            }
            files.emplace_back(slot).path = path;
        }
    }
    return files;
}

std::vector<std::string> possible_companions(const host::Instance& reader,
                                             const std::string& path) {
    const auto* own = reader.find<marfa_reader_files>(MARFA_READER_FILES);
    const marfa_reader_files declared = own != nullptr ? *own : marfa_reader_files{};
    const std::string name = fs::path(path).filename();
    const std::string stem = name.substr(0, name.find('.')) + '.';
    std::vector<std::string> found;
    fs::path folder = path;
    for (int up = 0; up <= declared.folders_up && folder.has_relative_path(); ++up) {
        folder = folder.parent_path();
        std::error_code ignored;
        for (const fs::path& entry : entries_of(folder, ignored)) {
            if (is_companion(declared, entry) ||
                (up == 0 && entry.filename().native().starts_with(stem))) {
                found.push_back(entry);
            }
        }
    }
    return found;
}

}  // namespace marfa::lines
