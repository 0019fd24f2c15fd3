#include "run/kept_lines.hpp"

#include "kernel/base/text.hpp"
#include "kernel/config/keys.hpp"
#include "kernel/config/paths.hpp"
#include "run/setup.hpp"

#include <fmt/format.h>
#include <xxhash.h>

#include <algorithm>
#include <atomic>

namespace marfa {
namespace run {
namespace {

using lines::Snapshot;

/// Never the same twice, so that a session cannot mistake new lines for old.
std::string new_reference() {
    static std::atomic<std::uint64_t> count = 0;
    return fmt::format("{}{}>", config::loaded_lines_mark, ++count);
}

const lines::LineStore& store_of(const Snapshot& snapshot) {
    return std::get<lines::LineStore>(snapshot.lines);
}

io::Checksum checksum_of(const marfa_lines& lines) {
    io::Checksum sum;
    for (const std::span<const std::byte> column : lines::column_bytes(lines)) {
        sum.bytes += column.size();
        sum.xxh3 = XXH3_64bits_withSeed(column.data(), column.size(), sum.xxh3);
    }
    return sum;
}

bool same_checksums(const host::Transcript& a, const host::Transcript& b) {
    return std::ranges::all_of(a.inputs, [&](const auto& input) {
        const auto other = b.inputs.find(input.first);
        return other != b.inputs.end() && other->second.xxh3 == input.second.xxh3;
    });
}

}  // namespace

KeptLines::KeptLines(const Config& config, const RunOptions& options,
                     std::vector<std::string> columns)
    : reference_(new_reference()), config_(config) {
    std::ranges::transform(columns, columns.begin(),
                           [](const auto& name) { return lower_case(name); });
    snapshot_ = read(options, columns, checkpoint_of(options));
}

KeptLines::KeptLines(const marfa_lines& lines) : reference_(new_reference()) {
    if (lines.count == 0) {
        throw BadInput("the arrays hold no lines");
    }
    if (!lines.wavenumber || !lines.intensity || !lines.lower_state_energy || !lines.air_shift ||
        !lines.air_half_width || !lines.self_half_width || !lines.temperature_exponent ||
        !lines.molecule || !lines.isotopologue) {
        throw BadInput("one of the arrays of lines is a null pointer");
    }
    lines::LineStore store({lines.extra_names, lines.extra_names + lines.extra_count});
    store.append(lines, 0, lines.count);
    const io::Checksum checksum = checksum_of(lines);
    const std::string name = fmt::format("<arrays {:08x}>", checksum.xxh3 >> 32);
    snapshot_ = std::make_shared<Snapshot>(Snapshot{std::move(store),
                                                    0,
                                                    {{{name}, config::Node::string(name)}},
                                                    {.inputs = {{name, checksum}}}});
}

/// Reads as a run with the default physics would, but keeps more.
std::shared_ptr<const Snapshot> KeptLines::read(const RunOptions& options,
                                                const std::vector<std::string>& columns,
                                                const std::function<void()>& checkpoint) {
    config_->root().allow_keys(config::keys_with(config::loads_lines), "key");
    const bool has_range = config_->root().find("range") != nullptr;
    const Config whole = (has_range ? *config_ : config_->with("range=[0, 0]"))
                             .with("conditions={pressure: 1, temperature: 296}");
    host::Services services(options.log);
    const auto description =
        config::describe(whole.root(), services.molecules(), services.data_folder());
    const config::Gas& gas = description.gases[0];
    host::Host host(services, description.plugin_paths, options.plugins);
    lines::LineSelection selection =
        spectroscopy::selection_for(services.molecules(), gas, {}, description.axis);
    selection.range.highest = has_range ? selection.range.highest : HUGE_VAL;
    selection.checkpoint = checkpoint;
    selection.widen({.range = {}, .extra_columns = columns});
    range_ = selection.range;
    std::shared_ptr<Snapshot> snapshot;
    work(options.threads, checkpoint, [&] {
        snapshot =
            std::make_shared<Snapshot>(lines::take_snapshot(services, selection, [&](auto& loader) {
                return lines::read_files(host, gas, loader);
            }));
    });
    snapshot->transcript.messages.clear();  // the user has had them now
    return snapshot;
}

std::shared_ptr<const Snapshot> KeptLines::snapshot(const std::vector<std::string>& columns,
                                                    const std::function<void()>& checkpoint) {
    const std::scoped_lock lock(mutex_);
    lines::LineSelection held{.extra_columns = store_of(*snapshot_).extra_names()};
    if (config_ && held.widen({.extra_columns = columns})) {
        auto wider = read({}, held.extra_columns, checkpoint);
        if (!same_checksums(snapshot_->transcript, wider->transcript)) {
            throw BadInput(
                fmt::format("{} has changed since it was loaded, so the columns {} cannot be "
                            "added: load it again",
                            lines::names_of(snapshot_->files), joined(columns)));
        }
        snapshot_ = std::move(wider);
    }
    return snapshot_;
}

std::shared_ptr<const Snapshot> KeptLines::snapshot(const lines::LineSelection& selection) {
    const Interval& needed = selection.range;
    const double rounding = needed.highest * 1e-14;  // as selection_for adds at each end
    if (const std::scoped_lock lock(mutex_);
        needed.lowest + rounding < range_.lowest || needed.highest - rounding > range_.highest) {
        throw BadInput(
            fmt::format("the lines of {} were loaded from {:.8g} to {:.8g} cm-1, and the range "
                        "with its cut-off{} needs {:.8g} to {:.8g} cm-1",
                        lines::names_of(snapshot_->files), range_.lowest, range_.highest,
                        selection.needed ? " and whole bands" : "", needed.lowest, needed.highest));
    }
    return snapshot(selection.extra_columns, selection.checkpoint);
}

lines::Reuse reuse_of(const RunOptions& options) {
    const auto loaded = [&options](const config::Slot& file,
                                   const lines::LineSelection& selection) {
        if (!file.path.starts_with(config::loaded_lines_mark)) {
            return std::shared_ptr<const Snapshot>();
        }
        const auto found = std::ranges::find(options.lines, file.path, &LoadedLines::reference);
        if (found == options.lines.end()) {
            fail(file.place, "no such lines are loaded");
        }
        if (!file.name.empty() || !file.options.items.empty()) {
            fail(file.place, "these lines are read already, so they take no reader and no options");
        }
        return found->kept().snapshot(selection);
    };
    return {loaded, options.shared_files.get()};
}

}  // namespace run

LoadedLines LoadedLines::from_config(const Config& config, const RunOptions& options,
                                     std::vector<std::string> columns) {
    return LoadedLines(std::make_shared<run::KeptLines>(config, options, std::move(columns)));
}

LoadedLines LoadedLines::from_columns(const marfa_lines& lines) {
    return LoadedLines(std::make_shared<run::KeptLines>(lines));
}

const std::string& LoadedLines::reference() const {
    return kept_->reference();
}

std::shared_ptr<const marfa_lines> LoadedLines::columns(
    const std::vector<std::string>& extra) const {
    const auto snapshot = kept_->snapshot(extra, [] {});
    const auto both = std::make_shared<std::pair<decltype(snapshot), marfa_lines>>(
        snapshot, run::store_of(*snapshot).view());
    return {both, &both->second};
}

}  // namespace marfa
