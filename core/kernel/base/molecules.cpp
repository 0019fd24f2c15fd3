#include "kernel/base/molecules.hpp"

#include "kernel/base/text.hpp"

#include <marfa/api.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace marfa {
namespace {

template <class Number>
bool parse(std::string_view text, Number& number) {
    const char* end = text.data() + text.size();
    const auto result = std::from_chars(text.data(), end, number);
    return result.ec == std::errc() && result.ptr == end;
}

constexpr std::size_t most_other_rows = 1024;

/// Of a formula or an isotopologue. It goes into messages, records and tables.
bool is_name(std::string_view text) {
    return !text.empty() && text.size() <= 64 &&
           lower_case(text).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789+-_()") ==
               std::string::npos;
}

/// By the FNV-1a hash of the formula in lower case. Line stores hold these numbers.
int other_number(std::string_view formula) {
    std::uint32_t hash = 2166136261U;
    for (const char letter : lower_case(formula)) {
        hash = (hash ^ static_cast<unsigned char>(letter)) * 16777619U;
    }
    constexpr int first = MARFA_FIRST_OTHER_MOLECULE;
    return first + static_cast<int>(hash % (UINT16_MAX - first));
}

void check(const Declaration& declared) {
    const auto is_positive = [](double x) { return x > 0 && std::isfinite(x); };
    if (!is_name(declared.formula) || !is_name(declared.name)) {
        throw BadInput(
            "the name of a molecule or isotopologue has up to 64 letters, digits and + - _ ( )");
    }
    if (!is_positive(declared.mass) || !std::ranges::all_of(declared.temperatures, is_positive) ||
        !std::ranges::all_of(declared.partition_sums, is_positive) ||
        std::ranges::adjacent_find(declared.temperatures, std::greater_equal()) !=
            declared.temperatures.end()) {
        throw BadInput(declared.name +
                       " needs a mass and partition sums above 0, at rising temperatures");
    }
}

}  // namespace

Molecules::Molecules(std::string table) : table_(std::move(table)) {
    if (!table_.starts_with("# marfa isotopologues 1")) {
        throw std::runtime_error("isotopologues.csv is not of version 1");
    }
    for (const std::string_view line : split(table_, '\n')) {
        if (trimmed(line).empty() || line.starts_with('#') || line.starts_with("molecule,")) {
            continue;
        }
        const auto cells = split(trimmed(line), ',');
        marfa_isotopologue row{};
        if (cells.size() != 7 || !parse(cells[0], row.molecule) || !parse(cells[2], row.number) ||
            !parse(cells[3], row.global_id) || !parse(cells[5], row.abundance) ||
            !parse(cells[6], row.mass)) {
            throw std::runtime_error("isotopologues.csv has a broken row: " + std::string(line));
        }
        row.formula = cells[1].data();
        row.name = cells[4].data();
        rows_.push_back(row);
    }
    std::ranges::replace(table_, ',', '\0');
    rows_.reserve(rows_.size() + most_other_rows);
}

std::vector<marfa_isotopologue> Molecules::isotopologues_of(int molecule) const {
    std::vector<marfa_isotopologue> own;
    std::ranges::copy_if(rows_, std::back_inserter(own), [&](const marfa_isotopologue& row) {
        return row.molecule == molecule && row.number != 0;
    });
    return own;
}

const marfa_isotopologue* Molecules::find(int molecule, int isotopologue) const {
    const auto row = std::ranges::find_if(rows_, [&](const marfa_isotopologue& candidate) {
        return candidate.molecule == molecule && candidate.number == isotopologue;
    });
    return row != rows_.end() ? &*row : nullptr;
}

const marfa_isotopologue& Molecules::isotopologue(int molecule, std::string_view name) const {
    std::vector<std::string> known;
    for (const marfa_isotopologue& row : isotopologues_of(molecule)) {
        // The number of a declared one depends on the order of the files, so users cannot give it.
        const std::string number = row.global_id != 0 ? std::to_string(row.number) : "";
        if (!std::isnan(row.mass)) {
            if (same_name(name, row.name) || (!number.empty() && name == number)) {
                return *find(molecule, row.number);
            }
            known.push_back(number.empty() ? row.name : number + " " + row.name);
        }
    }
    throw BadInput(formula(molecule) + " has no isotopologue '" + std::string(name) +
                   "'; give a number or a name from: " + joined(known));
}

int Molecules::number(std::string_view name) const {
    int typed = 0;
    const bool is_number = parse(name, typed);
    for (const marfa_isotopologue& row : rows_) {
        if (row.global_id != 0 &&
            (is_number ? row.molecule == typed : same_name(name, row.formula))) {
            return row.molecule;
        }
    }
    throw BadInput(is_number ? "no HITRAN molecule has the number " + std::string(name)
                             : unknown_molecule(name));
}

std::string Molecules::unknown_molecule(std::string_view name) const {
    std::vector<std::string> formulas;
    for (const marfa_isotopologue& row : rows_) {
        if (row.global_id != 0 && (formulas.empty() || formulas.back() != row.formula)) {
            formulas.emplace_back(row.formula);
        }
    }
    if (same_name(name, "air") || name.find(',') != std::string_view::npos) {
        return std::string("'").append(name) +
               "' is several gases: list those that absorb under 'species', as in "
               "'species: [{molecule: CO, lines: co.par}, {molecule: H2O, lines: h2o.par}]'";
    }
    const bool is_isotopologue = name.find_first_of("123456789(") == 0 || same_name(name, "HDO") ||
                                 same_name(name, "D2O") || same_name(name, "CH3D");
    return unknown_name("molecule", name, formulas) +
           (is_isotopologue ? "\n  for one isotopologue, give the molecule's plain formula, and "
                              "choose it with 'isotopologues'"
                            : "");
}

std::string Molecules::formula(int molecule) const {
    const auto row = std::ranges::find(rows_, molecule, &marfa_isotopologue::molecule);
    return row != rows_.end() ? row->formula : "molecule " + std::to_string(molecule);
}

int Molecules::expect_molecule(std::string_view name) {
    const bool is_known = std::ranges::any_of(rows_, [&](const marfa_isotopologue& row) {
        return row.global_id != 0 && same_name(name, row.formula);
    });
    int typed = 0;
    return is_known || !is_name(name) || parse(name, typed) ? number(name)
                                                            : other_molecule(name).molecule;
}

const marfa_isotopologue& Molecules::expect_isotopologue(int molecule, std::string_view name) {
    // Lists name their own by mass numbers, as in 14C-16O. No name of HITRAN's starts with a digit.
    int typed = 0;
    const bool may_be_declared =
        is_name(name) && (molecule >= MARFA_FIRST_OTHER_MOLECULE ||
                          (name[0] >= '0' && name[0] <= '9' && !parse(name, typed)));
    return may_be_declared ? other_isotopologue(molecule, name, 0) : isotopologue(molecule, name);
}

marfa_isotopologue& Molecules::add(const marfa_isotopologue& row) {
    if (rows_.size() == rows_.capacity()) {
        throw BadInput("there are too many isotopologues outside HITRAN");
    }
    return rows_.emplace_back(row);
}

marfa_isotopologue& Molecules::other_molecule(std::string_view formula) {
    const int molecule = other_number(formula);
    const auto row = std::ranges::find(rows_, molecule, &marfa_isotopologue::molecule);
    if (row == rows_.end()) {
        const char* name = names_.emplace_back(formula).c_str();
        return add({molecule, 0, 0, name, name, 1, NAN});
    }
    if (!same_name(formula, row->formula)) {
        throw BadInput(std::string(formula) + " and " + row->formula +
                       " get the same number, and so need separate runs");
    }
    return *row;
}

marfa_isotopologue& Molecules::other_isotopologue(int molecule, std::string_view name,
                                                  int preferred) {
    for (marfa_isotopologue& row : rows_) {
        if (row.molecule == molecule && row.number >= first_declared_number(molecule) &&
            same_name(name, row.name)) {
            return row;
        }
    }
    const auto is_free = [&](int number) {
        return number >= first_declared_number(molecule) && number < isotopologue_limit &&
               find(molecule, number) == nullptr;
    };
    int number = is_free(preferred) ? preferred : 0;
    while (!is_free(number)) {
        if (++number == isotopologue_limit) {
            throw BadInput(formula(molecule) + " has too many isotopologues outside HITRAN");
        }
    }
    const char* own_formula = names_.emplace_back(formula(molecule)).c_str();
    return add({molecule, number, 0, own_formula, names_.emplace_back(name).c_str(), 1, NAN});
}

const marfa_isotopologue& Molecules::declare(Declaration& declared) {
    check(declared);
    const std::scoped_lock lock(mutex_);
    const auto listed = std::ranges::find_if(rows_, [&](const marfa_isotopologue& row) {
        return row.global_id != 0 && declared.formula == row.formula;
    });
    marfa_isotopologue& molecule =
        listed != rows_.end() ? *listed : other_molecule(declared.formula);
    marfa_isotopologue& row = other_isotopologue(molecule.molecule, declared.name, declared.number);
    declared.molecule = row.molecule;
    declared.number = row.number;
    if (std::isnan(row.mass)) {
        const Declaration& own = declarations_.emplace_back(declared);
        // The list's spelling replaces the user's.
        molecule.formula = row.formula = own.formula.c_str();
        row.name = own.name.c_str();
        row.mass = own.mass;
        declared_[{row.molecule, row.number}] = {row.formula,
                                                 row.name,
                                                 row.mass,
                                                 own.source.c_str(),
                                                 own.temperatures.size(),
                                                 own.temperatures.data(),
                                                 own.partition_sums.data()};
    }
    return row;
}

const marfa_declared_isotopologue* Molecules::find_declared(int molecule, int number) const {
    const std::scoped_lock lock(mutex_);
    const auto found = declared_.find({molecule, number});
    return found != declared_.end() ? &found->second : nullptr;
}

}  // namespace marfa
