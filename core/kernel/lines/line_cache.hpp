// The user's folder of stores made from large text lists. No failure here may fail a run.
#pragma once

#include "kernel/io/staging_folder.hpp"
#include "kernel/lines/store_file.hpp"

#include <filesystem>

namespace marfa::lines {

class LineCache {
public:
    /// As the environment sets it, or none if it is off. Throws BadInput at a setting that is
    /// wrong.
    static std::optional<LineCache> from_environment();

    /// Or nullptr, if there is none or it is broken. Counts as a use.
    [[nodiscard]] std::shared_ptr<const StoreFile> find(const std::string& key) const;

    /// For lists from HITRAN's server. They are never removed, and count against no limit.
    [[nodiscard]] std::filesystem::path download_folder() const {
        return folder_.parent_path() / "downloads";
    }

    /// A store in the making, which other runs see whole or not at all.
    class Entry {
    public:
        Entry(const LineCache& cache, const std::string& key, const LineSelection& selection);

        /// Throws once the lines outgrow the cache or the disk.
        void add(const marfa_lines& lines, const LineSource& source);

        void commit(std::string notes, std::vector<Declaration> isotopologues);

    private:
        const LineCache& cache_;
        int molecule_;
        std::filesystem::path path_;
        io::StagingFolder staging_;
        std::uint64_t room_;  // bytes
        LineSorter sorter_;
    };

private:
    LineCache(std::filesystem::path folder, std::uint64_t limit)
        : folder_(std::move(folder)), limit_(limit) {}

    [[nodiscard]] std::filesystem::path path_of(const std::string& key) const;

    /// Removes the entries longest unused until the rest fit, and what killed runs left.
    void trim() const;

    std::filesystem::path folder_;
    std::uint64_t limit_;  // bytes
};

}  // namespace marfa::lines
