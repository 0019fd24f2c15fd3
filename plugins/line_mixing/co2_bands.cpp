#include "line_mixing/co2_bands.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <map>
#include <set>

namespace marfa::mixing {
namespace {

struct LabelColumns {
    explicit LabelColumns(const sdk::Lines& lines)
        : j_upper(sdk::find_column(lines, MARFA_J_UPPER)),
          j_lower(sdk::find_column(lines, MARFA_J_LOWER)),
          v_upper(sdk::find_column(lines, MARFA_V_UPPER)),
          v_lower(sdk::find_column(lines, MARFA_V_LOWER)),
          parity(sdk::find_column(lines, MARFA_PARITY_LOWER)) {}

    const double *j_upper, *j_lower, *v_upper, *v_lower, *parity;
};

bool is_whole(double value, double most) {
    return value >= 0 && value <= most && value == std::floor(value);
}

/// From v1 v2 l2 v3 r.
int bending_momentum(double label) {
    return static_cast<int>(static_cast<std::int64_t>(label) / 10'000 % 100);
}

/// As spectroscopists write it: "20013".
std::string state_name(double label) {
    std::string name;
    for (std::int64_t place = 100'000'000; place > 0; place /= 100) {
        name += std::to_string(static_cast<std::int64_t>(label) / place % 100);
    }
    return name;
}

double honl_london(int l_lower, int l_upper, Transition line) {
    if (line.lower < l_lower || line.upper < l_upper || line.lower + line.upper == 0) {
        return 0;
    }
    const double j = line.lower;
    const int branch = line.upper - line.lower;
    if (l_lower == l_upper) {
        const double l2 = l_lower * l_lower, larger = std::max(line.lower, line.upper);
        return branch == 0 ? l2 * (2 * j + 1) / (j * (j + 1)) : (larger * larger - l2) / larger;
    }
    const double m = l_upper > l_lower ? l_lower : -l_lower;
    return branch > 0   ? (j + 2 + m) * (j + 1 + m) / (2 * (j + 1))
           : branch < 0 ? (j - 1 - m) * (j - m) / (2 * j)
                        : (j + 1 + m) * (j - m) * (2 * j + 1) / (2 * j * (j + 1));
}

/// Of a rigid rotor's intensity.
double missing_share(const BandLabels& band, double temperature) {
    const auto intensity = [&](Transition line) {
        const int lowest = band.l_lower * (band.l_lower + 1);
        return band.line_strength(line) *
               std::exp(-sdk::second_radiation_constant * rotational_constant *
                        (line.lower * (line.lower + 1) - lowest) / temperature);
    };
    double present = 0, whole = 0;
    for (const Transition line : band.lines) {
        present += intensity(line);
    }
    // A state with l = 0 has every second J in one parity.
    const Transition any = band.lines[0];
    for (int lower = band.l_lower; lower <= highest_j; ++lower) {
        for (int upper = lower - 1; upper <= lower + 1; ++upper) {
            if ((band.l_lower != 0 || (lower - any.lower) % 2 == 0) &&
                (band.l_upper != 0 || (upper - any.upper) % 2 == 0)) {
                whole += intensity({lower, upper});
            }
        }
    }
    return 1 - present / whole;
}

/// But for the partition sum.
double summed_intensity(const sdk::Lines& band, double temperature) {
    const double rate =
        sdk::second_radiation_constant * (1 / sdk::reference_temperature - 1 / temperature);
    double sum = 0;
    for (std::size_t i = 0; i < band.count; ++i) {
        sum += band.intensity[i] * std::exp(rate * band.lower_state_energy[i]);
    }
    return sum;
}

}  // namespace

BandLabels::BandLabels(const sdk::Lines& band) {
    const LabelColumns labels(band);
    l_lower = bending_momentum(labels.v_lower[0]);
    l_upper = bending_momentum(labels.v_upper[0]);
    for (std::size_t i = 0; i < band.count; ++i) {
        lines.push_back({static_cast<int>(labels.j_lower[i]), static_cast<int>(labels.j_upper[i])});
    }
}

double BandLabels::line_strength(Transition line) const {
    return honl_london(l_lower, l_upper, line);
}

void group_lines(const sdk::Lines& lines, const std::vector<bool>& has_one_parity,
                 std::uint32_t* bands) {
    const LabelColumns labels(lines);
    std::map<std::array<double, 4>, std::uint32_t> numbers;
    for (std::size_t i = 0; i < lines.count; ++i) {
        bands[i] = 0;
        if (!is_whole(labels.v_upper[i], 1e10) || !is_whole(labels.v_lower[i], 1e10) ||
            !is_whole(labels.j_upper[i], highest_j) || !is_whole(labels.j_lower[i], highest_j) ||
            std::abs(labels.j_upper[i] - labels.j_lower[i]) > 1 || lines.intensity[i] == 0 ||
            lines.lower_state_energy[i] == sdk::unknown_lower_state_energy) {
            continue;
        }
        const int l_lower = bending_momentum(labels.v_lower[i]);
        const int l_upper = bending_momentum(labels.v_upper[i]);
        const Transition line{static_cast<int>(labels.j_lower[i]),
                              static_cast<int>(labels.j_upper[i])};
        if (std::abs(l_upper - l_lower) <= 1 && honl_london(l_lower, l_upper, line) == 0) {
            continue;  // no dipole gives it
        }
        // The model's collisions keep the parity, which is (-1)^J for an e level.
        const std::size_t isotopologue = lines.isotopologue[i];
        const bool is_split =
            isotopologue >= has_one_parity.size() || !has_one_parity[isotopologue];
        const double symmetry = l_lower == 0 ? 1 : labels.parity[i];
        const double parity =
            is_split && !std::isnan(symmetry) ? (line.lower % 2 == 0 ? symmetry : -symmetry) : 0;
        const std::array key{static_cast<double>(isotopologue), labels.v_upper[i],
                             labels.v_lower[i], parity};
        bands[i] = numbers.try_emplace(key, numbers.size() + 1).first->second;
    }
}

const char* obstacle_to_mixing(const sdk::Lines& band) {
    const BandLabels labels(band);
    if (std::abs(labels.l_upper - labels.l_lower) > 1) {
        return "l2 changes by more than 1";
    }
    if (const LabelColumns columns(band); columns.v_upper[0] == columns.v_lower[0]) {
        return "pure rotation";
    }
    std::set<std::pair<int, int>> seen;
    for (const Transition line : labels.lines) {
        if (!seen.emplace(line.lower, line.upper).second) {
            return "two lines with the same labels";
        }
    }
    return band.count == 1 ? "a single line" : nullptr;
}

std::string bands_cut_short(const sdk::LineMixingTask& task) {
    // Every list leaves out the weakest lines of its weakest bands, so that alone is no fault.
    constexpr double least_missing = 0.02, least_weight = 0.01;
    constexpr double widest_line_spacing = 5;  // cm-1
    double temperature = 0, total = 0;
    for (const sdk::Mixture& each : std::span(task.levels, task.level_count)) {
        temperature = std::max(temperature, each.level.temperature);
    }
    const std::span bands(task.bands, task.level_count == 0 ? 0 : task.band_count);
    for (const sdk::Lines& band : bands) {
        total += summed_intensity(band, temperature);
    }
    std::size_t count = 0;
    double strongest = -1;
    std::string example;
    for (const sdk::Lines& band : bands) {
        const double intensity = summed_intensity(band, temperature);
        const double missing = missing_share(BandLabels(band), temperature);
        const bool is_at_end = band.wavenumber[0] < task.lowest + widest_line_spacing ||
                               band.wavenumber[band.count - 1] > task.highest - widest_line_spacing;
        if (missing < least_missing || !(is_at_end || intensity > least_weight * total)) {
            continue;
        }
        ++count;
        if (intensity > strongest) {
            strongest = intensity;
            const LabelColumns labels(band);
            example = fmt::format(
                "{}-{} of isotopologue {}, from {:.1f} to {:.1f} cm-1, lacks {:.2g} % of its "
                "intensity at {:.4g} K",
                state_name(labels.v_upper[0]), state_name(labels.v_lower[0]), band.isotopologue[0],
                band.wavenumber[0], band.wavenumber[band.count - 1], 100 * missing, temperature);
        }
    }
    return count == 0
               ? ""
               : fmt::format(
                     "the line list cuts {} mixed band{} short, which makes the wings too "
                     "weak: {}{}; use a list with a wider range or weaker lines",
                     count, count == 1 ? "" : "s", count == 1 ? "" : "the strongest, ", example);
}

}  // namespace marfa::mixing
