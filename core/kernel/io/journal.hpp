// Finished work, kept on disk beside an output until the output is whole. The layout is in
// docs/reference/binary_files.md.
#pragma once

#include "kernel/io/plain_file.hpp"

#include <marfa/api.hpp>

#include <atomic>
#include <chrono>
#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

namespace marfa::io {

/// A checksum of each thing that values depend on, by its name in words.
using Identity = std::map<std::string, std::uint64_t>;

std::string pack(const Identity& identity);

/// The names of what differs between two packed identities, as a list in words.
std::string differences(std::string_view one, std::string_view other);

/// Safe on any thread. The caller holds the output's claim.
class Journal {
public:
    /// Some bytes of one row of one table.
    struct Entry {
        std::uint64_t table = 0, row = 0;
        std::uint64_t first = 0, size = 0;  // bytes
        double note = 0;
    };

    struct Found : Entry {
        std::uint64_t offset;  // in the file
    };

    struct Settings {
        std::filesystem::path path;
        std::function<Identity()> identity;  // asked only once there is a file
        double delay;                        // s, before anything is kept
        bool resume;
        Log log;

        /// The bytes that the outputs have yet to take on the journal's disk. The journal leaves
        /// them that room. Empty for a journal that is too small to matter.
        std::function<std::uint64_t()> room_wanted = {};
    };

    /// To resume, it reads what is there, and throws BadInput if that is another run's. Otherwise
    /// it discards it, as it does what it cannot read.
    explicit Journal(Settings settings);

    /// The sound entries of earlier attempts, by `first`. They may overlap.
    [[nodiscard]] std::span<const Found> found(std::uint64_t table, std::uint64_t row) const;
    [[nodiscard]] std::uint64_t found_bytes() const { return found_bytes_; }

    /// False if the entry has been given up for room, or the disk fails.
    bool read(const Found& entry, void* data) const;

    /// Whether the delay is over, and the disk has taken everything so far.
    [[nodiscard]] bool is_keeping() const;

    /// If it is keeping. A failure is a warning, and ends the keeping.
    void add(const Entry& entry, const void* data);

    /// Call before values of this size go to the outputs. If the disk is getting full, it ends the
    /// keeping, and gives up as many of the latest entries as the outputs need.
    void make_room(std::uint64_t bytes);

    /// Whether it took the last of the disk or the quota, if only for a moment.
    [[nodiscard]] bool has_filled_disk() const { return has_filled_disk_; }

    void remove();

private:
    void load();
    void discard();
    std::string head();
    void look_at_disk(std::uint64_t bytes);
    void shorten(std::uint64_t size);
    void stop(std::string_view cause);

    Settings settings_;
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
    std::map<std::pair<std::uint64_t, std::uint64_t>, std::vector<Found>> found_;
    std::uint64_t found_bytes_ = 0;
    std::atomic<bool> has_failed_ = false, has_filled_disk_ = false;
    std::atomic<std::int64_t> unwatched_ =
        0;  // bytes that may pass before the next look at the disk
    mutable std::mutex mutex_;
    std::optional<NewFile> file_;
    std::uint64_t size_ = 0;
    std::uint64_t seed_ = 0;  // ties each entry to the head
};

/// Whether a journal stands at `path`, on a disk or under a quota that takes no more.
bool is_on_full_disk(const std::filesystem::path& path);

}  // namespace marfa::io
