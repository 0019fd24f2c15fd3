// Checks for a line-mixing plugin.
#include "bench.hpp"

#include "kernel/lines/line_columns.hpp"
#include "kernel/multigrid/direct.hpp"
#include "kernel/spectroscopy/bands.hpp"

#include <marfa/abi/line_mixing.h>

#include <fmt/format.h>

#include <algorithm>

namespace marfa::plugin_tool {
namespace {

using multigrid::MixedBand;

/// A few of the subject's bands, from the largest to the smallest.
struct BandBench : Bench {
    explicit BandBench(const Subject& subject)
        : Bench(subject),
          plugin(*physics.line_mixing.instance),
          bands(plugin, absorber, description.gases[0], everywhere, [](std::uint64_t) {}) {
        const std::vector<std::size_t> all = bands.reaching(everywhere);
        if (all.empty()) {
            throw BadInput("it mixes no band of these lines");
        }
        indices.resize(std::min(all.size(), spectroscopy::Bands::batch_size));
        for (std::size_t i = 0; i < indices.size(); ++i) {
            indices[i] = all[i * all.size() / indices.size()];
        }
        bands.announce(services, description.gases[0], levels, lines.whole.span);
    }

    static constexpr Interval everywhere{0, HUGE_VAL};
    const host::Instance& plugin;
    spectroscopy::Bands bands;
    std::vector<std::size_t> indices;
};

std::string place(const MixedBand& band, const spectroscopy::GasLevel& gas) {
    return fmt::format("the band with a line at {:.4f} cm-1, at {:.4g} atm and {:.4g} K",
                       band.lines[0].centre, gas.level.pressure, gas.level.temperature);
}

Values flattened(std::span<const MixedBand> bands) {
    Values values;
    for (const MixedBand& band : bands) {
        for (const multigrid::ComplexLine& line : band.lines) {
            values.insert(values.end(),
                          {line.centre, line.half_width, line.strength, line.dispersion});
        }
    }
    return values;
}

/// The largest difference, relative to the direct sum of `exact`.
double worst_error(const Values& values, const MixedBand& exact, double temperature,
                   const Values& wavenumbers) {
    const Values expected = multigrid::sum_bands_directly({&exact, 1}, {temperature}, wavenumbers);
    double worst = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
        const multigrid::DirectSum sum{expected[i], std::abs(expected[i])};
        worst = std::max(worst, sum.error_of(values[i]));
    }
    return worst;
}

/// The kernel refuses what is not finite, unwritten, or of negative width.
std::string check_values(const Subject& subject) {
    const BandBench bench(subject);
    std::size_t count = 0;
    for (const auto& gas : bench.levels) {
        count = bench.bands.evaluate(bench.indices, gas).size();
    }
    return fmt::format("{} bands at {} levels", count, bench.levels.size());
}

std::string check_grouping(const Subject& subject) {
    const BandBench bench(subject);
    const auto group = [&](std::size_t first) {
        std::vector<const double*> extras;
        const marfa_lines& all = bench.absorber.lines;
        const marfa_lines lines = lines::slice(all, first, all.count - first, extras);
        std::vector<std::uint32_t> numbers(lines.count, UINT32_MAX);
        bench.plugin.call(bench.plugin.find<marfa_line_mixing>(MARFA_LINE_MIXING)->group, &lines,
                          numbers.data());
        return numbers;
    };
    const std::vector<std::uint32_t> whole = group(0);
    require(std::ranges::count(whole, UINT32_MAX) == 0, "`group` leaves a line's number unwritten");
    const std::size_t first = whole.size() / 3 | 1;
    std::map<std::uint32_t, std::uint32_t> forth{{0, 0}}, back{{0, 0}};
    for (std::size_t i = first; const std::uint32_t number : group(first)) {
        require(forth.emplace(whole[i], number).first->second == number &&
                    back.emplace(number, whole[i]).first->second == whole[i],
                fmt::format("the band of the line at {} cm-1 changes when lower lines are left "
                            "out, so a spectrum would depend on its range",
                            bench.absorber.lines.wavenumber[i]));
        ++i;
    }
    return fmt::format("{} bands, which do not depend on the range", bench.bands.size());
}

std::string check_band_batches(const Subject& subject) {
    const BandBench bench(subject);
    for (const auto& gas : bench.levels) {
        const std::vector<MixedBand> together = bench.bands.evaluate(bench.indices, gas);
        for (std::size_t i = 0; i < together.size(); ++i) {
            require(same_bits(flattened(bench.bands.evaluate({&bench.indices[i], 1}, gas)),
                              flattened({&together[i], 1})),
                    place(together[i], gas) + " changes with the bands that come with it");
        }
    }
    return "values do not depend on how bands are grouped";
}

std::string check_area(const Subject& subject) {
    const BandBench bench(subject);
    double worst = 0;
    for (const auto& gas : bench.levels) {
        for (const std::size_t index : bench.indices) {
            const MixedBand mixed = bench.bands.evaluate({&index, 1}, gas)[0];
            double plain = 0, strength = 0, dispersion = 0;
            for (const multigrid::ComplexLine& line : bench.bands.uncoupled(index, gas).lines) {
                plain += line.strength;
            }
            for (const multigrid::ComplexLine& line : mixed.lines) {
                strength += line.strength;
                dispersion += line.dispersion;
            }
            require(std::abs(strength - plain) <= 1e-6 * plain,
                    fmt::format("the strengths of {} add up to {:.7g} of the lines' own",
                                place(mixed, gas), strength / plain));
            require(std::abs(dispersion) <= 1e-6 * plain,
                    fmt::format("the dispersions of {} add up to {:.2g} of its strength, and not "
                                "to 0, so one of its wings is negative",
                                place(mixed, gas), dispersion / plain));
            worst = plain > 0 ? std::max(worst, std::abs(strength / plain - 1)) : worst;
        }
    }
    return fmt::format("each band keeps its area, to {:.1e}", worst);
}

std::string check_low_pressure(const Subject& subject) {
    const BandBench bench(subject);
    spectroscopy::GasLevel gas = bench.levels.front();
    gas.level.pressure = 1e-9;
    double worst = 0;
    for (const std::size_t index : bench.indices) {
        const MixedBand plain = bench.bands.uncoupled(index, gas);
        const auto strongest = std::ranges::max(plain.lines, {}, &multigrid::ComplexLine::strength);
        const Values around{strongest.centre - strongest.doppler_width, strongest.centre,
                            strongest.centre + strongest.doppler_width};
        const double temperature = gas.level.temperature;
        const Values values =
            sum_bands_directly(bench.bands.evaluate({&index, 1}, gas), {temperature}, around);
        worst = std::max(worst, worst_error(values, plain, temperature, around));
        require(worst <= multigrid::promised_error,
                fmt::format("{} differs from its plain lines by {:.1e}", place(plain, gas), worst));
    }
    return fmt::format("within {:.1e} of plain lines at 1e-9 atm", worst);
}

std::string check_band_threads(const Subject& subject) {
    const BandBench bench(subject);
    return compare_threads(2 * bench.levels.size(), [&](std::size_t index) {
        const std::span some =
            std::span(bench.indices).first(index % 2 == 0 ? 1 : bench.indices.size());
        return flattened(bench.bands.evaluate(some, bench.levels[index / 2]));
    });
}

std::string check_band_sum(const Subject& subject) {
    constexpr std::size_t count = 4000;
    constexpr double scale = 1e15;  // into the range of single precision
    const BandBench bench(subject);
    double worst = 0;
    for (const auto& gas : bench.levels) {
        for (const MixedBand& band : bench.bands.evaluate(bench.indices, gas)) {
            const double centre = band.lines[0].centre, temperature = gas.level.temperature;
            for (const Interval range : {band.reach, Interval{centre - 1, centre + 1}}) {
                const multigrid::Axis axis{std::max(0.0, range.lowest), range.width() / count,
                                           count};
                std::vector<float> sums(count);
                multigrid::add_bands({&band, 1}, {temperature}, scale, {axis}, 0, sums);
                Values wavenumbers, values;
                for (multigrid::Index i = 0; i < axis.count; ++i) {
                    wavenumbers.push_back(axis.at(i));
                    values.push_back(sums[i] / scale);
                }
                worst = std::max(worst, worst_error(values, band, temperature, wavenumbers));
                require(worst <= multigrid::promised_error,
                        fmt::format("{} differs from the direct sum by {:.1e}", place(band, gas),
                                    worst));
            }
        }
    }
    return fmt::format("within {:.1e} of each band's direct sum", worst);
}

}  // namespace

Checks line_mixing_checks(const marfa_plugin&) {
    return {{"finite values", check_values},      {"grouping", check_grouping},
            {"batches", check_band_batches},      {"normalisation", check_area},
            {"low pressure", check_low_pressure}, {"thread safety", check_band_threads},
            {"multigrid", check_band_sum}};
}

}  // namespace marfa::plugin_tool
