#include "kernel/lines/store_index.hpp"

#include "kernel/io/packing.hpp"
#include "kernel/io/plain_file.hpp"
#include "kernel/lines/line_columns.hpp"

#include <marfa/api.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace marfa::lines {
namespace {

constexpr std::string_view version_1{"marfa lines 1\n\0\0", 16};
constexpr std::string_view version_2{"marfa lines 2\n\0\0", 16};
constexpr std::size_t header_size = version_1.size() + 3 * sizeof(std::uint64_t);
static_assert(sizeof(MoleculeTally) == 8 * (4 + 2 * 64));

/// Leaves the room that whole vectors may touch after an array, and aligns the next one.
std::uint64_t padded(std::uint64_t end) {
    return (end + 256 + 63) / 64 * 64;
}

/// A store that version 1 can hold is written as that, so that any release reads it.
bool needs_version_2(const StoreIndex& index) {
    return !index.isotopologues.empty() ||
           std::ranges::any_of(index.sections,
                               [](const auto& each) { return !each.second.covered.empty(); });
}

void pack_version_2(const StoreIndex& index, io::Packer& out) {
    for (const auto& entry : index.sections) {
        out.list(entry.second.covered);
    }
    out.integer(index.isotopologues.size());
    for (const Declaration& declared : index.isotopologues) {
        out.integer(static_cast<std::uint64_t>(declared.molecule));
        out.integer(static_cast<std::uint64_t>(declared.number));
        out.text(declared.formula);
        out.text(declared.name);
        out.text(declared.source);
        out.plain(declared.mass);
        out.list(declared.temperatures);
        out.list(declared.partition_sums);
    }
}

void unpack_version_2(io::Unpacker& in, StoreIndex& index) {
    for (auto& entry : index.sections) {
        entry.second.covered = in.list<Interval>();
        for (const Interval& each : entry.second.covered) {
            if (!(each.width() >= 0)) {
                throw std::out_of_range("covered");
            }
        }
    }
    for (std::uint64_t count = in.integer(); count > 0; --count) {
        const auto& declared = index.isotopologues.emplace_back(
            Declaration{static_cast<std::uint16_t>(in.integer()),
                        static_cast<std::uint16_t>(in.integer()), in.text(), in.text(), in.text(),
                        in.plain<double>(), in.list<double>(), in.list<double>()});
        if (declared.temperatures.size() != declared.partition_sums.size() ||
            declared.number >= isotopologue_limit) {
            throw std::out_of_range("isotopologue");
        }
    }
}

StoreIndex unpack_index(io::Unpacker in, std::uint64_t file_size, bool is_version_2) {
    StoreIndex index;
    index.record = in.text();
    index.notes = in.text();
    for (std::uint64_t count = in.integer(); count > 0; --count) {
        index.extra_names.push_back(in.text());
    }
    std::uint64_t room = file_size / bytes_per_line(index.extra_names.size());
    for (std::uint64_t count = in.integer(); count > 0; --count) {
        const std::uint64_t molecule = in.integer();
        const auto tally = in.plain<MoleculeTally>();
        if (molecule > UINT16_MAX || tally.count == 0 || tally.count > room ||
            (!index.sections.empty() &&
             static_cast<int>(molecule) <= index.sections.rbegin()->first)) {
            throw std::out_of_range("section");
        }
        room -= tally.count;
        index.sections[static_cast<int>(molecule)].tally = tally;
    }
    if (is_version_2) {
        unpack_version_2(in, index);
    }
    index.lay_out();
    for (auto& [molecule, section] : index.sections) {
        std::ranges::generate(section.block_starts, [&] { return in.plain<double>(); });
        std::ranges::generate(section.checksums, [&] { return in.integer(); });
        if (!std::ranges::is_sorted(section.block_starts)) {
            throw std::out_of_range("blocks");
        }
    }
    if (index.file_size != file_size) {
        throw std::out_of_range("size");
    }
    return index;
}

}  // namespace

void StoreIndex::lay_out() {
    for (auto& [molecule, section] : sections) {
        const std::size_t blocks = (section.tally.count + block_size - 1) / block_size;
        section.block_starts.resize(blocks);
        section.checksums.resize(blocks * (core_column_count + extra_names.size()));
    }
    file_size = padded(pack().size());
    for (auto& entry : sections) {
        Section& section = entry.second;
        const auto place = [&](const auto* column) {
            section.offsets.push_back(file_size);
            file_size = padded(file_size + section.tally.count * sizeof *column);
        };
        const marfa_lines types{};
        for_each_core_column(types, place);
        for (std::size_t extra = 0; extra < extra_names.size(); ++extra) {
            place(types.wavenumber);
        }
    }
}

std::string StoreIndex::pack() const {
    io::Packer index;
    index.text(record);
    index.text(notes);
    index.integer(extra_names.size());
    for (const std::string& name : extra_names) {
        index.text(name);
    }
    index.integer(sections.size());
    for (const auto& [molecule, section] : sections) {
        index.integer(static_cast<std::uint64_t>(molecule));
        index.plain(section.tally);
    }
    if (needs_version_2(*this)) {
        pack_version_2(*this, index);
    }
    for (const auto& [molecule, section] : sections) {
        for (const double start : section.block_starts) {
            index.plain(start);
        }
        for (const std::uint64_t sum : section.checksums) {
            index.integer(sum);
        }
    }
    io::Packer head{std::string(needs_version_2(*this) ? version_2 : version_1)};
    head.integer(file_size);
    head.integer(io::xxh3(index.bytes.data(), index.bytes.size()));
    head.text(index.bytes);
    return head.bytes;
}

StoreIndex StoreIndex::unpack(std::string_view file, const std::string& path) {
    if (!file.starts_with(store_signature)) {
        throw BadInput(path + " is a line store in an archive or a pipe; a store is used in " +
                       "place, so save it as a plain file");
    }
    if (file.size() < header_size) {
        throw BadInput(path + ": the line store is cut short in its header");
    }
    io::Unpacker in{file};
    const std::string_view version = in.take(version_1.size());
    if (version != version_1 && version != version_2) {
        throw BadInput(path + " is a line store of another version than 1 or 2, or is damaged: " +
                       "convert its sources again, or use a newer marfa");
    }
    const std::uint64_t size = in.integer();
    if (size != file.size()) {
        throw BadInput(fmt::format("{}: the line store is {}: it has {} bytes, and should have {}",
                                   path, size > file.size() ? "cut short" : "damaged", file.size(),
                                   size));
    }
    try {
        const std::uint64_t checksum = in.integer();
        const std::string_view packed = in.take(in.integer());
        if (io::xxh3(packed.data(), packed.size()) != checksum) {
            throw std::out_of_range("checksum");
        }
        StoreIndex index = unpack_index({packed}, size, version == version_2);
        index.checksum = checksum;
        return index;
    } catch (const std::out_of_range&) {
        throw BadInput(path + ": the line store is damaged in its index");
    }
}

}  // namespace marfa::lines
