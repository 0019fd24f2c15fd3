#include "tools/whole_list.hpp"

#include "kernel/base/text.hpp"
#include "kernel/config/gas_keys.hpp"
#include "kernel/lines/folders.hpp"

#include <marfa/config.hpp>

#include <fmt/format.h>

#include <filesystem>

namespace marfa {
namespace tools {
namespace {

using config::Node;
using lines::Snapshot;

/// The arguments as the value of a configuration's `lines`.
Node lines_node(const LineSources& sources) {
    Config options = Config::from_text("{}", "the command line", "");
    for (const std::string& assignment : sources.reader_options) {
        options = options.with(assignment);
    }
    Node list = Node::list();
    for (const std::string& path : sources.paths) {
        Node typed = Node::string(path);
        typed.place.source = std::make_shared<config::Source>(
            config::Source{"the command line", path, std::filesystem::current_path(), true});
        Node& entry = list.items.emplace_back(options.root());
        entry.place = typed.place;
        entry.add("path", std::move(typed));
    }
    return list;
}

}  // namespace

WholeList::WholeList(const LineSources& sources)
    : log_(sources.log), services_(log_), host_(services_, {}) {
    if (!sources.molecule.empty()) {
        molecule_ = services_.molecules().expect_molecule(sources.molecule);
    }
    files_ = lines::list_files(
        host_, config::read_line_files(lines_node(sources), services_.data_folder()));
}

std::vector<std::string> WholeList::extra_columns(const config::Slot& file) {
    if (!std::filesystem::is_regular_file(file.path)) {
        return {};  // a pipe can be read only once
    }
    io::InputStream stream = lines::open_list(host_, file.path);
    if (const std::optional<Snapshot> store = lines::open_store(file, stream, molecule_)) {
        return std::get<0>(store->lines)->index().extra_names;
    }
    services_.restart_log({});  // the reading proper will say it all again
    const host::Choice reader = host_.choose(file, molecule_, &stream);
    std::vector<std::string> names = lines::offered_columns(*reader.instance, stream);
    services_.restart_log(log_);
    return names;
}

Node WholeList::read(const config::Slot& file, lines::LineSelection columns,
                     const lines::LineTap& consume) {
    io::InputStream stream = lines::open_list(host_, file.path);
    lines::LineFile found;
    if (const std::optional<Snapshot> store = lines::open_store(file, stream, molecule_)) {
        found = store->files[0];
        lines::Renumbering renumbering(*store, services_.molecules());
        services_.replay(store->transcript);
        std::get<0>(store->lines)->read_all(molecule_, [&](const marfa_lines& lines) {
            consume(renumbering.apply(lines), found.source);
        });
    } else {
        columns.molecule = molecule_;
        // An isotopologue that HITRAN does not list is refused by the run that would use it.
        columns.known_isotopologues = ~lines::IsotopologueSet(1);
        lines::LineLoader loader(columns, lines::LineLoader::Keep::nothing);
        if (!reader_) {
            reader_.emplace(host_, molecule_, files_);
        }
        found = reader_->parse(file, stream, loader, consume);
    }
    require_some(found);
    other_molecules_.merge(found.census.other_molecules);
    return found.resolved;
}

void WholeList::require_lines(const lines::LineTally& tally) {
    if (tally.empty()) {
        std::vector<std::string> present;
        for (const int other : other_molecules_) {
            present.push_back(services_.molecules().formula(other));
        }
        throw BadInput(fmt::format(
            "there are no {} lines in the list{}{}", services_.molecules().formula(molecule_),
            present.empty() ? "" : "; the molecules present are ", joined(present)));
    }
}

}  // namespace tools

namespace {

MoleculeContents contents_of(const Molecules& molecules, int molecule,
                             const lines::MoleculeTally& tally) {
    MoleculeContents contents{molecule,     molecules.formula(molecule),
                              tally.count,  tally.unknown_energy,
                              tally.lowest, tally.highest};
    for (std::size_t number = 0; number < tally.counts.size(); ++number) {
        if (tally.counts[number] != 0) {
            const auto* known = molecules.find(molecule, static_cast<int>(number));
            contents.isotopologues.push_back({static_cast<int>(number),
                                              known != nullptr ? known->name : "",
                                              tally.counts[number], tally.intensities[number]});
        }
    }
    return contents;
}

}  // namespace

LineListContents inspect_lines(const LineSources& sources, bool verify) {
    tools::WholeList list(sources);
    LineListContents contents;
    lines::LineTally total;
    for (const config::Slot& file : list.files()) {
        LineFileContents entry{file.path, "store", 0, list.extra_columns(file)};
        lines::LineTally tally;
        if (lines::is_store(file.path)) {
            io::InputStream stream(file.path);
            const lines::Snapshot snapshot = *lines::open_store(file, stream, 0);
            const lines::Renumbering renumbering(snapshot, list.services().molecules());
            const lines::StoreFile& store = *std::get<0>(snapshot.lines);
            if (verify) {
                store.read_all(0, [](const marfa_lines&) {});
            }
            entry.record = store.index().record;
            for (const auto& [molecule, section] : store.index().sections) {
                lines::MoleculeTally& own = tally[molecule] = section.tally;
                own.counts = {};
                own.intensities = {};
                for (int stored = 0; stored < isotopologue_limit; ++stored) {
                    own.counts[renumbering.number(molecule, stored)] +=
                        section.tally.counts[stored];
                    own.intensities[renumbering.number(molecule, stored)] +=
                        section.tally.intensities[stored];
                }
            }
        } else {
            const auto count = [&](const marfa_lines& lines, const lines::LineSource&) {
                lines::tally_lines(lines, tally);
            };
            entry.format = list.read(file, {}, count).find("plugin")->text;
        }
        for (const auto& [molecule, own] : tally) {
            if (list.molecule() == 0 || molecule == list.molecule()) {
                total[molecule].add(own);
                entry.line_count += own.count;
            }
        }
        contents.files.push_back(std::move(entry));
    }
    list.require_lines(total);
    for (const auto& [molecule, tally] : total) {
        contents.molecules.push_back(contents_of(list.services().molecules(), molecule, tally));
    }
    return contents;
}

}  // namespace marfa
