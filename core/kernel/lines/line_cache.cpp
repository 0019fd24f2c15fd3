#include "kernel/lines/line_cache.hpp"

#include "kernel/base/text.hpp"
#include "kernel/base/units.hpp"
#include "kernel/lines/line_columns.hpp"

#include <marfa/api.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <cstdlib>

namespace marfa::lines {
namespace {

namespace fs = std::filesystem;

std::string setting(const char* name, const char* fallback = "") {
    const char* value = std::getenv(name);
    return value != nullptr && *value != '\0' ? value : fallback;
}

const fs::path& made(const fs::path& folder) {
    if (fs::create_directories(folder)) {
        fs::permissions(folder, fs::perms::owner_all);
    }
    return folder;
}

}  // namespace

std::optional<LineCache> LineCache::from_environment() {
    const std::string state = lower_case(setting("MARFA_CACHE", "on"));
    if (state == "off" || state == "0" || state == "false" || state == "no") {
        return std::nullopt;
    }
    if (state != "on" && state != "1" && state != "true" && state != "yes") {
        throw BadInput("MARFA_CACHE takes 'on' or 'off'; XDG_CACHE_HOME moves the cache");
    }
    const auto limit = parse_bytes(setting("MARFA_CACHE_LIMIT", "10 GB"), "MARFA_CACHE_LIMIT");
    fs::path home = setting("XDG_CACHE_HOME");
    if (!home.is_absolute()) {
        home = fs::path(setting("HOME")) / ".cache";
    }
    if (!home.is_absolute()) {
        return std::nullopt;
    }
    return LineCache(home / "marfa" / "lines", limit);
}

fs::path LineCache::path_of(const std::string& key) const {
    return folder_ / fmt::format("{:016x}.lines", io::xxh3(key.data(), key.size()));
}

std::shared_ptr<const StoreFile> LineCache::find(const std::string& key) const {
    try {
        auto store = std::make_shared<const StoreFile>(path_of(key));
        utimensat(AT_FDCWD, store->path().c_str(), nullptr, 0);
        return store;
    } catch (const BadInput&) {
        return nullptr;
    }
}

void LineCache::trim() const {
    const auto long_ago = fs::file_time_type::clock::now() - std::chrono::hours(24);
    std::vector<std::tuple<fs::file_time_type, std::uint64_t, fs::path>> entries;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder_)) {
        std::error_code gone;  // another run may be trimming too
        const fs::file_time_type used = entry.last_write_time(gone);
        if (!gone && entry.path().extension() == ".lines") {
            const std::uint64_t size = entry.file_size(gone);
            entries.emplace_back(used, gone ? 0 : size, entry.path());
        } else if (!gone && used < long_ago &&
                   entry.path().filename().native().starts_with(".marfa-partial-")) {
            fs::remove_all(entry.path(), gone);
        }
    }
    std::ranges::sort(entries, std::greater());
    std::uint64_t total = 0;
    for (const auto& [used, size, path] : entries) {
        total += size;
        if (std::error_code gone; total > limit_) {
            fs::remove(path, gone);
        }
    }
}

LineCache::Entry::Entry(const LineCache& cache, const std::string& key,
                        const LineSelection& selection)
    : cache_(cache),
      molecule_(selection.molecule),
      path_(cache.path_of(key)),
      staging_(made(cache.folder_)),
      // Sorting can take the lines' size twice, and the results need the disk more.
      room_(std::min<std::uint64_t>(cache.limit_, fs::space(cache.folder_).available / 4)),
      sorter_(selection.extra_columns, selection.takes_broadening_columns, staging_.path() / "runs",
              LineSorter::default_memory) {}

void LineCache::Entry::add(const marfa_lines& lines, const LineSource& source) {
    sorter_.add(lines, molecule_, source);
    if (sorter_.count() * bytes_per_line(sorter_.extra_names().size()) > room_) {
        throw std::runtime_error(
            "the lines exceed MARFA_CACHE_LIMIT or a quarter of the free disk");
    }
}

void LineCache::Entry::commit(std::string notes, std::vector<Declaration> isotopologues) {
    if (sorter_.count() != 0 && sorter_.overlaps(molecule_).any()) {
        throw std::runtime_error("its members overlap, which each run must report for its range");
    }
    const fs::path staged = staging_.path() / "store";
    io::NewFile file(staged, path_);
    write_store(sorter_, "", std::move(notes), std::move(isotopologues), file);
    fs::rename(staged, path_);
    cache_.trim();
}

}  // namespace marfa::lines
