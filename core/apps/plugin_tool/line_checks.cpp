#include "line_checks.hpp"

#include "kernel/base/text.hpp"
#include "kernel/multigrid/direct.hpp"
#include "kernel/spectroscopy/breakpoints.hpp"
#include "kernel/sum/line_sum.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace marfa::plugin_tool {
namespace {

/// The subject's own function of the offset. Other kinds are seen through the shape.
Values curve_of(const Subject& subject, const Sample& sample, std::uint32_t line,
                const Values& offsets) {
    return subject.is("chi") ? sample.chi(offsets) : sample.shape(line, offsets);
}

bool is_close(double a, double b, double size) {
    return std::abs(a - b) <= 1e-7 * std::abs(size) + 1e-300;  // vector and scalar code may differ
}

/// The same offsets as rows of 8 or 24, for lines in turn, against one long row for each line.
void compare_rows(const Sample& sample, const Values& offsets) {
    const std::vector<std::uint32_t> lines = sample.some_lines();
    std::vector<Values> expected, sizes;
    for (const std::uint32_t line : lines) {
        expected.push_back(sample.shape(line, offsets));
        sizes.push_back(sample.magnitudes(line, offsets));
    }
    for (const std::size_t length : {8, 24}) {
        std::vector<std::uint32_t> rows(offsets.size() / length);
        for (std::size_t row = 0; row < rows.size(); ++row) {
            rows[row] = lines[row % lines.size()];
        }
        Values values(rows.size() * length, NAN);
        sample.model.shape({sample.state(0), rows.data(), rows.size(), length}, offsets.data(),
                           values.data());
        for (std::size_t i = 0; i < values.size(); ++i) {
            const std::size_t which = i / length % lines.size();
            if (!is_close(values[i], expected[which][i], sizes[which][i])) {
                throw std::runtime_error(
                    fmt::format("{} gave {:.9g} in a table of rows and {:.9g} in a row of its own",
                                sample.place(lines[which]), values[i], expected[which][i]));
            }
        }
    }
}

struct Worst {
    double error = 0;
    std::string place;
    std::size_t points = 0;
};

void compare_methods(const spectroscopy::Absorber& absorber, const spectroscopy::GasLevel& gas,
                     const multigrid::Axis& axis, Worst& worst) {
    const spectroscopy::LevelLines model(absorber, gas, axis.start, axis.at(axis.count - 1),
                                         spectroscopy::LevelLines::Checks::every_value);
    std::vector<float> values(static_cast<std::size_t>(axis.count));
    sum::Workspace workspace;
    sum::LineSum({absorber, {gas}}, {axis}, workspace)
        .compute(std::array{sum::Piece{0, {0, axis.count}}}, [&](const sum::Tile& tile) {
            std::ranges::copy(tile.values, &values[tile.first]);
        });
    const std::size_t stride = absorber.lines.count / 32 + 1;
    Values wavenumbers;
    for (std::size_t point = 0; point < values.size(); point += stride) {
        wavenumbers.push_back(axis.at(static_cast<multigrid::Index>(point)));
    }

    const multigrid::LineRange all{0, model.traits().wavenumbers.size()};
    for (std::size_t i = 0; const auto& exact : multigrid::direct_sum(model, all, wavenumbers)) {
        const double error = exact.error_of(values[i * stride]);
        worst.points += exact.magnitude >= multigrid::smallest_promised ? 1 : 0;
        if (error > worst.error) {
            worst.error = error;
            worst.place = fmt::format(
                "{:.6f} cm-1, {:.4g} atm and {:.4g} K, with a step of {:.4g} and a cut-off of {} "
                "cm-1",
                wavenumbers[i], gas.level.pressure, gas.level.temperature, axis.step,
                absorber.cutoff);
        }
        ++i;
    }
}

}  // namespace

std::string check_finite(const Subject& subject) {
    const Bench bench(subject);
    const Values offsets = spread_offsets(bench.absorber.cutoff, 1.1);
    std::size_t lines = 0;
    for (const auto& gas : bench.levels) {
        const Sample sample(bench, gas);
        lines = sample.size();
        const bool is_signed = !subject.is("chi") && sample.model.traits().has_signed_terms;
        for (std::uint32_t line = 0; line < sample.size(); ++line) {
            require(sample.strength[line] >= 0, "negative intensity for " + sample.place(line));
            require(sample.core_half_width[line] >= 0,
                    "the core half-width is negative or NaN for " + sample.place(line));
            const Values values = curve_of(subject, sample, line, offsets);
            const Values sizes = is_signed ? sample.magnitudes(line, offsets) : values;
            for (std::size_t i = 0; i < values.size(); ++i) {
                if (std::abs(values[i]) > sizes[i] * (1 + 1e-6) + 1e-19) {
                    throw std::runtime_error(
                        fmt::format("the value is {:.3g} at {:.6g} cm-1 from {}; only a shape with "
                                    "signed terms "
                                    "may be negative, and none may exceed its magnitude",
                                    values[i], offsets[i], sample.place(line)));
                }
            }
        }
    }
    return fmt::format(
        "{} lines at {} level{}{}{}", lines, bench.levels.size(),
        bench.levels.size() == 1 ? "" : "s",
        bench.empty_columns.empty() ? "" : "\nuntested, as no line has them (see --column): ",
        joined(bench.empty_columns));
}

std::string check_batches(const Subject& subject) {
    const Bench bench(subject);
    const Values offsets = spread_offsets(bench.absorber.cutoff, 1.3);
    const std::size_t turn = offsets.size() / 2 + 1;
    Values rotated = offsets;
    std::rotate(rotated.begin(), rotated.end() - static_cast<std::ptrdiff_t>(turn), rotated.end());
    for (const auto& gas : bench.levels) {
        const Sample all(bench, gas);
        for (const std::uint32_t line : all.some_lines()) {
            const Sample one(bench, gas, line, 1);
            const Values together = curve_of(subject, all, line, offsets);
            const Values sizes = subject.is("chi") ? together : all.magnitudes(line, offsets);
            const Values alone = curve_of(subject, one, 0, rotated);
            bool is_same = is_close(one.strength[0], all.strength[line], all.strength[line]) &&
                           is_close(one.centre[0], all.centre[line], 1e-4);
            for (std::size_t i = 0; i < offsets.size(); ++i) {
                is_same &= is_close(alone[(i + turn) % offsets.size()], together[i], sizes[i]);
            }
            require(is_same, fmt::format("{} changes with the lines beside it, or with the order "
                                         "of the offsets",
                                         all.place(line)));
        }
        compare_rows(all, offsets);
    }
    return "values do not depend on how they are grouped";
}

std::string check_threads(const Subject& subject) {
    const Bench bench(subject);
    const Values offsets = spread_offsets(bench.absorber.cutoff, 1.5);
    // With one level, threads that differ in nothing could not disturb each other.
    std::vector<spectroscopy::GasLevel> levels = bench.levels;
    levels.push_back(levels.front());
    levels.back().level.pressure *= 0.9;
    return compare_threads(2 * levels.size(), [&](std::size_t index) {
        const Sample sample(bench, levels[index / 2], index % 2 * (bench.absorber.lines.count - 1),
                            index % 2);
        Values all;
        const auto add = [&](const Values& values) {
            all.insert(all.end(), values.begin(), values.end());
        };
        add(sample.strength);
        add(sample.centre);
        add(sample.core_half_width);
        const Values own(offsets.begin() + static_cast<int>(index % 8), offsets.end());
        for (const std::uint32_t line : sample.some_lines()) {
            if (subject.is("chi") || subject.is("shape")) {
                add(curve_of(subject, sample, line, own));
            }
            if (subject.is("shape") && sample.model.traits().has_single_precision) {
                add(sample.single(line, own));
            }
        }
        return all;
    });
}

std::string check_breakpoints(const Subject& subject) {
    const Bench bench(subject);
    const double cutoff = bench.absorber.cutoff;
    const bool is_chi = subject.is("chi");
    std::size_t declared = 0;
    for (const auto& gas : bench.levels) {
        const Sample sample(bench, gas);
        for (const std::uint32_t line : is_chi ? std::vector{0U} : sample.some_lines()) {
            const spectroscopy::Curve curve = [&](const Values& at) {
                return curve_of(subject, sample, line, at);
            };
            const spectroscopy::Curve size = [&](const Values& at) {
                return is_chi ? sample.chi(at) : sample.magnitudes(line, at);
            };
            const spectroscopy::Search search{
                curve,
                size,
                is_chi ? -cutoff : -std::min(cutoff, sample.centre[line]),
                cutoff,
                sample.breakpoints(line),
                is_chi ? 10 : sample.core_half_width[line]};
            declared = std::max(declared, search.declared.size());
            std::vector<std::string> found;
            for (const auto& point : undeclared_breakpoints(search)) {
                found.push_back(point.is_step()
                                    ? fmt::format("undeclared step of {:.2g} % at {:+.6g} cm-1",
                                                  100 * point.step, point.offset)
                                    : fmt::format("undeclared kink at {:+.6g} cm-1", point.offset));
                if (found.size() == 12) {
                    found.back() = "and more";
                    break;
                }
            }
            require(found.empty(),
                    fmt::format("{}\nfrom the centre of {}; list them in breakpoints()",
                                joined(found, "\n"), sample.place(line)));
        }
    }
    return fmt::format("{} declared, and no others within {} cm-1", declared, cutoff);
}

std::string check_multigrid(const Subject& subject) {
    const Bench bench(subject);
    const marfa_lines& lines = bench.absorber.lines;
    const double strongest =
        lines.wavenumber[std::max_element(lines.intensity, lines.intensity + lines.count) -
                         lines.intensity];
    const double cutoff = bench.absorber.cutoff;
    struct Case {
        double cutoff, half_range;  // cm-1
    };
    constexpr multigrid::Index count = 6000;
    Worst worst;
    // Line cores; near wings with a cut-off among them; far wings.
    for (const Case& each : {Case{cutoff, 0.7}, Case{std::min(cutoff, 25.0), 47.0},
                             Case{cutoff, 1.03 * cutoff + 20}}) {
        spectroscopy::Absorber absorber = bench.absorber;
        absorber.cutoff = each.cutoff;
        const multigrid::Axis axis{std::max(0.0, strongest - each.half_range),
                                   2 * each.half_range / count, count};
        for (const auto& gas : bench.levels) {
            compare_methods(absorber, gas, axis, worst);
        }
    }
    require(worst.error <= multigrid::promised_error,
            fmt::format("differs from the direct sum by {:.1e} at {}", worst.error, worst.place));
    if (worst.points == 0) {
        throw BadInput("the spectrum is below 1e-37 cm2/molecule everywhere");
    }
    return fmt::format("within {:.1e} of the direct sum at {} points", worst.error, worst.points);
}

}  // namespace marfa::plugin_tool
