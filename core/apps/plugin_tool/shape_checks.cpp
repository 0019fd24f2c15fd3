// A line shape's area, and its fast forms against its plain one.
#include "line_checks.hpp"

#include "kernel/multigrid/direct.hpp"
#include "kernel/spectroscopy/derivative_lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

namespace marfa::plugin_tool {
namespace {

constexpr double negligible = 1e-19;  // cm; times the strongest lines' intensity, below the promise

/// By the midpoint rule in t, where offset = unit * sinh(t), from breakpoint to breakpoint.
double area(const Sample& sample, std::uint32_t line, double reach) {
    const double unit = 1e-18;  // cm-1: below the width of any line
    Values borders = sample.breakpoints(line);
    std::erase_if(borders, [&](double offset) { return std::abs(offset) >= reach; });
    borders.insert(borders.begin(), -reach);
    borders.push_back(reach);
    Values offsets, weights;
    for (std::size_t piece = 0; piece + 1 < borders.size(); ++piece) {
        const double from = std::asinh(borders[piece] / unit);
        const double span = std::asinh(borders[piece + 1] / unit) - from;
        const int count = static_cast<int>(span * 100) + 1;
        for (int i = 0; i < count; ++i) {
            const double t = from + span * (i + 0.5) / count;
            offsets.push_back(unit * std::sinh(t));
            weights.push_back(unit * std::cosh(t) * span / count);
        }
    }
    double sum = 0;
    for (std::size_t i = 0; const double value : sample.shape(line, offsets)) {
        sum += value * weights[i++];
    }
    return sum;
}

/// Whatever a shape does far away (a mirrored line, a radiation term, a pedestal, a damped wing), a
/// narrow line has unit area. So the area is taken near the centre, and the tails beyond are
/// guessed to fall as offset^-2 from there. The guess may be wrong by more than its own size.
std::string check_area(const Subject& subject) {
    const Bench bench(subject);
    double best = HUGE_VAL, best_area = 0;
    for (const auto& gas : bench.levels) {
        const Sample sample(bench, gas);
        for (const std::uint32_t line : sample.some_lines()) {
            const double reach =
                std::min({2.0, bench.absorber.cutoff / 4, sample.centre[line] / 20});
            if (reach <= 0) {
                continue;
            }
            const Values ends = sample.shape(line, {-reach, reach});
            const double tails = reach * (ends[0] + ends[1]);
            const double allowed = 3e-4 + 1.5 * std::abs(tails);
            // Lines are narrower than 1 cm-1 per atm. One wider than the reach is low at its ends
            // too.
            if (allowed > 0.05 || gas.level.pressure > reach) {
                continue;
            }
            const double measured = area(sample, line, reach) + tails;
            require(std::abs(measured - 1) <= allowed,
                    fmt::format("the area is {:.5g}, not 1 +- {:.1g}, for {}", measured, allowed,
                                sample.place(line)));
            if (allowed < best) {
                best = allowed;
                best_area = measured;
            }
        }
    }
    if (best == HUGE_VAL) {
        throw BadInput("the wings hold too much of the area at every level: give a lower pressure");
    }
    return fmt::format("the narrowest line has the area {:.5f}", best_area);
}

/// The largest relative difference from the double-precision shape; fails beyond `allowed`.
double compare(const Sample& sample, std::uint32_t line, const Values& offsets,
               const Values& values, double allowed) {
    const Values exact = sample.shape(line, offsets);
    const Values sizes = sample.magnitudes(line, offsets);
    double worst = 0;
    for (std::size_t i = 0; i < offsets.size(); ++i) {
        const double error = std::abs(values[i] - exact[i]) / (sizes[i] + negligible);
        if (!(error <= allowed)) {
            throw std::runtime_error(
                fmt::format("gives {:.7g} for {:.7g} at {:.6g} cm-1 from {}: off by {:.1e}",
                            values[i], exact[i], offsets[i], sample.place(line), error));
        }
        worst = std::max(worst, error);
    }
    return worst;
}

/// Of a shape itself, or of the simpler one that it is a factor times.
enum class Form { own, simpler };

/// Some lines at one level, in either form.
struct FormSample {
    FormSample(const Bench& bench, const spectroscopy::GasLevel& gas, Form form)
        : factor(form == Form::own
                     ? std::nullopt
                     : std::make_optional<spectroscopy::ShapeFactor>(
                           *bench.absorber.shape, gas.level, bench.absorber.lines.wavenumber[0],
                           bench.absorber.lines.wavenumber[0])),
          sample(bench, gas, 0, 0, factor ? &*factor : nullptr) {}

    std::optional<spectroscopy::ShapeFactor> factor;
    Sample sample;
};

/// Strength times shape must be the same in both forms.
std::string check_factor(const Subject& subject) {
    const Bench bench(subject);
    const double lowest = std::max(0.0, spectroscopy::factored_above(bench.absorber));
    double worst = -1;
    for (const auto& gas : bench.levels) {
        const Sample own(bench, gas);
        const FormSample simpler(bench, gas, Form::simpler);
        for (const std::uint32_t line : own.some_lines()) {
            require(simpler.sample.centre[line] == own.centre[line],
                    "the simpler shape has another centre for " + own.place(line));
            Values offsets = spread_offsets(bench.absorber.cutoff, 1.1);
            std::erase_if(offsets, [&](double at) { return own.centre[line] + at <= lowest; });
            if (offsets.empty() || own.strength[line] == 0) {
                continue;
            }
            Values values = simpler.sample.shape(line, offsets);
            for (std::size_t i = 0; i < offsets.size(); ++i) {
                values[i] *= simpler.factor->at(own.centre[line] + offsets[i]) *
                             simpler.sample.strength[line] / own.strength[line];
            }
            worst = std::max(worst, compare(own, line, offsets, values, 1e-6));
        }
    }
    if (worst < 0) {
        throw BadInput("the factor holds nowhere within reach of these lines");
    }
    return fmt::format("times the simpler shape, within {:.1e} of the shape", worst);
}

template <Form form>
std::string check_single(const Subject& subject) {
    const Bench bench(subject);
    const Values offsets = spread_offsets(bench.absorber.cutoff, 1.02);
    double worst = 0;
    for (const auto& gas : bench.levels) {
        const FormSample lines(bench, gas, form);
        const Sample& sample = lines.sample;
        for (const std::uint32_t line : sample.some_lines()) {
            worst =
                std::max(worst, compare(sample, line, offsets, sample.single(line, offsets), 2e-5));
        }
    }
    return fmt::format("within {:.1e} of double precision", worst);
}

template <Form form>
std::string check_wings(const Subject& subject) {
    constexpr double allowed = 1e-5 + 5e-7;  // with the rounding of the coefficients
    const Bench bench(subject);
    double worst = -1;
    for (const auto& gas : bench.levels) {
        const FormSample lines(bench, gas, form);
        const Sample& sample = lines.sample;
        const auto& traits = sample.model.traits();
        if (!traits.wing_powers) {
            continue;
        }
        for (const std::uint32_t line : sample.some_lines()) {
            float coefficients[MARFA_MAX_WING_TERMS][16] = {};
            float* rows[MARFA_MAX_WING_TERMS];
            std::ranges::copy(coefficients, rows);
            const double reach = sample.model.expand_wings(sample.state(line), 1, rows).reach;
            Values offsets, series;
            for (double at = std::max(reach, 1e-9); at < traits.cutoff; at *= 1.05) {
                offsets.insert(offsets.end(), {at, -at});
            }
            for (const double offset : offsets) {
                double& sum = series.emplace_back();
                for (std::size_t k = 0; const int power : *traits.wing_powers) {
                    sum += rows[k++][0] * std::pow(traits.wing_unit / offset, power);
                }
            }
            if (!offsets.empty()) {
                worst = std::max(worst, compare(sample, line, offsets, series, allowed));
            }
        }
    }
    if (worst < 0) {
        throw BadInput("no series begins within the cut-off");
    }
    return fmt::format("within {:.1e} of the shape beyond its reach", worst);
}

/// Holds the shape to those limits of a Voigt profile that the summation relies on.
template <Form form>
std::string check_bounds(const Subject& subject) {
    using std::numbers::inv_pi;
    using std::numbers::ln2;
    const Bench bench(subject);
    for (const auto& gas : bench.levels) {
        const FormSample lines(bench, gas, form);
        const Sample& sample = lines.sample;
        const auto& bounds = sample.model.traits().bounds;
        if (!bounds) {
            return "declares none with these options";
        }
        Values offsets = spread_offsets(bench.absorber.cutoff, 1.1);
        for (double& offset : offsets) {
            offset = std::clamp(offset, -bench.absorber.cutoff, bench.absorber.cutoff);
        }
        for (const std::uint32_t line : sample.some_lines()) {
            double strength = 0, centre = 0, lorentz = 0, doppler = 0;
            sample.model.outline(line, 1, {&strength, &centre, &lorentz, &doppler});
            doppler *= bounds->doppler_share;
            if (centre != sample.centre[line]) {
                throw std::runtime_error(
                    fmt::format("a shape with bounds may not move the centre, as it does for {}",
                                sample.place(line)));
            }
            const double peak = std::min(inv_pi / lorentz, std::sqrt(ln2 * inv_pi) / doppler);
            for (std::size_t i = 0; const double value : sample.magnitudes(line, offsets)) {
                const double offset = offsets[i++], square = offset * offset + lorentz * lorentz;
                const double least =
                    bounds->lowest * lorentz * inv_pi / (square + doppler * doppler / (2 * ln2));
                const double most =
                    bounds->highest *
                    (std::abs(offset) > 36 * doppler ? 1.01 * lorentz * inv_pi / square : peak);
                if (value < least * (1 - 1e-6) || value > most * (1 + 1e-6)) {
                    throw std::runtime_error(
                        fmt::format("the shape is {:.6g} at {:.6g} cm-1 from {}, but its bounds "
                                    "allow {:.6g} to {:.6g}",
                                    value, offset, sample.place(line), least, most));
                }
            }
        }
    }
    return "the shape keeps within them";
}

/// The largest error of the shape's own derivative, against the host's differences of the shape.
double compare_derivative(const Bench& bench, const spectroscopy::GasLevel& gas,
                          double marfa_level::*variable) {
    constexpr double allowed = 4e-4;
    const auto neighbour = [&](double share) {
        spectroscopy::Neighbour other{gas, share * gas.level.*variable};
        other.gas.level.*variable += other.step;
        return other;
    };
    const spectroscopy::Variation variation{neighbour(-spectroscopy::relative_step),
                                            neighbour(spectroscopy::relative_step),
                                            gas.level.*variable};
    spectroscopy::Absorber absorber = bench.absorber;
    absorber.chi = nullptr;
    const spectroscopy::DerivativeLines model(absorber, gas, 1, variation, 0, 0);
    const Sample sample(bench, gas);
    Values strength(sample.size()), centre = strength, width = strength;
    Values states(sample.size() * model.traits().state_size / sizeof(double) + 1);
    model.prepare({0, sample.size(), strength.data(), centre.data(), width.data(), states.data()});

    const Values offsets = spread_offsets(absorber.cutoff, 1.05);
    const std::vector<float> narrow(offsets.begin(), offsets.end());
    std::vector<float> values(offsets.size());
    Values wanted(offsets.size()), sizes(offsets.size());
    double worst = 0;
    for (const std::uint32_t line : sample.some_lines()) {
        const marfa_rows row{states.data(), &line, 1, offsets.size()};
        model.shape(row, narrow.data(), values.data());
        model.shape_and_magnitudes(row, offsets.data(), wanted.data(), sizes.data());
        for (std::size_t i = 0; i < offsets.size(); ++i) {
            const double error = std::abs(values[i] - wanted[i]) /
                                 (sizes[i] / multigrid::derivative_widening + negligible);
            if (!(error <= allowed)) {
                throw std::runtime_error(
                    fmt::format("gives {:.7g} for {:.7g} at {:.6g} cm-1 from {}: off by {:.1e}",
                                values[i], wanted[i], offsets[i], sample.place(line), error));
            }
            worst = std::max(worst, error);
        }
    }
    return worst;
}

std::string check_derivative(const Subject& subject) {
    const Bench bench(subject);
    double worst = 0;
    for (const auto& gas : bench.levels) {
        for (const auto variable : {&marfa_level::temperature, &marfa_level::pressure}) {
            worst = std::max(worst, compare_derivative(bench, gas, variable));
        }
    }
    return fmt::format("within {:.1e} of the shape's differences", worst);
}

template <Form form>
void add_speed_checks(const void* (*find_interface)(const char*), Checks& checks) {
    constexpr bool is_own = form == Form::own;
    if (find_interface(MARFA_SHAPE_BOUNDS) != nullptr) {
        checks.push_back({is_own ? "bounds" : "simpler, bounds", check_bounds<form>});
    }
    if (find_interface(MARFA_SHAPE_LINE_BREAKPOINTS) != nullptr) {
        return;
    }
    if (find_interface(MARFA_SHAPE_SINGLE) != nullptr) {
        checks.push_back({is_own ? "single precision" : "simpler, single", check_single<form>});
    }
    if (find_interface(MARFA_SHAPE_WINGS) != nullptr) {
        checks.push_back({is_own ? "wing series" : "simpler, wings", check_wings<form>});
    }
}

}  // namespace

Checks shape_checks(const marfa_plugin& plugin) {
    Checks checks{{"finite values", check_finite},
                  {"batches", check_batches},
                  {"normalisation", check_area},
                  {"breakpoints", check_breakpoints},
                  {"thread safety", check_threads}};
    add_speed_checks<Form::own>(plugin.find_interface, checks);
    if (plugin.find_interface(MARFA_SHAPE_DERIVATIVE) != nullptr) {
        checks.push_back({"derivative", check_derivative});
    }
    if (const void* factor = plugin.find_interface(MARFA_SHAPE_FACTOR)) {
        checks.push_back({"factor", check_factor});
        add_speed_checks<Form::simpler>(
            static_cast<const marfa_shape_factor*>(factor)->find_simpler_interface, checks);
    }
    checks.push_back({"multigrid", check_multigrid});
    return checks;
}

}  // namespace marfa::plugin_tool
