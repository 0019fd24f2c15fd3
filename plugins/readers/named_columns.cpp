#include "readers/named_columns.hpp"

#include <algorithm>
#include <cmath>

#include "support/fortran_number.hpp"

namespace marfa::readers {
namespace {

using support::Heading;

enum : std::size_t { nu, sw, gamma_air, elower, n_air, gamma_self, delta_air, mol, iso, global };
constexpr std::size_t required_count = gamma_self;

struct Parameter {
    std::string_view names;  // HAPI's first
    std::string_view units;  // spellings of the one unit allowed

    [[nodiscard]] std::string_view name() const { return names.substr(0, names.find(' ')); }
};

constexpr std::string_view wavenumber_units = "cm-1 1/cm";
constexpr std::string_view width_units = "cm-1/atm cm-1atm-1 1/cm/atm 1/cmatm";
constexpr std::string_view no_units = "1 -";

constexpr std::array<Parameter, 10> parameters{{
    {"nu wavenumber", wavenumber_units},
    {"sw intensity s",
     "cm/molecule cm/molec cmmolecule-1 cm-1/moleculecm-2 cm-1/moleccm-2 cm-1/molecule/cm2"},
    {"gamma_air air_half_width", width_units},
    {"elower e_lower lower_state_energy", wavenumber_units},
    {"n_air temperature_exponent", no_units},
    {"gamma_self self_half_width", width_units},
    {"delta_air air_shift", width_units},
    {"molec_id molecule mol", no_units},
    {"local_iso_id isotopologue iso", no_units},
    {"global_iso_id", no_units},
}};

std::optional<std::size_t> find_column(const std::vector<Heading>& headings,
                                       std::string_view names) {
    std::optional<std::size_t> found;
    for (std::size_t i = 0; i < headings.size(); ++i) {
        if (support::is_one_of(headings[i].name, names)) {
            if (found) {
                throw sdk::BadInput(fmt::format("columns {} and {} both give {}", *found + 1, i + 1,
                                                support::take_word(names)));
            }
            found = i;
        }
    }
    return found;
}

void require_unit(const Heading& heading, std::string_view units) {
    const std::string unit = support::plain_unit(heading.unit);
    if (!unit.empty() && !support::is_one_of(unit, units)) {
        throw sdk::BadInput(fmt::format("the column {} is in {}, but must be in {}", heading.name,
                                        support::quoted(heading.unit), support::take_word(units)));
    }
}

}  // namespace

int find_molecule(const sdk::Context& context, std::string_view name) {
    const std::optional<double> number = support::parse_real(name);
    const std::string formula = support::lower_case(name);
    for (const marfa_isotopologue& known : context.isotopologues()) {
        if (number ? *number == known.molecule : formula == support::lower_case(known.formula)) {
            return known.molecule;
        }
    }
    return 0;
}

bool NamedColumns::are_in(const std::vector<Heading>& headings) {
    const auto has = [&](const Parameter& parameter) {
        return std::ranges::any_of(headings, [&](const Heading& heading) {
            return support::is_one_of(heading.name, parameter.names);
        });
    };
    return std::count_if(parameters.begin(), parameters.begin() + mol, has) >= 2;
}

NamedColumns::NamedColumns(const sdk::Context& context, support::TableLayout layout,
                           const sdk::LineSink& sink, int molecule)
    : context_(context), layout_(std::move(layout)), molecule_(molecule) {
    std::vector<std::string> missing;
    for (const Parameter& parameter : parameters) {
        const auto column = find_column(layout_.headings, parameter.names);
        if (column) {
            require_unit(layout_.headings[*column], parameter.units);
        } else if (columns_.size() < required_count) {
            missing.emplace_back(parameter.name());
        }
        columns_.push_back(column);
    }
    if (!missing.empty()) {
        throw sdk::BadInput("these columns are needed, and missing: " + support::joined(missing));
    }
    if (!columns_[mol] && !columns_[global] && molecule == 0) {
        throw sdk::BadInput("no column names the molecule: add one with the heading molec_id");
    }
    for (std::size_t i = 0; i < sink.wanted_columns().size(); ++i) {
        const std::string_view name = sink.wanted_columns()[i];
        if (const auto column = find_column(layout_.headings, name)) {
            if (name.starts_with("gamma_") || name.starts_with("delta_")) {
                require_unit(layout_.headings[*column], width_units);
            }
            extras_.emplace_back(i, *column);
        }
    }
}

void NamedColumns::refuse_cell(std::span<const std::string_view> cells, std::size_t which,
                               std::string_view fault) const {
    const std::size_t column = *columns_[which];
    throw sdk::BadInput(fmt::format("{} (column {}) {}: {}",
                                    support::quoted(layout_.headings[column].text), column + 1,
                                    fault, support::quoted(cells[column])));
}

/// NaN for an optional parameter that is absent.
double NamedColumns::number(std::span<const std::string_view> cells, std::size_t which) const {
    const std::optional<std::size_t> column = columns_[which];
    if (which >= required_count && (!column || support::is_missing(cells[*column]))) {
        return NAN;
    }
    const double value = layout_.number(cells[*column], *column);
    if (value < 0 && which != elower && which != n_air && which != delta_air) {
        refuse_cell(cells, which, "is negative");
    }
    return value;
}

void NamedColumns::identify(std::span<const std::string_view> cells, sdk::LineRecord& line) const {
    if (columns_[global] && !(columns_[mol] && columns_[iso])) {
        const auto known = context_.isotopologues();
        const double id = number(cells, global);
        const auto found = std::ranges::find(known, id, &marfa_isotopologue::global_id);
        if (found == known.end()) {
            refuse_cell(cells, global, "is not one of HITRAN's");
        }
        line.molecule = static_cast<std::uint16_t>(found->molecule);
        line.isotopologue = static_cast<std::uint16_t>(found->number);
        return;
    }
    const auto whole_number = [&](std::string_view cell) {
        const double value = support::parse_cell(cell, layout_.decimal_mark).value_or(0);
        return value >= 1 && value < 100 && value == std::floor(value) ? static_cast<int>(value)
                                                                       : 0;
    };
    int molecule = molecule_, isotopologue = 1;
    if (columns_[mol]) {
        const std::string_view cell = cells[*columns_[mol]];
        molecule = whole_number(cell);
        if (molecule == 0 && (molecule = find_molecule(context_, cell)) == 0) {
            refuse_cell(cells, mol, "is not a HITRAN molecule's number or formula");
        }
    }
    if (columns_[iso]) {
        const std::string_view cell = cells[*columns_[iso]];
        isotopologue = cell.size() == 1 ? isotopologue_of_code(cell[0]) : whole_number(cell);
        if (isotopologue == 0) {
            refuse_cell(cells, iso, "is not HITRAN's number within the molecule, counted from 1");
        }
    }
    line.molecule = static_cast<std::uint16_t>(molecule);
    line.isotopologue = static_cast<std::uint16_t>(isotopologue);
}

void NamedColumns::offer(sdk::LineSource& source, const sdk::LineSink& sink,
                         const Split& split) const {
    if (!sink.takes_offers()) {
        return;
    }
    std::string_view head = source.stream().peek(head_size);
    if (head.size() == head_size) {
        head = head.substr(0, head.find_last_of("\r\n"));
    }
    std::vector<bool> is_text(layout_.headings.size());
    for (support::TextLines text(head); text.next();) {
        const std::vector<std::string_view> cells = split(text);
        for (std::size_t i = 0; i < std::min(cells.size(), is_text.size()); ++i) {
            try {
                if (!is_text[i] && !support::is_missing(cells[i])) {
                    static_cast<void>(layout_.number(cells[i], i));
                }
            } catch (const sdk::BadInput&) {
                is_text[i] = true;
            }
        }
    }
    for (std::size_t i = 0; i < is_text.size(); ++i) {
        const std::string& name = layout_.headings[i].name;
        if (!is_text[i] && !name.empty() && std::ranges::count(columns_, std::optional(i)) == 0) {
            sink.offer_column(name);
        }
    }
}

int NamedColumns::add(std::span<const std::string_view> cells, LineOutput& out) {
    sdk::LineRecord line;
    identify(cells, line);
    line.wavenumber = number(cells, nu);
    line.intensity = number(cells, sw);
    line.lower_state_energy = number(cells, elower);
    line.air_half_width = static_cast<float>(number(cells, gamma_air));
    line.temperature_exponent = static_cast<float>(number(cells, n_air));
    line.self_half_width = static_cast<float>(number(cells, gamma_self));
    if (std::isnan(line.self_half_width)) {
        line.self_half_width = line.air_half_width;
        ++no_self_width_;
    }
    line.air_shift = number(cells, delta_air);
    if (std::isnan(line.air_shift)) {
        line.air_shift = 0;
        ++no_shift_;
    }
    if (!out.add(line)) {
        return 0;
    }
    for (const auto& [wanted, column] : extras_) {
        if (!support::is_missing(cells[column])) {
            out.set_extra(wanted, layout_.number(cells[column], column));
        }
    }
    return line.molecule;
}

void NamedColumns::report(sdk::LineSource& source) const {
    no_self_width_.report(context_, source, "have no gamma_self, and take gamma_air");
    no_shift_.report(context_, source, "have no delta_air, and take 0");
    const std::string file = source.stream().name();
    if (!columns_[global] && !columns_[mol]) {
        context_.info(fmt::format("{}: with no molec_id, all lines are taken for molecule {}", file,
                                  molecule_));
    }
    if (!columns_[global] && !columns_[iso]) {
        context_.info(file + ": with no local_iso_id, all lines are taken for isotopologue 1");
    }
}

}  // namespace marfa::readers
