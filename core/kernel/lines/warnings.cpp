#include "kernel/lines/warnings.hpp"

#include "kernel/base/text.hpp"

#include <fmt/format.h>

namespace marfa::lines {
namespace {

/// The widest spacing among the lines next to a gap, on both its sides.
double spacing_beside(const marfa_lines& lines, Interval gap) {
    constexpr std::ptrdiff_t neighbours = 16;
    const std::span all(lines.wavenumber, lines.count);
    const std::ptrdiff_t middle = std::ranges::upper_bound(all, gap.lowest) - all.begin();
    double widest = 0;
    for (std::ptrdiff_t i = std::max<std::ptrdiff_t>(1, middle - neighbours);
         i < std::min(std::ssize(all), middle + neighbours); ++i) {
        widest = i == middle ? widest : std::max(widest, all[i] - all[i - 1]);
    }
    return widest;
}

void warn_of_coverage(host::Services& services, const config::Gas& gas, Interval range,
                      const List& list) {
    const std::string formula = services.molecules().formula(gas.molecule);
    const std::vector<Interval> covered = merged(list.whole.covered, widest_seam);
    Interval span = list.whole.span;
    for (std::size_t i = 0; i < covered.size(); ++i) {
        span.include(covered[i]);
        // Where lines are sparse, one file's last is far from the next one's first anyway.
        const Interval gap =
            i == 0 ? Interval{} : Interval{covered[i - 1].highest, covered[i].lowest};
        if (gap.within(range).width() > 0 &&
            gap.width() > 2 * spacing_beside(list.store.view(), gap)) {
            services.log(
                Severity::warning,
                fmt::format("no file of {} lines covers {:.8g} to {:.8g} cm-1, and the "
                            "range with its cut-off needs {:.8g} to {:.8g} cm-1",
                            formula, gap.lowest, gap.highest, range.lowest, range.highest));
        }
    }
    // A list cut to exactly this interval still begins and ends a little inside it.
    const double slack = std::min(1.0, gas.cutoff / 25);  // cm-1
    if (list.census.count == 0 || span.lowest > range.lowest + slack ||
        span.highest < range.highest - slack) {
        services.log(Severity::warning,
                     fmt::format("the {} lines cover {:.8g} to {:.8g} cm-1, and the range with its "
                                 "cut-off needs {:.8g} to {:.8g} cm-1{}{}",
                                 formula, span.lowest, span.highest, range.lowest, range.highest,
                                 list.census.count == 0 && gas.continua.empty()
                                     ? ": no line is there, so every value is 0"
                                     : "",
                                 list.census.count == 0 && range.highest - gas.cutoff < 30
                                     ? "; a bare number in 'range' is in cm-1, so write "
                                       "wavelengths as in [4.6 um, 4.7 um]"
                                     : ""));
    }
}

void warn_of_values(host::Services& services, const config::Gas& gas, const List& list) {
    const std::string formula = services.molecules().formula(gas.molecule);
    const auto warn = [&](Oddity oddity, std::string_view what, std::string_view effect) {
        if (const auto [count, first] = list.census.odd[oddity]; count != 0) {
            services.log(Severity::warning,
                         fmt::format("{} of the lines have {}: {} (such as {}'s at {} cm-1)", count,
                                     what, effect, formula, first));
        }
    };
    warn(unknown_energy, "an unknown lower-state energy (-1)",
         "their intensities are not scaled with temperature");
    warn(negative_energy, "a negative lower-state energy",
         "no state has one, so their intensities are wrong except at 296 K");
    warn(huge_intensity, fmt::format("an intensity above {}", largest_likely_intensity),
         "no molecule has one, so check that the unit is cm/molecule");
    warn(huge_width, fmt::format("an air half-width above {}", largest_likely_width),
         "check that the unit is cm-1/atm");

    std::vector<std::string> used;
    for (std::size_t i = 0; i < broadening_columns.size(); ++i) {
        if (const std::uint64_t count = list.census.with_column[i]; count != 0) {
            used.push_back(fmt::format("{} ({} lines)", broadening_columns[i], count));
        }
    }
    if (!used.empty()) {
        services.log(Severity::info,
                     fmt::format("the widths and shifts of the {} {} lines use the list's {}",
                                 list.census.count, formula, joined(used)));
    }
}

void warn_of_isotopologues(host::Services& services, const config::Gas& gas, const List& list) {
    double total = 0;
    bool has_declared = false;
    for (const marfa_isotopologue& row : services.molecules().isotopologues_of(gas.molecule)) {
        const bool is_chosen = gas.isotopologues.contains(row.number);
        const bool is_changed = gas.abundances.contains(row.number);
        const bool is_present = list.census.isotopologues[static_cast<std::size_t>(row.number)];
        if (!is_chosen && !gas.isotopologues.empty()) {
            continue;
        }
        // Without `abundances`, only a pure isotopologue's lines can make the sum too large.
        total += is_present || !gas.abundances.empty() ? gas.abundance(row) : 0;
        has_declared = has_declared || (is_present && row.global_id == 0);
        if ((is_chosen || is_changed) && !is_present) {
            services.log(
                Severity::warning,
                fmt::format("no line of isotopologue {}, {}, is within the cut-off of the range",
                            row.number, row.name));
        }
    }
    if (total > 1.01) {
        services.log(Severity::warning,
                     fmt::format("the abundances add up to {:.4g}: {}", total,
                                 has_declared ? "an isotopologue outside HITRAN counts as pure, "
                                                "unless 'abundances' gives its share"
                                              : "those that you do not give stay natural"));
    }
}

}  // namespace

void warn_of_list(host::Services& services, const config::Gas& gas, Interval range,
                  const List& list) {
    warn_of_coverage(services, gas, range, list);
    warn_of_values(services, gas, list);
    warn_of_isotopologues(services, gas, list);
}

}  // namespace marfa::lines
