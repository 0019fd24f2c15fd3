// Line mixing of CO2 by the energy-corrected sudden approximation. docs/physics/dense_co2.md has
// the model.
#include "line_mixing/equivalent_lines.hpp"
#include "line_mixing/relaxation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "common/text.hpp"

namespace marfa::mixing {
namespace {

constexpr int carbon_dioxide = 2;  // HITRAN's number
constexpr Partners air{.nitrogen = 0.79, .oxygen = 0.21};

void add(Partners& to, const Partners& gas, double share) {
    to.nitrogen += share * gas.nitrogen;
    to.oxygen += share * gas.oxygen;
    to.carbon_dioxide += share * gas.carbon_dioxide;
}

/// If the model has rates for it. In any letter case.
std::optional<Partners> partner_named(std::string_view given) {
    const std::string name = support::lower_case(given);
    return name == "air"   ? air
           : name == "n2"  ? Partners{.nitrogen = 1}
           : name == "o2"  ? Partners{.oxygen = 1}
           : name == "co2" ? std::optional(Partners{.carbon_dioxide = 1})
                           : std::nullopt;
}

/// Why the even rule must replace the published one, or nullptr.
const char* fault_of(const EquivalentLines& lines) {
    return lines.empty() ? "the even sum rule replaced the published one, which gave a matrix that "
                           "could not be solved"
           : shows_negative_width(lines)
               ? "the even sum rule replaced the published one, which gave a negative width"
           : absorbs_negatively(lines)
               ? "the even sum rule replaced the published one, which gave negative absorption"
               : nullptr;
}

/// A line of negative width is the same function as one of positive width and the opposite
/// strength.
void write(const EquivalentLines& lines, const sdk::Band& band) {
    std::ranges::transform(lines, band.equivalent, [](sdk::EquivalentLine line) {
        const double sign = line.half_width < 0 ? -1 : 1;
        return sdk::EquivalentLine{line.centre, sign * line.half_width, sign * line.strength,
                                   line.dispersion};
    });
}

class Ecs {
public:
    explicit Ecs(const sdk::Context& context)
        : context_(context),
          is_first_order_(context.option("first_order").boolean()),
          is_always_even_(context.option("sum_rule").text() == "even"),
          weakest_band_(context.option("weakest_band").number()) {
        if (weakest_band_ < 0) {
            throw sdk::BadInput("'weakest_band' cannot be negative");
        }
        const char* broadening = context.host().broadening;
        partner_ = partner_named(context.options().has("partner") ? context.option("partner").text()
                                 : broadening != nullptr          ? broadening
                                                                  : "air");
        for (const marfa_isotopologue& row : context.isotopologues()) {
            if (row.molecule == carbon_dioxide) {
                const auto number = static_cast<std::size_t>(row.number);
                const std::string_view name = row.name;
                masses_.resize(std::max(masses_.size(), number + 1), NAN);
                masses_[number] = row.mass;
                has_one_parity_.resize(masses_.size());
                has_one_parity_[number] = name.ends_with("(16O)2") || name.ends_with("(18O)2");
            }
        }
    }

    static std::vector<std::string> columns() {
        return {MARFA_J_UPPER, MARFA_J_LOWER, MARFA_V_UPPER, MARFA_V_LOWER, MARFA_PARITY_LOWER};
    }

    static void inspect(const sdk::Lines& lines) {
        for (const char* name : {MARFA_J_UPPER, MARFA_J_LOWER, MARFA_V_UPPER, MARFA_V_LOWER}) {
            const std::span column(sdk::find_column(lines, name), lines.count);
            if (!column.empty() &&
                std::ranges::all_of(column, [](double x) { return std::isnan(x); })) {
                throw sdk::BadInput(fmt::format(
                    "line mixing needs quantum labels, and no line has '{}': use a .par file, a "
                    "HAPI table or CDSD; a store made without labels must be converted again",
                    name));
            }
        }
    }

    /// P(200) to R(200), with room for the turn of the branches.
    static double widest_band() { return 600; }

    void group(const sdk::Lines& lines, std::uint32_t* bands) const {
        group_lines(lines, has_one_parity_, bands);
    }

    [[nodiscard]] const char* refusal(const sdk::Lines& band) const {
        if (band.isotopologue[0] >= masses_.size() || std::isnan(masses_[band.isotopologue[0]])) {
            return "an isotopologue outside HITRAN";
        }
        const bool is_weak =
            std::reduce(band.intensity, band.intensity + band.count) < weakest_band_;
        return is_weak ? "below 'weakest_band'" : obstacle_to_mixing(band);
    }

    void check(const sdk::LineMixingTask& task) const {
        if (const std::string warning = bands_cut_short(task); !warning.empty()) {
            context_.warn(warning);
        }
        double most = 0;
        for (const sdk::Mixture& mixture : std::span(task.levels, task.level_count)) {
            most = std::max(most, 1 - known_share(partners_of(mixture)));
        }
        if (most > 0.1) {
            context_.warn(fmt::format(
                "line mixing has rates for N2, O2 and CO2 only, and takes air's for up to {:.3g} % "
                "of the gas; the option 'partner' chooses them",
                100 * most));
        }
    }

    void evaluate(const sdk::Mixture& mixture, std::span<sdk::Band> bands) const {
        Partners partners = partners_of(mixture);
        add(partners, air, std::max(0.0, 1 - known_share(partners)));
        std::vector<Relaxation> matrices;
        std::vector<CoupledBand> coupled;
        for (const sdk::Band& band : bands) {
            const Relaxation& matrix = matrices.emplace_back(
                band, mixture.level, partners, masses_.at(band.lines->isotopologue[0]), tables_);
            coupled.push_back(is_always_even_ ? matrix.with_even_rule()
                                              : matrix.with_ordered_rule());
        }
        if (is_first_order_) {
            constexpr double least_gap = 1e-4;  // cm-1, as in Hartmann's package
            for (std::size_t i = 0; i < bands.size(); ++i) {
                std::ranges::copy(to_first_order(coupled[i], matrices[i].wavenumbers, least_gap),
                                  bands[i].equivalent);
            }
            return;
        }
        std::vector<EquivalentLines> found = to_all_orders(coupled);
        std::vector<std::size_t> failed;
        coupled.clear();
        for (std::size_t i = 0; i < bands.size(); ++i) {
            bands[i].note = is_always_even_ && !found[i].empty() ? nullptr : fault_of(found[i]);
            if (bands[i].note == nullptr) {
                write(found[i], bands[i]);
            } else {
                failed.push_back(i);
                coupled.push_back(matrices[i].with_even_rule());
            }
        }
        found = to_all_orders(coupled);
        for (std::size_t j = 0; j < failed.size(); ++j) {
            const sdk::Band& band = bands[failed[j]];
            if (found[j].empty()) {
                throw std::runtime_error(fmt::format(
                    "the band from {} cm-1 cannot be diagonalised at {} atm and {} K",
                    band.lines->wavenumber[0], mixture.level.pressure, mixture.level.temperature));
            }
            write(found[j], band);
        }
    }

private:
    static double known_share(const Partners& partners) {
        return partners.nitrogen + partners.oxygen + partners.carbon_dioxide;
    }

    /// Without the gases that the model has no rates for.
    [[nodiscard]] Partners partners_of(const sdk::Mixture& mixture) const {
        Partners partners{.carbon_dioxide = mixture.level.mixing_ratio};
        if (partner_) {
            add(partners, *partner_, 1 - partners.carbon_dioxide);
        } else {
            partners.nitrogen = sdk::mixing_ratio_of(mixture, "N2").value_or(0);
            partners.oxygen = sdk::mixing_ratio_of(mixture, "O2").value_or(0);
        }
        return partners;
    }

    sdk::Context context_;
    bool is_first_order_, is_always_even_;
    double weakest_band_;               // cm/molecule
    std::optional<Partners> partner_;   // none means the level's own gases
    std::vector<double> masses_;        // g/mol, by isotopologue number
    std::vector<bool> has_one_parity_;  // likewise
    WignerTables tables_;
};

}  // namespace
}  // namespace marfa::mixing

MARFA_PLUGINS(marfa::sdk::line_mixing<marfa::mixing::Ecs>({
    .name = "ecs",
    .summary = "Full line mixing of CO2 in air and in itself, from the lines' quantum labels",
    .reference = "Rodrigues et al. 1997; Niro, Boulet and Hartmann 2004; Tran et al. 2011",
    .options = {{.name = "first_order",
                 .type = MARFA_TYPE_BOOLEAN,
                 .default_value = "false",
                 .help = "Rosenkranz's approximation, in place of the full matrix."},
                {.name = "partner",
                 .type = MARFA_TYPE_TEXT,
                 .help = "The gas beside CO2 itself; if absent, that of 'broadening'.",
                 .choices = {"air", "N2", "O2", "CO2"}},
                {.name = "sum_rule",
                 .type = MARFA_TYPE_TEXT,
                 .default_value = "published",
                 .help =
                     "The published one yields to the even one where it gives a negative width.",
                 .choices = {"published", "even"}},
                {.name = "weakest_band",
                 .unit = "cm/molecule",
                 .default_value = "0",
                 .help = "A band whose intensities at 296 K add up to less stays plain lines."}},
    .molecules = {marfa::mixing::carbon_dioxide},
}))
