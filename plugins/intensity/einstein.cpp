// S(T) = abundance * A g' / (8 pi c nu^2) * exp(-c2 E" / T) * (1 - exp(-c2 nu / T)) / Q(T)
// as RADIS has it (linestrength_from_Einstein), after Rothman et al. 1998, equations A5 and A9.
#include <marfa/sdk/constants.hpp>
#include <marfa/sdk/intensity.hpp>

#include <fmt/format.h>

#include <cmath>
#include <numbers>

namespace marfa::intensity {

struct Einstein {
    static std::vector<std::string> columns() { return {"a", "gp"}; }

    static void inspect(const sdk::Lines& lines) {
        const double* einstein_a = sdk::find_column(lines, "a");
        const double* upper_weight = sdk::find_column(lines, "gp");
        // Databases write 0 for a coefficient or a weight that they do not know.
        require(lines, "Einstein coefficient (column a)", [&](std::size_t i) {
            return einstein_a[i] > 0 || (einstein_a[i] == 0 && lines.intensity[i] == 0);
        });
        require(lines, "upper statistical weight (column gp)",
                [&](std::size_t i) { return upper_weight[i] > 0; });
        require(lines, "lower-state energy", [&](std::size_t i) {
            return lines.lower_state_energy[i] != sdk::unknown_lower_state_energy;
        });
        require(lines, "wavenumber above 0",
                [&](std::size_t i) { return lines.wavenumber[i] > 0; });
    }

    static void evaluate(const sdk::Level& level, const sdk::Lines& lines,
                         const sdk::IsotopologueState* isotopologues, double* out) {
        constexpr double light_speed = 2.99792458e10;  // cm/s
        const double per_energy = -sdk::second_radiation_constant / level.temperature;
        const double* einstein_a = sdk::find_column(lines, "a");
        const double* upper_weight = sdk::find_column(lines, "gp");
        for (std::size_t i = 0; i < lines.count; ++i) {
            const sdk::IsotopologueState& isotopologue = isotopologues[lines.isotopologue[i]];
            const double nu = lines.wavenumber[i];
            out[i] = isotopologue.abundance * einstein_a[i] * upper_weight[i] /
                     (8 * std::numbers::pi * light_speed * nu * nu) *
                     std::exp(per_energy * lines.lower_state_energy[i]) *
                     -std::expm1(per_energy * nu) / isotopologue.partition_sum;
        }
    }

private:
    template <class Test>
    static void require(const sdk::Lines& lines, const char* what, const Test& has_it) {
        std::size_t lacking = 0;
        std::size_t first = 0;
        for (std::size_t i = 0; i < lines.count; ++i) {
            if (!has_it(i) && lacking++ == 0) {
                first = i;
            }
        }
        if (lacking != 0) {
            throw sdk::BadInput(
                fmt::format("{} of the {} lines have no {}, the first at {} cm-1; "
                            "'intensity: hitran' does without",
                            lacking, lines.count, what, lines.wavenumber[first]));
        }
    }
};

}  // namespace marfa::intensity

MARFA_PLUGINS(marfa::sdk::intensity<marfa::intensity::Einstein>({
    .name = "einstein",
    .summary = "Intensities from Einstein A and the upper state's statistical weight",
}))
