#include "kernel/lines/list.hpp"

#include "kernel/base/text.hpp"
#include "kernel/config/paths.hpp"
#include "kernel/lines/folders.hpp"
#include "kernel/lines/hitran_server.hpp"
#include "kernel/lines/warnings.hpp"

#include <fmt/format.h>

namespace marfa::lines {
namespace {

std::string no_lines_of(const Molecules& molecules, int molecule, const FileCensus& census,
                        const std::string& files) {
    std::vector<std::string> present;
    for (const int other : census.other_molecules) {
        present.push_back(molecules.formula(other));
    }
    return fmt::format("there are no {} lines in {}; the molecules present are {}",
                       molecules.formula(molecule), files, joined(present));
}

void require_molecule(host::Services& services, const config::Gas& gas,
                      std::span<const LineFile> files) {
    const Molecules& molecules = services.molecules();
    FileCensus whole;
    std::set<std::string> names;
    for (const LineFile& file : files) {
        // The configuration cannot show which files loaded lines come from.
        if (!names.insert(file.source.name).second) {
            throw BadInput(file.source.name + " is listed twice, which would double its lines");
        }
        whole.add(file.census);
    }
    if (whole.of_molecule == 0) {
        const std::string absent = no_lines_of(molecules, gas.molecule, whole, names_of(files));
        if (gas.molecule >= MARFA_FIRST_OTHER_MOLECULE) {
            fail(gas.place,
                 molecules.unknown_molecule(molecules.formula(gas.molecule)) + "\n  " + absent);
        }
        throw BadInput(absent);
    }
    for (const LineFile& file : files) {
        if (file.census.of_molecule == 0 && file.census.read != 0) {
            services.log(Severity::warning,
                         no_lines_of(molecules, gas.molecule, file.census, file.source.name));
        }
    }
}

/// Every isotopologue that the lines or the configuration name must be HITRAN's, or declared.
void require_masses(const Molecules& molecules, const config::Gas& gas, const List& list,
                    const std::string& files) {
    for (int number = 1; number < isotopologue_limit; ++number) {
        const marfa_isotopologue* row = molecules.find(gas.molecule, number);
        if (row != nullptr && std::isnan(row->mass)) {
            config::at(gas.place, [&] { return molecules.isotopologue(gas.molecule, row->name); });
        }
        if (row != nullptr || !list.census.isotopologues[static_cast<std::size_t>(number)]) {
            continue;
        }
        if (gas.molecule >= MARFA_FIRST_OTHER_MOLECULE) {
            fail(gas.place, molecules.unknown_molecule(molecules.formula(gas.molecule)) +
                                "\n  a molecule outside HITRAN needs a line list that gives its "
                                "mass and partition sums, as ExoMol's do");
        }
        const marfa_lines lines = list.store.view();
        const auto* line = std::find(lines.isotopologue, lines.isotopologue + lines.count, number);
        throw BadInput(
            fmt::format("{}: the line at {} cm-1 is of isotopologue {}, which HITRAN "
                        "does not list for molecule {}",
                        files, lines.wavenumber[line - lines.isotopologue], number, gas.molecule));
    }
}

}  // namespace

std::vector<LineFile> read_files(host::Host& host, const config::Gas& gas, LineLoader& loader,
                                 const Reuse& reuse) {
    host::Services& services = host.services();
    const LineSelection& selection = loader.selection();
    std::vector<config::Slot> given = gas.lines;
    for (config::Slot& slot : given) {
        if (slot.path == config::hitran_mark) {
            slot.path = downloaded_list(services, gas, selection.range, selection.checkpoint);
        }
    }
    const std::vector<config::Slot> slots = list_files(host, given);
    FileReader reader(host, gas.molecule, slots);
    const auto is_out_of_range = [&](const config::Slot& file) {
        const std::optional<Interval> named = reader.named_range(file);
        return named && named->within(selection.range).is_empty();
    };
    // One file is read in any case, to learn the list's molecule.
    const config::Slot* needed =
        std::ranges::all_of(slots, is_out_of_range) ? slots.data() : nullptr;
    std::vector<LineFile> files;
    std::size_t passed_over = 0;
    for (const config::Slot& file : slots) {
        if (const auto loaded = reuse.loaded ? reuse.loaded(file, selection) : nullptr) {
            std::ranges::move(restore(*loaded, services, loader), std::back_inserter(files));
        } else if (is_out_of_range(file) && &file != needed) {
            files.push_back(reader.pass_over(file));
            ++passed_over;
        } else {
            files.push_back(reuse.shared != nullptr
                                ? reuse.shared->read(reader, file, services, loader)
                                : reader.read(file, loader));
            require_some(files.back());
            if (const std::optional<Download> download = download_at(file.path)) {
                files.back().census.covered = {download->range};  // wherever its lines end
            }
        }
    }
    if (passed_over != 0) {
        services.log(
            Severity::info,
            fmt::format("{} of the {} files of {} lines are passed over: their names put "
                        "them out of range",
                        passed_over, files.size(), services.molecules().formula(gas.molecule)));
    }
    require_molecule(services, gas, files);
    return files;
}

List load_list(host::Host& host, const config::Gas& gas, const LineSelection& selection,
               const Reuse& reuse) {
    host::Services& services = host.services();
    LineLoader loader(selection);
    const std::vector<LineFile> files = read_files(host, gas, loader, reuse);
    LineList selected = std::move(loader).finish(services);
    List list{std::move(selected.store), selected.census, {}, config::Node::list()};
    for (const LineFile& file : files) {
        list.whole.add(file.census);
        list.resolved.items.push_back(file.resolved);
    }
    require_masses(services.molecules(), gas, list, names_of(files));
    warn_of_list(services, gas, selection.needed.value_or(selection.range), list);
    return list;
}

}  // namespace marfa::lines
