#include "atmospheres/profile.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "atmospheres/headings.hpp"
#include "common/text.hpp"
#include "support/user_table.hpp"

namespace marfa::atmospheres {
namespace {

using support::Heading;
using support::is_one_of;

constexpr double boltzmann = 1.380649e-23;  // J/K
constexpr double least_scale_height = 0.1;  // km; far below that of any atmosphere

struct Column {
    std::size_t index;
    Unit unit;
};

class Interpreter {
public:
    Interpreter(const sdk::Context& context, Profile profile)
        : context_(context), profile_(std::move(profile)), formula_(formula_of(context)) {
        std::ranges::transform(profile_.headings, profile_.headings.begin(), with_unit_apart);
    }

    [[nodiscard]] std::vector<PlacedLevel> levels() const {
        const Column temperature = temperature_column();
        const Column pressure = pressure_column(temperature);
        const std::optional<Column> height = height_column(pressure);
        const std::optional<Column> gas = gas_column(pressure, temperature, height);
        const bool reversed = has_options() && context_.option("order").text() == "bottom_up" &&
                              is_top_down(pressure);
        if (reversed) {
            context_.info(profile_.file + " runs from the top down: its last row is level 1");
        }
        std::vector<PlacedLevel> levels;
        for (std::size_t i = 0; i < profile_.level_count; ++i) {
            const std::size_t row = reversed ? profile_.level_count - 1 - i : i;
            sdk::Level level{height ? at(row, *height) : NAN, at(row, pressure),
                             at(row, temperature), NAN, NAN};
            (gas && gas->unit.is_density ? level.number_density : level.mixing_ratio) =
                gas                        ? at(row, *gas)
                : context_.molecule() == 0 ? 0
                                           : context_.option("mixing_ratio").number();
            const std::size_t culprit = !(level.pressure > 0)              ? pressure.index
                                        : !gas || !(level.temperature > 0) ? temperature.index
                                                                           : gas->index;
            levels.push_back({level, profile_.line(row, culprit)});
        }
        return levels;
    }

private:
    /// Whether the plugin declares all of profile_options().
    [[nodiscard]] bool has_options() const { return context_.options().has("order"); }

    [[noreturn]] void refuse(const std::string& cause) const {
        throw sdk::BadInput(fmt::format("{}:{}: {}", profile_.file, profile_.heading_line, cause));
    }

    [[nodiscard]] std::string shown(std::size_t index) const {
        return support::quoted(profile_.headings[index].text);
    }

    [[nodiscard]] double at(std::size_t level, const Column& column) const {
        return profile_.value(level, column.index) * column.unit.scale + column.unit.offset;
    }

    template <class Test>
    [[nodiscard]] bool at_every_level(const Test& test) const {
        for (std::size_t level = 0; level < profile_.level_count; ++level) {
            if (!test(level)) {
                return false;
            }
        }
        return true;
    }

    [[nodiscard]] std::optional<std::size_t> only(const std::vector<std::size_t>& columns) const {
        if (columns.size() > 1) {
            refuse(fmt::format("{} and {} give the same quantity: keep one", shown(columns[0]),
                               shown(columns[1])));
        }
        return columns.empty() ? std::nullopt : std::optional(columns[0]);
    }

    template <class Test>
    [[nodiscard]] std::optional<std::size_t> find_if(const Test& test) const {
        std::vector<std::size_t> found;
        for (std::size_t i = 0; i < profile_.headings.size(); ++i) {
            if (test(profile_.headings[i])) {
                found.push_back(i);
            }
        }
        return only(found);
    }

    [[nodiscard]] std::optional<std::size_t> find(std::string_view names) const {
        return find_if([&](const Heading& heading) { return is_one_of(heading.name, names); });
    }

    /// In the unit of the heading or of the option, if either has one.
    [[nodiscard]] std::optional<Column> declared(std::size_t index, std::span<const Unit> units,
                                                 const char* option = "") const {
        const std::string& own = profile_.headings[index].unit;
        const bool has_option = context_.options().has(option);
        const std::string text = has_option ? context_.option(option).text() : own;
        if (text.empty()) {
            return std::nullopt;
        }
        const Unit* unit = find_unit(units, text);
        if (unit == nullptr) {
            std::vector<std::string> names;
            for (Unit known : units) {
                names.emplace_back(support::take_word(known.spellings));
            }
            refuse(fmt::format("the unit {} of {} is none of these, in any letter case: {}",
                               support::quoted(text), shown(index), support::joined(names)));
        }
        if (!own.empty() && find_unit(units, own) != unit && find_unit(units, own) != nullptr) {
            refuse(fmt::format("{} is in {}, but {} says {}", shown(index), own, option, text));
        }
        return Column{index, *unit};
    }

    [[nodiscard]] Column temperature_column() const {
        const std::optional<std::size_t> index =
            only(quantity_columns(profile_.headings, temperature_names, temperature_units, 'T'));
        if (!index) {
            refuse("there is no column for the temperature");
        }
        return declared(*index, temperature_units).value_or(Column{*index, temperature_units[0]});
    }

    /// Whether the column is small, and changes too little or the wrong way to be heights in km.
    [[nodiscard]] bool is_like_a_fraction(std::size_t index, const Column& pressure) const {
        const std::size_t last = profile_.level_count - 1;
        const double fall = std::log(at(0, pressure) / at(last, pressure));
        const double rise = profile_.value(last, index) - profile_.value(0, index);
        return std::abs(fall) > 0.1 && rise / fall < least_scale_height &&
               at_every_level([&](auto i) { return std::abs(profile_.value(i, index) - 1) <= 1; });
    }

    /// H may be hydrogen or humidity, and Z a compressibility or a metallicity.
    [[nodiscard]] bool is_height(std::size_t index, const Column& pressure) const {
        const Heading& heading = profile_.headings[index];
        if (heading.name != "h" && heading.text != "Z") {
            return true;
        }
        if (!heading.unit.empty()) {
            return find_unit(height_units, heading.unit) != nullptr;
        }
        const bool is_late = heading.name == "h" && index > pressure.index;
        const bool is_among_kin =
            is_late && std::ranges::any_of(profile_.headings, [](const Heading& other) {
                return other.unit.empty() && is_one_of(other.name, "h2 he h+ h- e-");
            });
        if (is_among_kin || is_like_a_fraction(index, pressure)) {
            context_.info(fmt::format("{}: {} is not taken for the height; 'z [km]' would be",
                                      profile_.file, shown(index)));
            return false;
        }
        if (is_late && context_.options().has("gas_unit") && heading.text == "H") {
            context_.warn(fmt::format(
                "{}:{}: 'H' is taken for the height, and not for hydrogen: give it a unit",
                profile_.file, profile_.heading_line));
        }
        return true;
    }

    [[nodiscard]] std::optional<Column> height_column(const Column& pressure) const {
        const std::optional<std::size_t> index =
            only(quantity_columns(profile_.headings, height_names, height_units, 'z'));
        if (!index || !is_height(*index, pressure)) {
            return std::nullopt;
        }
        const std::optional<Column> column = declared(*index, height_units);
        if (!column && !at_every_level([&](auto i) { return profile_.value(i, *index) <= 2000; })) {
            refuse(shown(*index) + " has no unit, and is large for km: write 'z [m]' or 'z [km]'");
        }
        return column.value_or(Column{*index, height_units[0]});
    }

    /// Whether column `density` is that of the whole gas, to the rounding of a printed table.
    [[nodiscard]] bool obeys_gas_law(const Column& pressure, const Column& temperature,
                                     std::size_t density) const {
        const auto fits = [&](const Unit& unit) {
            double misfit = 0;
            for (std::size_t i = 0; i < profile_.level_count; ++i) {
                const double pascals = 10 * at(i, {density, unit}) * boltzmann * at(i, temperature);
                misfit += std::abs(pascals / (at(i, pressure) * pascals_per_atm) - 1);
            }
            return unit.is_density && misfit < 0.005 * static_cast<double>(profile_.level_count);
        };
        const std::optional<Column> own = declared(density, gas_units);
        return own ? fits(own->unit) : std::ranges::any_of(gas_units, fits);
    }

    /// The AFGL tables as the joseki package has them name no units, but have one layout.
    [[nodiscard]] bool is_afgl(const Column& temperature) const {
        constexpr std::array<std::string_view, 9> names{"z",  "p",   "t",  "n",  "h2o",
                                                        "o3", "n2o", "co", "ch4"};
        return std::ranges::equal(profile_.headings, names, {}, &Heading::name) &&
               profile_.headings[3].unit.empty() &&
               obeys_gas_law({1, *find_unit(pressure_units, "hPa")}, temperature, 3);
    }

    [[nodiscard]] Column pressure_column(const Column& temperature) const {
        const std::optional<std::size_t> index =
            only(quantity_columns(profile_.headings, pressure_names, pressure_units, 'p'));
        if (!index) {
            refuse("there is no column for the pressure");
        }
        if (const std::optional<Column> column =
                declared(*index, pressure_units, "pressure_unit")) {
            return *column;
        }
        if (is_afgl(temperature)) {
            context_.info(profile_.file +
                          " is laid out as AFGL's tables, and is read in hPa and ppmv");
            return {*index, *find_unit(pressure_units, "hPa")};
        }
        refuse(shown(*index) +
               " has no unit: write one, as in 'p [hPa]', or set the option pressure_unit");
    }

    [[nodiscard]] std::size_t find_gas(const std::vector<std::size_t>& taken) const {
        if (context_.options().has("column")) {
            const std::string text = context_.option("column").text();
            const std::string name = with_unit_apart(support::parse_heading(text)).name;
            auto index = find_if([&](const Heading& heading) { return heading.text == text; });
            if (index || (index = find(name))) {
                return *index;
            }
            refuse("there is no column " + support::quoted(text));
        }
        std::vector<std::size_t> named = gas_columns(profile_.headings, formula_);
        std::erase_if(named, [&](std::size_t i) { return std::ranges::count(taken, i) > 0; });
        auto index = only(named);
        // Beside other gases' columns, a number density is that of the whole atmosphere. Beside y,
        // x is a coordinate or hydrogen's share of the mass.
        std::string_view unnamed = ratio_names;
        if (std::ranges::count(profile_.headings, "y", &Heading::name) > 0) {
            unnamed.remove_prefix(std::string_view("x ").size());
        }
        if (index ||
            (!names_any_gas() && ((index = find(unnamed)) || (index = find("number_density"))))) {
            return *index;
        }
        std::vector<std::string> names;
        names.reserve(profile_.headings.size());
        for (const Heading& heading : profile_.headings) {
            names.push_back(support::quoted(heading.text));
        }
        refuse(fmt::format("no column gives {}: {}{}. The columns are {}", formula_,
                           how_to_give_amount,
                           has_options() ? ", or name its column with the option column" : "",
                           support::joined(names)));
    }

    [[nodiscard]] bool names_any_gas() const {
        return std::ranges::any_of(profile_.headings, names_a_species) ||
               std::ranges::any_of(context_.isotopologues(), [&](const marfa_isotopologue& known) {
                   return known.number == 1 &&
                          !gas_columns(profile_.headings, known.formula).empty();
               });
    }

    /// None if the option mixing_ratio stands in for it, or the host wants no gas.
    [[nodiscard]] std::optional<Column> gas_column(const Column& pressure,
                                                   const Column& temperature,
                                                   const std::optional<Column>& height) const {
        if (!needs_amount(context_)) {
            return std::nullopt;
        }
        const std::size_t index =
            find_gas({pressure.index, temperature.index, height.value_or(pressure).index});
        if (const std::optional<Column> column = declared(index, gas_units, "gas_unit")) {
            return column;
        }
        const std::string& name = profile_.headings[index].name;
        if (is_one_of(name, ratio_names) ||
            qualifies(name, support::lower_case(formula_), ratio_names)) {
            return Column{index, gas_units[0]};
        }
        if (profile_.headings[pressure.index].unit.empty() && is_afgl(temperature)) {
            return Column{index, *find_unit(gas_units, "ppmv")};
        }
        refuse(
            fmt::format("{} has no unit: write one, as in '{} [vmr]', [ppm] or [cm-3], or set the "
                        "option gas_unit",
                        shown(index), formula_));
    }

    [[nodiscard]] bool is_top_down(const Column& pressure) const {
        return profile_.level_count > 1 && at_every_level([&](std::size_t i) {
                   return i == 0 || at(i, pressure) > at(i - 1, pressure);
               });
    }

    sdk::Context context_;
    Profile profile_;
    std::string formula_;
};

}  // namespace

bool names_a_profile(const std::vector<Heading>& headings) {
    const auto has = [&](std::string_view names) {
        return std::ranges::any_of(headings, [&](const Heading& heading) {
            return is_one_of(with_unit_apart(heading).name, names);
        });
    };
    return has(pressure_names) && has(temperature_names);
}

std::string formula_of(const sdk::Context& context) {
    const auto known = context.isotopologues();
    const auto own = std::ranges::find(known, context.molecule(), &marfa_isotopologue::molecule);
    return own == known.end() ? "" : own->formula;
}

bool needs_amount(const sdk::Context& context) {
    return context.molecule() != 0 && !context.options().has("mixing_ratio");
}

std::vector<PlacedLevel> levels_of(const sdk::Context& context, Profile profile) {
    if (profile.level_count == 0) {
        throw sdk::BadInput(profile.file + " holds no levels");
    }
    return Interpreter(context, std::move(profile)).levels();
}

std::vector<PlacedLevel> read_table(const sdk::Context& context, sdk::Stream& stream) {
    const auto has_gas = [&](std::vector<Heading> headings) {
        std::ranges::transform(headings, headings.begin(), with_unit_apart);
        if (context.options().has("column")) {
            const Heading wanted = support::parse_heading(context.option("column").text());
            return std::ranges::count(headings, with_unit_apart(wanted).name, &Heading::name) > 0;
        }
        return needs_amount(context) && !gas_columns(headings, formula_of(context)).empty();
    };
    const support::UserTable table(
        context, stream,
        {.test = names_a_profile,
         .needs = "a pressure and a temperature, as in 'z [km], p [hPa], T [K], CO2 [ppm]'",
         .has_table_option = true,
         .prefer = has_gas});
    const auto value = [&](std::size_t row, std::size_t column) {
        return table.number(row, column);
    };
    const auto line = [&](std::size_t row, std::size_t) { return table.line(row); };
    return levels_of(context, {table.file(), table.heading_line(), table.headings(),
                               table.row_count(), value, line});
}

void add_levels(const std::vector<PlacedLevel>& levels, const sdk::LevelSink& sink) {
    for (const auto& [level, line] : levels) {
        sink.add(level, line);
    }
}

sdk::Option mixing_ratio_option() {
    return {
        .name = "mixing_ratio",
        .unit = "mol/mol",
        .help = "One volume mixing ratio for all levels, in place of the file's, as in 30 ppm."};
}

std::vector<sdk::Option> profile_options() {
    return {{.name = "column",
             .type = MARFA_TYPE_TEXT,
             .help = "The gas's column, if it is not named after the molecule."},
            mixing_ratio_option(),
            {.name = "pressure_unit",
             .type = MARFA_TYPE_TEXT,
             .help = "For a file that names none: atm, bar, hPa, kPa, Pa or torr."},
            {.name = "gas_unit",
             .type = MARFA_TYPE_TEXT,
             .help = "For a file that names none: vmr, percent, ppm, ppb, ppt, cm-3 or m-3."},
            {.name = "order",
             .type = MARFA_TYPE_TEXT,
             .default_value = "bottom_up",
             .help = "Whether a top-down profile is numbered from its bottom, or as in the file.",
             .choices = {"bottom_up", "file"}}};
}

}  // namespace marfa::atmospheres
