#include "run/resumption.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/base/system.hpp"
#include "kernel/config/node.hpp"

#include <marfa/sdk/simd.hpp>

#include <fmt/format.h>

#include <random>

namespace marfa::run {
namespace {

namespace fs = std::filesystem;
using multigrid::Index;
using multigrid::PointRange;

fs::file_time_type written_at(const std::string& path) {
    std::error_code ignored;
    return fs::last_write_time(path, ignored);
}

std::uint64_t checksum_of(std::string_view text) {
    return io::xxh3(text.data(), text.size());
}

std::uint64_t checksum_of(const config::Node& node) {
    config::Node map = config::Node::map();
    map.add("value", node);
    return checksum_of(to_yaml(map));
}

PointRange points_of(const io::Journal::Entry& entry) {
    const auto first = static_cast<Index>(entry.first / sizeof(float));
    return {first, first + static_cast<Index>(entry.size / sizeof(float))};
}

/// Gives `consume` the piece's points that the journal has, and returns the rest. That is one
/// range, since each range pays for preparing the lines.
PointRange recall(const io::Journal& journal, std::size_t number, const sum::Piece& piece,
                  const sum::TileConsumer& consume) {
    // Each entry's points that no earlier one has, and the span of the gaps between them.
    std::vector<std::pair<const io::Journal::Found*, PointRange>> parts;
    PointRange missing{piece.points.end, piece.points.end};
    Index reached = piece.points.first;
    const auto reach = [&](PointRange points) {
        if (points.first > reached) {
            missing = {std::min(missing.first, reached), points.first};
        }
        reached = points.end;
    };
    for (const io::Journal::Found& entry : journal.found(number, piece.level)) {
        if (const PointRange own = overlap(points_of(entry), {reached, piece.points.end});
            own.size() > 0) {
            parts.emplace_back(&entry, own);
            reach(own);
        }
    }
    reach({piece.points.end, piece.points.end});

    PointRange rest = missing;
    std::vector<float> values;
    const auto emit_part = [&](const auto& part) {
        const auto& [entry, points] = part;
        values.resize(entry->size / sizeof(float));
        if (!journal.read(*entry, values.data())) {
            return false;
        }
        consume({piece.level, points.first,
                 std::span(values).subspan(points.first - points_of(*entry).first, points.size()),
                 entry->note});
        return true;
    };
    // From both ends towards what is missing, which so stays one range if an entry has gone.
    for (auto part = parts.begin(); part != parts.end() && part->second.end <= missing.first;
         ++part) {
        if (!emit_part(*part)) {
            rest.first = part->second.first;
            break;
        }
    }
    for (auto part = parts.rbegin(); part != parts.rend() && part->second.first >= missing.end;
         ++part) {
        if (!emit_part(*part)) {
            rest.end = part->second.end;
            break;
        }
    }
    return rest;
}

}  // namespace

Libraries::Libraries(std::span<const InstalledPlugin> plugins) {
    libraries_.push_back({"marfa itself", own_library(), written_at(own_library())});
    for (const InstalledPlugin& plugin : plugins) {
        libraries_.push_back(
            {fmt::format("the {} plugin '{}'", plugin.descriptor->kind, plugin.descriptor->name),
             plugin.path, written_at(plugin.path)});
    }
}

bool Libraries::are_files() const {
    return std::ranges::none_of(
        libraries_, [](const Library& each) { return each.written == fs::file_time_type::min(); });
}

void Libraries::add_to(io::Identity& identity) const {
    for (const auto& [name, path, written] : libraries_) {
        const bool is_as_loaded =
            written != fs::file_time_type::min() && written_at(path) == written;
        identity[name] = is_as_loaded ? io::file_checksum(path).xxh3 : std::random_device()();
    }
}

io::Identity identity_of(const config::Node& record, std::string_view outputs,
                         const Libraries& libraries) {
    io::Identity identity;
    for (const config::Node& setting : record.find("config")->items) {
        identity[fmt::format("the key '{}'", setting.key)] = checksum_of(setting);
    }
    identity["the key 'outputs'"] = checksum_of(outputs);
    for (const config::Node& input : record.find("inputs")->items) {
        identity["the input " + input.find("path")->text] = checksum_of(input);
    }
    identity["the instruction set (MARFA_SIMD chooses it)"] =
        checksum_of(sdk::simd_name(sdk::chosen_simd()));
    libraries.add_to(identity);
    return identity;
}

sum::TileSource journalled(sum::TileSource source, const sum::SumOfParts& lines, std::size_t number,
                           io::Journal& journal) {
    return [source = std::move(source), &lines, number, &journal](
               std::span<const sum::Piece> pieces, const sum::TileConsumer& consume) {
        std::vector<sum::Piece> missing(pieces.begin(), pieces.end());
        std::vector<sum::Report> reports;
        if (journal.found_bytes() != 0) {
            missing = lines.divide(pieces, 1);
            reports.resize(missing.size());
            parallel_for(missing.size(), [&](std::size_t i) {
                const sum::Piece piece = missing[i];
                const auto produce = [&](const sum::TileConsumer& take) {
                    missing[i].points = recall(journal, number, piece, take);
                };
                reports[i] = lines.replay(piece, produce, consume);
            });
            std::erase_if(missing,
                          [](const sum::Piece& piece) { return piece.points.size() <= 0; });
        }
        sum::Report report = source(missing, [&](const sum::Tile& tile) {
            consume(tile);
            journal.add({number, tile.level, tile.first * sizeof(float), tile.values.size_bytes(),
                         tile.narrowest_half_width},
                        tile.values.data());
        });
        std::ranges::for_each(reports, [&](const sum::Report& each) { report.add(each); });
        return report;
    };
}

}  // namespace marfa::run
