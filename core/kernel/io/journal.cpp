#include "kernel/io/journal.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/base/text.hpp"
#include "kernel/io/packing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>

namespace marfa::io {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view signature = "marfa journal 1\n";
constexpr std::uint64_t largest_part = 1 << 28;  // bytes

// Left free for what no writer plans: scratch files, headers, manifests and the final move.
constexpr std::uint64_t spare_bytes = 2 << 20;
constexpr std::uint64_t most_unwatched_bytes = 64 << 20;
constexpr std::uint64_t most_growth =
    8;  // bytes on disk for each byte of values, between two looks

/// What stands before an entry's bytes.
struct Label {
    Journal::Entry entry;
    std::uint64_t data_checksum = 0;
    std::uint64_t checksum = 0;

    [[nodiscard]] std::uint64_t checksum_with(std::uint64_t seed) const {
        const Label seeded{entry, data_checksum, seed};
        return xxh3(&seeded, sizeof seeded);
    }
};
static_assert(sizeof(Label) == 56);

Identity unpack(Unpacker in) {
    Identity identity;
    try {
        while (!in.rest.empty()) {
            std::string name = in.text();
            identity[std::move(name)] = in.integer();
        }
    } catch (const std::out_of_range&) {
        identity["the journal itself"] = 0;
    }
    return identity;
}

bool is_lack_of_room(const std::exception& error) {
    const auto* system = dynamic_cast<const std::system_error*>(&error);
    return system != nullptr &&
           (system->code().value() == ENOSPC || system->code().value() == EDQUOT);
}

}  // namespace

std::string pack(const Identity& identity) {
    Packer out;
    for (const auto& [name, checksum] : identity) {
        out.text(name);
        out.integer(checksum);
    }
    return out.bytes;
}

std::string differences(std::string_view one, std::string_view other) {
    Identity changed;
    std::ranges::set_symmetric_difference(unpack({one}), unpack({other}),
                                          std::inserter(changed, changed.end()));
    std::vector<std::string> names;
    for (const auto& entry : changed) {
        names.push_back(entry.first);
    }
    return joined(names);
}

Journal::Journal(Settings settings) : settings_(std::move(settings)) {
    std::error_code ignored;
    if (!fs::exists(settings_.path, ignored)) {
        return;
    }
    if (!settings_.resume) {
        discard();
        settings_.log(Severity::warning,
                      "starting afresh: the work of an interrupted run, which --resume would have "
                      "continued, is discarded");
        return;
    }
    try {
        load();
    } catch (const std::system_error& error) {
        found_.clear();
        discard();
        settings_.log(Severity::warning,
                      fmt::format("starting afresh: cannot use the journal {}: {}",
                                  settings_.path.native(), error.code().message()));
    }
    make_room(0);
    for (auto& [row, entries] : found_) {
        std::erase_if(entries, [&](const Found& each) { return each.offset + each.size > size_; });
        for (const Found& entry : entries) {
            found_bytes_ += entry.size;
        }
    }
}

void Journal::discard() {
    file_.reset();
    size_ = 0;
    std::error_code ignored;
    fs::remove(settings_.path, ignored);
}

std::string Journal::head() {
    const std::string identity = pack(settings_.identity());
    seed_ = xxh3(identity.data(), identity.size());
    Packer out{std::string(signature)};
    out.integer(seed_);
    out.text(identity);
    return out.bytes;
}

void Journal::load() {
    file_.emplace(settings_.path, settings_.path, NewFile::Contents::keep);
    const std::uint64_t end = fs::file_size(settings_.path);
    std::string bytes;
    const auto take = [&](std::uint64_t& offset, std::uint64_t size) {
        if (size > std::min(largest_part, end - offset)) {
            return false;
        }
        bytes.resize(size);
        file_->read(offset, bytes.data(), size);
        offset += size;
        return true;
    };

    std::uint64_t offset = 0;
    // The identity tells the version, so a damaged signature does no harm.
    bool has_head = take(offset, signature.size()) && take(offset, 2 * sizeof(std::uint64_t));
    if (has_head) {
        Unpacker in{bytes};
        const std::uint64_t checksum = in.integer();
        has_head = take(offset, in.integer()) && xxh3(bytes.data(), bytes.size()) == checksum;
    }
    if (!has_head) {
        discard();
        return;
    }
    if (const std::string own = pack(settings_.identity()); own != bytes) {
        throw BadInput(fmt::format(
            "cannot resume: since the interrupted run there is a change in {}. Undo that, or leave "
            "out --resume to start afresh and discard {}",
            differences(bytes, own), settings_.path.native()));
    }
    seed_ = xxh3(bytes.data(), bytes.size());

    for (size_ = offset; take(offset, sizeof(Label)); size_ = offset) {
        const auto label = Unpacker{bytes}.plain<Label>();
        if (label.checksum != label.checksum_with(seed_) || !take(offset, label.entry.size)) {
            break;
        }
        if (xxh3(bytes.data(), bytes.size()) == label.data_checksum) {
            found_[{label.entry.table, label.entry.row}].push_back(
                {label.entry, offset - bytes.size()});
        }
    }
    file_->resize(size_);
    for (auto& row : found_) {
        std::ranges::stable_sort(row.second, {}, &Entry::first);
    }
}

std::span<const Journal::Found> Journal::found(std::uint64_t table, std::uint64_t row) const {
    const auto entries = found_.find({table, row});
    return entries == found_.end() ? std::span<const Found>() : entries->second;
}

bool Journal::read(const Found& entry, void* data) const {
    const std::scoped_lock lock(mutex_);
    if (!file_ || entry.offset + entry.size > size_) {
        return false;
    }
    try {
        file_->read(entry.offset, data, entry.size);
    } catch (const std::system_error&) {
        return false;
    }
    return true;
}

bool Journal::is_keeping() const {
    const std::chrono::duration<double> age = std::chrono::steady_clock::now() - start_;
    return !has_failed_ && age.count() >= settings_.delay;
}

void Journal::add(const Entry& entry, const void* data) {
    if (!is_keeping()) {
        return;
    }
    make_room(entry.size);
    Label label{entry, xxh3(data, entry.size)};
    const std::scoped_lock lock(mutex_);
    if (has_failed_) {
        return;
    }
    try {
        if (!file_) {
            const std::string bytes = head();
            file_.emplace(settings_.path, settings_.path, NewFile::Contents::keep);
            file_->resize(0);
            file_->write(0, bytes.data(), bytes.size());
            size_ = bytes.size();
            settings_.log(Severity::info,
                          "keeping finished work for --resume in " + settings_.path.native());
        }
        label.checksum = label.checksum_with(seed_);
        file_->write(size_, &label, sizeof label);
        file_->write(size_ + sizeof label, data, entry.size);
        size_ += sizeof label + entry.size;
    } catch (const std::runtime_error& error) {
        if (settings_.room_wanted && is_lack_of_room(error)) {
            has_filled_disk_ = size_ != 0;
            discard();  // under a quota, there is no telling how much would be enough
        }
        stop(error.what());
    }
}

void Journal::make_room(std::uint64_t bytes) {
    if (settings_.room_wanted && (unwatched_ -= static_cast<std::int64_t>(bytes)) <= 0) {
        const std::scoped_lock lock(mutex_);
        look_at_disk(bytes);
    }
}

void Journal::look_at_disk(std::uint64_t bytes) {
    std::error_code error;
    const fs::space_info disk = fs::space(settings_.path.parent_path(), error);
    if (error || disk.capacity == 0 || (has_failed_ && !file_)) {
        unwatched_ = most_unwatched_bytes;
        return;
    }
    // Each thread may have such values on their way to the journal and to a scratch file.
    const std::uint64_t wanted = settings_.room_wanted() + spare_bytes + 2 * bytes * thread_count();
    if (disk.available >= wanted) {
        unwatched_ = static_cast<std::int64_t>(
            std::min(most_unwatched_bytes, (disk.available - wanted) / most_growth));
        return;
    }
    unwatched_ = 0;
    if (file_ || is_keeping()) {
        shorten(size_ - std::min(size_, wanted - disk.available));
        stop("the outputs need the rest of the disk");
    }
}

/// The last entry may be left cut short, so nothing can be added afterwards.
void Journal::shorten(std::uint64_t size) {
    if (size == 0) {
        discard();
        return;
    }
    try {
        file_->resize(size_ = size);
    } catch (const std::system_error&) {
        discard();
    }
}

void Journal::stop(std::string_view cause) {
    if (!has_failed_.exchange(true)) {
        settings_.log(Severity::warning,
                      fmt::format("no further work is kept for --resume: {}", cause));
    }
}

void Journal::remove() {
    const std::scoped_lock lock(mutex_);
    has_failed_ = true;
    has_filled_disk_ = false;  // the outputs have come through
    discard();
}

bool is_on_full_disk(const fs::path& path) {
    std::error_code ignored;
    if (!fs::is_regular_file(path, ignored)) {
        return false;
    }
    // Only writing shows a quota. Random bytes take their room on a disk that compresses, too.
    std::vector<std::uint32_t> noise(spare_bytes / sizeof(std::uint32_t));
    std::ranges::generate(noise, std::mt19937(std::random_device()()));
    const std::string trial = path.native() + "-trial";
    bool is_full = false;
    try {
        NewFile file(trial, trial, NewFile::Contents::keep);
        file.write(0, noise.data(), spare_bytes);
        file.close();
    } catch (const std::system_error& error) {
        is_full = is_lack_of_room(error);
    }
    fs::remove(trial, ignored);
    return is_full;
}

}  // namespace marfa::io
