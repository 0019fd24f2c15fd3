// Chi-factors, broadening, intensities and partition sums.
#include "line_checks.hpp"

#include <marfa/abi/tips.h>
#include <marfa/sdk/constants.hpp>

#include <fmt/format.h>

#include <cmath>

namespace marfa::plugin_tool {
namespace {

std::string check_chi_at_centre(const Subject& subject) {
    const Bench bench(subject);
    for (const auto& gas : bench.levels) {
        const Sample sample(bench, gas);
        const double value = sample.chi({0})[0];
        require(std::abs(value - 1) <= 1e-3,
                fmt::format("it is {:.5g} at the centre, at {}, and so changes lines' intensities",
                            value, sample.level()));
    }
    return "1 at the centre";
}

/// Wide enough for a database's rounding and its own partition sums; not for a unit or an
/// abundance.
std::string check_reference_intensity(const Subject& subject) {
    const Bench bench(subject);
    spectroscopy::GasLevel gas = bench.levels.front();
    gas.level.temperature = sdk::reference_temperature;
    for (marfa_isotopologue_state& state : gas.isotopologues) {
        state.partition_sum = state.reference_partition_sum;
    }
    const Sample sample(bench, gas);
    double worst = 0;
    for (std::size_t line = 0; line < sample.size(); ++line) {
        const double listed = bench.absorber.lines.intensity[line];
        const double error = std::abs(sample.strength[line] - listed) / (listed + 1e-300);
        require(error <= 0.05, fmt::format("gives {:.4g} to {}, where the list has {:.4g}",
                                           sample.strength[line], sample.place(line), listed));
        worst = std::max(worst, error);
    }
    return fmt::format("within {:.1e} of the listed intensities at 296 K", worst);
}

double partition_sum(const Bench& bench, int isotopologue, double temperature) {
    const host::Instance& tips = *bench.physics.tips.instance;
    double sum = NAN;
    tips.call(tips.find<marfa_tips>(MARFA_TIPS)->partition_sum, isotopologue, temperature, &sum);
    require(std::isfinite(sum) && sum > 0,
            fmt::format("gives {} for isotopologue {} at {} K", sum, isotopologue, temperature));
    return sum;
}

/// From the coldest level, or 296 K, to the hottest.
Values partition_sums(const Bench& bench) {
    double low = sdk::reference_temperature, high = low;
    for (const auto& gas : bench.levels) {
        low = std::min(low, gas.level.temperature);
        high = std::max(high, gas.level.temperature);
    }
    Values sums;
    for (int i = 0; i <= 500; ++i) {
        const double temperature = std::lerp(low, high, i / 500.0);
        sums.push_back(partition_sum(bench, bench.absorber.lines.isotopologue[0], temperature));
        require(i == 0 || sums[i] >= sums[i - 1] * (1 - 1e-9),
                fmt::format("the sum falls as the temperature rises to {:.5g} K", temperature));
    }
    return sums;
}

std::string check_sums(const Subject& subject) {
    const Values sums = partition_sums(Bench(subject));
    return fmt::format("positive, rising from {:.5g} to {:.5g}", sums.front(), sums.back());
}

std::string check_tips_refusals(const Subject& subject) {
    const Bench bench(subject);
    const int known = bench.absorber.lines.isotopologue[0];
    for (const auto& [isotopologue, temperature] :
         {std::pair{known, 1e9}, std::pair{known, -1.0}, std::pair{63, 296.0}}) {
        try {
            const double sum = partition_sum(bench, isotopologue, temperature);
            throw std::runtime_error(
                fmt::format("gives {:.5g} for isotopologue {} at {} K, where "
                            "it should refuse with MARFA_BAD_INPUT",
                            sum, isotopologue, temperature));
        } catch (const BadInput&) {
        }
    }
    return "of -1 K, 1e9 K and an unknown isotopologue";
}

std::string check_tips_instances(const Subject& subject) {
    return compare_threads(1, [&](std::size_t) { return partition_sums(Bench(subject)); });
}

}  // namespace

Checks chi_checks(const marfa_plugin& /*plugin*/) {
    return {{"finite values", check_finite},        {"batches", check_batches},
            {"normalisation", check_chi_at_centre}, {"breakpoints", check_breakpoints},
            {"thread safety", check_threads},       {"multigrid", check_multigrid}};
}

Checks broadening_checks(const marfa_plugin& /*plugin*/) {
    return {{"finite values", check_finite},
            {"batches", check_batches},
            {"thread safety", check_threads},
            {"multigrid", check_multigrid}};
}

Checks intensity_checks(const marfa_plugin& /*plugin*/) {
    return {{"finite values", check_finite},
            {"batches", check_batches},
            {"normalisation", check_reference_intensity},
            {"thread safety", check_threads}};
}

Checks tips_checks(const marfa_plugin& /*plugin*/) {
    return {{"finite values", check_sums},
            {"refusals", check_tips_refusals},
            {"thread safety", check_tips_instances}};
}

}  // namespace marfa::plugin_tool
