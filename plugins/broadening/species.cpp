// Broadening by the gases of each level: those of the run, and those of its atmosphere.
#include "broadening/partner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace marfa::broadening {
namespace {

/// Lists have columns for these. Any other gas broadens as air does.
const std::vector<const char*> known_gases{"air", "CO2", "N2", "H2", "He", "H2O"};

/// Air's widths may be off by a factor of 2 in another gas, and so by this share of the whole.
constexpr double largest_guessed_share = 0.05;

class Species {
public:
    explicit Species(const sdk::Context& context) : context_(context) {
        std::map<std::string, double> scales;
        if (context.options().has("gases")) {
            for (const sdk::Value& entry : context.option("gases").items()) {
                if (!scales.emplace(entry["name"].text(), entry["air_scale"].number()).second) {
                    throw sdk::BadInput(entry["name"].text() + " is listed twice in 'gases'");
                }
            }
        }
        partners_.emplace_back(context, absorber_of(context));
        for (const std::string name : known_gases) {
            if (name != partners_[0].name()) {
                partners_.emplace_back(
                    context, name,
                    scales.contains(name) ? std::optional(scales[name]) : std::nullopt);
            }
        }
        rest_ = index_of(context.options().has("rest") ? context.option("rest").text() : "air");
    }

    [[nodiscard]] std::vector<std::string> columns() const {
        std::vector<std::string> names;
        for (const Partner& partner : partners_) {
            partner.add_columns(names);
        }
        return names;
    }

    /// Which gases matter is known only once the levels are.
    void inspect(const sdk::Lines& lines) const {
        surveys_.clear();
        for (std::size_t i = 0; lines.count != 0 && i < partners_.size(); ++i) {
            surveys_.push_back(partners_[i].survey(lines));
        }
    }

    void check(std::span<const sdk::Mixture> levels) const {
        std::vector<double> most(partners_.size());
        double most_unnamed = 0, most_other = 0;
        for (const sdk::Mixture& mixture : levels) {
            const Shares shares = shares_of(mixture);
            std::ranges::transform(most, shares.by_partner, most.begin(),
                                   [](double a, double b) { return std::max(a, b); });
            most_unnamed = std::max(most_unnamed, shares.unnamed);
            most_other = std::max(most_other, shares.other);
        }
        for (std::size_t i = 0; i < surveys_.size(); ++i) {
            if (most[i] > largest_guessed_share && !surveys_[i].refusal.empty()) {
                throw sdk::BadInput(fmt::format("{}, as in gases: [{{name: {}, air_scale: 1.5}}]",
                                                surveys_[i].refusal, partners_[i].name()));
            }
            if (most[i] >= 1e-3) {
                context_.info(
                    fmt::format("{} (up to {:.3g} % of the gas)", surveys_[i].text, 100 * most[i]));
            }
        }
        if (most_unnamed > largest_guessed_share && !context_.options().has("rest")) {
            context_.warn(fmt::format(
                "neither 'species' nor the atmosphere names up to {:.3g} % of the gas, which is "
                "taken for air: say what it is, as in broadening: {{plugin: species, rest: CO2}}",
                100 * most_unnamed));
        }
        if (most_other > 2 * largest_guessed_share) {
            context_.warn(fmt::format(
                "up to {:.3g} % of the gas is of kinds that have no half-widths of their own, and "
                "broadens {} as air does",
                100 * most_other, partners_[0].name()));
        }
    }

    void evaluate(const sdk::Mixture& mixture, const sdk::Lines& lines, double* half_widths,
                  double* shifts) const {
        std::fill_n(half_widths, lines.count, 0.0);
        std::fill_n(shifts, lines.count, 0.0);
        const std::vector<double> shares = shares_of(mixture).by_partner;
        for (std::size_t i = 0; i < partners_.size(); ++i) {
            partners_[i].add(lines, mixture.level.temperature, mixture.level.pressure * shares[i],
                             half_widths, shifts);
        }
    }

private:
    struct Shares {
        std::vector<double> by_partner;  // they add up to 1
        double unnamed = 0, other = 0;   // of those: in no gas, and in gases that are not like air
    };

    [[nodiscard]] std::size_t index_of(std::string_view name) const {
        return static_cast<std::size_t>(std::ranges::find(partners_, name, &Partner::name) -
                                        partners_.begin());
    }

    [[nodiscard]] Shares shares_of(const sdk::Mixture& mixture) const {
        Shares shares{std::vector<double>(partners_.size())};
        double total = shares.by_partner[0] = mixture.level.mixing_ratio;
        for (const marfa_gas& gas : std::span(mixture.gases, mixture.gas_count)) {
            if (gas.molecule != context_.molecule() && gas.mixing_ratio > 0) {
                const std::size_t index = index_of(gas.formula);
                const bool is_known = index < partners_.size();
                shares.by_partner[is_known ? index : index_of("air")] += gas.mixing_ratio;
                shares.other +=
                    is_known || std::string_view(gas.formula) == "O2" ? 0 : gas.mixing_ratio;
                total += gas.mixing_ratio;
            }
        }
        shares.unnamed = std::max(0.0, 1 - total);
        shares.by_partner[rest_] += shares.unnamed;
        // Profiles that add water vapour to dry air exceed 1.
        for (double& share : shares.by_partner) {
            share /= std::max(total, 1.0);
        }
        return shares;
    }

    sdk::Context context_;
    std::vector<Partner> partners_;  // the absorber first
    std::size_t rest_;
    mutable std::vector<Partner::Survey> surveys_;  // by partner; none without lines
};

}  // namespace
}  // namespace marfa::broadening

MARFA_PLUGINS(marfa::sdk::broadening<marfa::broadening::Species>({
    .name = "species",
    .summary = "Broadening by the gases of the run and its atmosphere, level by level",
    .reference = "Tan et al. 2022, HITRAN's planetary broadeners",
    .options = {{.name = "rest",
                 .type = MARFA_TYPE_TEXT,
                 .help = "What the gas that neither names is; if absent, air.",
                 .choices = marfa::broadening::known_gases},
                {.name = "gases",
                 .type = MARFA_TYPE_RECORD,
                 .flags = MARFA_OPTION_LIST,
                 .help = "For lines with neither a gas's column nor a fit.",
                 .fields = {{.name = "name",
                             .type = MARFA_TYPE_TEXT,
                             .flags = MARFA_OPTION_REQUIRED,
                             .help = "The gas that broadens.",
                             .choices = marfa::broadening::known_gases},
                            {.name = "air_scale",
                             .flags = MARFA_OPTION_REQUIRED,
                             .help = "Its half-width over air's."}}},
                marfa::broadening::revised_option()},
}))
