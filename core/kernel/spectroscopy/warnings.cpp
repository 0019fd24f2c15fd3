#include "kernel/spectroscopy/warnings.hpp"

#include "kernel/spectroscopy/level_lines.hpp"

#include <fmt/format.h>

#include <numbers>

namespace marfa::spectroscopy {
namespace {

// A Lorentz line loses 6 % of its area beyond 10 half-widths, and a Doppler line 0.04 % beyond 3.
constexpr double fewest_lorentz_widths = 10, fewest_half_widths = 3;

struct Widths {
    double lorentz = 0, whole = 0;  // half-widths in cm-1
};

/// The means over a sample of lines, weighted by intensity.
Widths typical_widths(const Absorber& absorber, const GasLevel& gas) {
    constexpr std::size_t sample_size = 16, sample_count = 4;
    const std::size_t count = std::min(sample_size, absorber.lines.count);
    const LevelLines model(absorber, gas, 0, 0);
    alignas(64) std::array<double, multigrid::LineBatch::capacity> strength, centre, declared,
        lorentz, doppler;
    std::vector<double> states(multigrid::LineBatch::capacity * model.traits().state_size / 8 + 1);
    Widths sums;
    double total = 0;
    for (std::size_t sample = 0; sample < sample_count; ++sample) {
        const std::size_t first = (absorber.lines.count - count) * sample / (sample_count - 1);
        model.prepare(
            {first, count, strength.data(), centre.data(), declared.data(), states.data()},
            lorentz.data(), doppler.data());
        for (std::size_t i = 0; i < count; ++i) {
            // A shape that declares its width may not use the Lorentz one at all.
            const double whole = declared[i] > 0 ? declared[i] : std::max(lorentz[i], doppler[i]);
            sums.lorentz += std::abs(strength[i]) * std::min(lorentz[i], whole);
            sums.whole += std::abs(strength[i]) * whole;
            total += std::abs(strength[i]);
        }
    }
    return total > 0 ? Widths{sums.lorentz / total, sums.whole / total} : Widths{};
}

}  // namespace

void warn_of_widths(host::Services& services, const config::Gas& gas, const lines::List& list,
                    const Absorber& absorber, std::span<const GasLevel> levels,
                    std::span<const std::size_t> indices) {
    if (absorber.lines.count == 0 || levels.empty()) {
        return;
    }
    const std::string formula = services.molecules().formula(gas.molecule);
    const auto densest = std::ranges::max_element(levels, {}, [](const auto& each) {
        return each.level.pressure / std::sqrt(each.level.temperature);
    });
    const Widths widths = typical_widths(absorber, *densest);
    const bool cuts_wings = absorber.cutoff < fewest_lorentz_widths * widths.lorentz;
    if (cuts_wings || absorber.cutoff < fewest_half_widths * widths.whole) {
        const double lost = 1 - 2 / std::numbers::pi * std::atan(absorber.cutoff / widths.lorentz);
        services.log(
            Severity::warning,
            fmt::format(
                "level {}: the cut-off, {:.4g} cm-1, is only {:.2g} times the half-width of "
                "the {} lines{}: set 'cutoff' to {:.2g} cm-1 or more",
                indices[densest - levels.begin()] + 1, absorber.cutoff,
                absorber.cutoff / widths.whole, formula,
                cuts_wings ? fmt::format(", and a Lorentz line loses {:.2g} % of its area "
                                         "beyond it",
                                         100 * lost)
                           : "",
                2 * fewest_lorentz_widths * widths.whole));
    }

    const auto [least, most] = std::ranges::minmax_element(
        levels, {}, [](const auto& each) { return each.level.mixing_ratio; });
    const auto warn_of_none = [&](lines::Oddity oddity, const char* partner, double share) {
        if (const auto [count, first] = list.census.odd[oddity]; count != 0 && share > 0.5) {
            services.log(Severity::warning,
                         fmt::format("{} of the {} lines have no {} half-width, and so are too "
                                     "narrow in this gas (such as that at {} cm-1)",
                                     count, formula, partner, first));
        }
    };
    warn_of_none(lines::no_self_width, "self", most->level.mixing_ratio);
    warn_of_none(lines::no_air_width, "air", gas.broadening ? 0 : 1 - least->level.mixing_ratio);
}

void warn_of_isotopologue_table(host::Services& services, const config::Gas& gas,
                                const lines::IsotopologueSet& present, const std::string& path) {
    for (const marfa_isotopologue& row : services.molecules().isotopologues_of(gas.molecule)) {
        // A list of the main isotopologue alone commonly stands for the whole gas.
        const bool is_alone = gas.isotopologues.size() == 1
                                  ? gas.isotopologues.contains(row.number)
                                  : row.number != 1 && present == lines::IsotopologueSet(1)
                                                                      << row.number;
        if (is_alone && row.abundance != 1 && !gas.abundances.contains(row.number)) {
            services.log(
                Severity::warning,
                fmt::format("{} holds {} alone, at its natural abundance of {:.4g}: for a "
                            "table of the pure isotopologue, set 'isotopologues: [{}]' and "
                            "'abundances: {{{}: 1}}'",
                            path, row.name, row.abundance, row.number, row.number));
        }
    }
}

}  // namespace marfa::spectroscopy
