// half-width = p * sum over gases of x * gamma * (296 / T)^n
// shift      = p * sum over gases of x * (delta + deltap * (T - 296))
// The absorber's x is its mixing ratio, and the listed gases share the rest.
#include "broadening/line_parameter.hpp"

#include <marfa/sdk/broadening.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace marfa::broadening {
namespace {

struct Gas {
    std::string name;
    double share;
    Parameter half_width;
    Parameter shift;
};

Gas from_columns(const std::string& name, double share) {
    const std::string suffix = column_suffix(name);
    Gas gas{name,
            share,
            {Law::power, {{"gamma_" + suffix, "n_" + suffix, "n_air"}}},
            {Law::linear, {{"delta_" + suffix, "deltap_" + suffix}}}};
    gas.shift.sources.push_back(
        {.value = "delta_air", .coefficient = "deltap_air", .is_substitute = true});
    return gas;
}

Gas read_gas(const sdk::Value& entry) {
    Gas gas = from_columns(entry["name"].text(), entry["share"].number());
    if (gas.name.empty() || gas.share < 0) {
        throw sdk::BadInput("each gas needs a name, and a share of 0 or more");
    }
    if (entry.has("air_scale")) {
        if (entry["air_scale"].number() <= 0) {
            throw sdk::BadInput("the 'air_scale' of " + gas.name + " must be above 0");
        }
        gas.half_width.sources.push_back({.value = "gamma_air",
                                          .spare_coefficient = "n_air",
                                          .scale = entry["air_scale"].number(),
                                          .is_substitute = true});
    }
    if (entry.has("exponent")) {
        for (Source& source : gas.half_width.sources) {
            source.spare_coefficient.clear();
            source.constant = entry["exponent"].number();
        }
    }
    return gas;
}

bool is_absorber(const sdk::Context& context, const std::string& suffix) {
    return suffix == "self" || std::ranges::any_of(context.isotopologues(), [&](const auto& known) {
               return known.molecule == context.molecule() &&
                      column_suffix(known.formula) == suffix;
           });
}

class Mixture {
public:
    explicit Mixture(const sdk::Context& context) : context_(context) {
        double total = 0;
        for (const sdk::Value& entry : context.option("gases").items()) {
            const Gas gas = read_gas(entry);
            const std::string suffix = column_suffix(gas.name);
            if (is_absorber(context, suffix)) {
                throw sdk::BadInput(gas.name +
                                    " is the absorbing gas, whose share is the level's mixing "
                                    "ratio; list the other gases only");
            }
            if (std::ranges::any_of(others_, [&](const Gas& earlier) {
                    return column_suffix(earlier.name) == suffix;
                })) {
                throw sdk::BadInput(gas.name + " is listed twice in 'gases'");
            }
            others_.push_back(gas);
            total += gas.share;
        }
        if (std::abs(total - 1) > 1e-3) {
            throw sdk::BadInput(
                fmt::format("the shares in 'gases' add up to {:.6g}, not 1", total));
        }
        std::erase_if(others_, [](const Gas& gas) { return gas.share == 0; });
        for (Gas& gas : others_) {
            gas.share /= total;
        }
    }

    [[nodiscard]] std::vector<std::string> columns() const {
        std::vector<std::string> names;
        for (const Gas& gas : others_) {
            add_columns(gas.half_width, names);
            add_columns(gas.shift, names);
        }
        add_columns(self_.half_width, names);
        add_columns(self_.shift, names);
        return names;
    }

    void inspect(const sdk::Lines& lines) const {
        for (const Gas& gas : others_) {
            const Census widths = take_census(gas.half_width, lines);
            if (widths.without_value != 0) {
                throw sdk::BadInput(fmt::format(
                    "{} of the {} lines have no gamma_{}; give {} an 'air_scale', the ratio of its "
                    "half-widths to air's",
                    widths.without_value, lines.count, column_suffix(gas.name), gas.name));
            }
            report("half-widths in " + gas.name, widths, widths.without_coefficient != 0);
            report("shifts in " + gas.name, take_census(gas.shift, lines), false);
        }
    }

    void evaluate(const sdk::Level& level, const sdk::Lines& lines, double* half_widths,
                  double* shifts) const {
        std::fill_n(half_widths, lines.count, 0.0);
        std::fill_n(shifts, lines.count, 0.0);
        const auto add = [&](const Gas& gas, double partial_pressure) {
            const std::vector<double> width = values_at(gas.half_width, lines, level.temperature);
            const std::vector<double> shift = values_at(gas.shift, lines, level.temperature);
            for (std::size_t i = 0; i < lines.count; ++i) {
                if (width[i] < 0) {
                    throw sdk::BadInput(fmt::format("the line at {} cm-1 has a negative gamma_{}",
                                                    lines.wavenumber[i], column_suffix(gas.name)));
                }
                half_widths[i] += partial_pressure * width[i];
                shifts[i] += partial_pressure * shift[i];
            }
        };
        add(self_, level.pressure * level.mixing_ratio);
        for (const Gas& gas : others_) {
            add(gas, level.pressure * (1 - level.mixing_ratio) * gas.share);
        }
    }

private:
    void report(const std::string& what, const Census& census, bool is_doubtful) const {
        if (is_doubtful || census.substituted != 0) {
            context_.warn(what + ": " + census.text);
        } else if (!census.text.empty()) {
            context_.info(what + ": " + census.text);
        }
    }

    sdk::Context context_;
    Gas self_ = from_columns("self", 1);
    std::vector<Gas> others_;
};

}  // namespace
}  // namespace marfa::broadening

MARFA_PLUGINS(marfa::sdk::broadening<marfa::broadening::Mixture>({
    .name = "mixture",
    .summary = "Broadening by other gases than air, from extra columns or a scale factor on air",
    .options = {{.name = "gases",
                 .type = MARFA_TYPE_RECORD,
                 .flags = MARFA_OPTION_REQUIRED | MARFA_OPTION_LIST,
                 .help = "The gases other than the absorber.",
                 .fields = {{.name = "name",
                             .type = MARFA_TYPE_TEXT,
                             .flags = MARFA_OPTION_REQUIRED,
                             .help = "As in its columns: CO2, H2, He, H2O, air or any other."},
                            {.name = "share",
                             .default_value = "1",
                             .help = "By volume, among these gases; the shares add up to 1."},
                            {.name = "air_scale",
                             .help = "Its half-width over air's, for lines without its column."},
                            {.name = "exponent",
                             .help = "For lines without its own; if absent, air's is used."}}}},
}))
