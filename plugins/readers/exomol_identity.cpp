#include "readers/exomol_identity.hpp"

#include <fmt/format.h>

#include <cmath>
#include <fstream>

#include "support/companions.hpp"
#include "support/exomol_names.hpp"
#include "support/fortran_number.hpp"

namespace marfa::readers {
namespace {

using Nuclides = std::map<std::string, double>;  // g/mol, by names like "48Ti"

constexpr double electron_mass = 5.485799090441e-4;  // g/mol, CODATA 2022

Nuclides read_nuclides(const ExomolContext& context) {
    const std::string path = context.data_folder() + "/nuclides.txt";
    std::ifstream file(path);
    std::string line;
    if (!std::getline(file, line) || line != "# marfa nuclides 1") {
        throw std::runtime_error(path + " is missing, or not in the format 'marfa nuclides 1'");
    }
    Nuclides nuclides;
    while (std::getline(file, line)) {
        std::string_view row = line;
        const std::string name(support::take_word(row));
        if (const std::optional<double> mass = support::parse_real(row)) {
            nuclides[name] = *mass;
        }
    }
    return nuclides;
}

std::optional<double> mass_of(const support::Isotopologue& isotopologue, const Nuclides& nuclides) {
    double mass = -isotopologue.charge * electron_mass;
    for (const auto& [element, mass_number] : isotopologue.atoms) {
        const auto found = nuclides.find(std::to_string(mass_number) + element);
        if (found == nuclides.end()) {
            return std::nullopt;
        }
        mass += found->second;
    }
    return mass;
}

/// The molecule in a name without mass numbers, such as TiO__Toto.trans.
std::optional<support::Isotopologue> plainly_named(const ExomolContext& context,
                                                   std::string_view file) {
    const std::string_view name = support::file_name(file);
    const std::string_view start = name.substr(0, std::min(name.find("__"), name.find('.')));
    auto named = support::parse_isotopologue(start);
    if (!named) {
        named = support::parse_isotopologue(start.substr(0, start.find('_')));
    }
    if (!named || named->atoms.size() < 2) {
        return std::nullopt;
    }
    std::set<std::string> elements;
    for (const auto& [nuclide, mass] : read_nuclides(context)) {
        elements.insert(nuclide.substr(nuclide.find_first_not_of("0123456789")));
    }
    const auto is_known = [&](const support::Atom& atom) {
        return elements.contains(atom.element);
    };
    return std::ranges::all_of(named->atoms, is_known) ? named : std::nullopt;
}

/// The option may choose among a molecule's isotopologues, but never another molecule.
const marfa_isotopologue& by_number(const ExomolContext& context, const std::string& file,
                                    const std::optional<support::Isotopologue>& named) {
    const auto known = context.isotopologues();
    const std::int64_t number = context.option("isotopologue").integer();
    const std::string formula = named ? support::formula_of(*named, known) : "";
    const auto molecule = std::ranges::find_if(known, [&](const marfa_isotopologue& row) {
        return named ? row.formula == formula : row.molecule == context.molecule();
    });
    if (named && (molecule == known.end() || !support::is_in_hitran(*molecule))) {
        throw sdk::BadInput(fmt::format(
            "{0} is a list of {1}, by its name or .def file. HITRAN has no numbers for {1}: set "
            "'molecule: {1}', and leave out the option isotopologue",
            file, formula));
    }
    if (molecule == known.end()) {
        throw sdk::BadInput(file + ": the option isotopologue needs the molecule to be given");
    }
    for (const marfa_isotopologue& row : known) {
        if (row.molecule == molecule->molecule && row.number == number &&
            support::is_in_hitran(row)) {
            return row;
        }
    }
    throw sdk::BadInput(
        fmt::format("{}: HITRAN lists no isotopologue {} of {}", file, number, molecule->formula));
}

}  // namespace

ExomolIdentity identify(const ExomolContext& context, const std::string& file,
                        const ExomolDefinition& definition) {
    const std::string in_name(support::exomol_slug(file));
    const std::string slug =
        in_name.empty() ? std::string(support::exomol_slug(definition.slug + "__")) : in_name;
    if (context.options().has("isotopologue")) {
        // Some real .def files misspell their slug, so any name comes first.
        auto named = in_name.empty() ? plainly_named(context, file) : std::nullopt;
        return {&by_number(context, file, named ? named : support::parse_isotopologue(slug))};
    }
    const std::optional<support::Isotopologue> named = support::parse_isotopologue(slug);
    if (!named) {
        throw sdk::BadInput(
            file +
            ": the name does not begin with an isotopologue, as 48Ti-16O__Toto.trans does. Rename "
            "the files, or give HITRAN's number as {plugin: exomol, path: FILE, isotopologue: N}");
    }
    if (const auto* row = support::find_exomol_isotopologue(slug, context.isotopologues())) {
        return {row};
    }

    ExomolIdentity identity{.formula = support::formula_of(*named, context.isotopologues()),
                            .slug = slug};
    const std::optional<double> summed = mass_of(*named, read_nuclides(context));
    double nucleons = 0;
    for (const support::Atom& atom : named->atoms) {
        nucleons += atom.mass_number;
    }
    const double expected = summed.value_or(nucleons);
    if (definition.mass && std::abs(*definition.mass / expected - 1) < 0.01) {
        identity.mass = *definition.mass;
        identity.mass_source = definition.file;
        return identity;
    }
    if (!summed) {
        throw sdk::BadInput(fmt::format(
            "{}: {} has a nuclide of unknown mass, and no .def or .def.json file gives a mass near "
            "{} g/mol; is that the right isotopologue?",
            file, slug, nucleons));
    }
    if (definition.mass) {
        context.log_warning(
            fmt::format("{} gives the mass {:g} g/mol, but {} has {:g}, which is used",
                        definition.file, *definition.mass, slug, *summed));
    }
    identity.mass = *summed;
    identity.mass_source = "its nuclides";
    return identity;
}

}  // namespace marfa::readers
