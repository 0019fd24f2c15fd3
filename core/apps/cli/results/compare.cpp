#include "shared.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace marfa::cli {
namespace {

using results::Comparison;
using results::Difference;

/// A table that numpy.loadtxt reads.
void print(const Results& opened, const Comparison& comparison) {
    const results::Description& a = opened[0]->description();
    const results::Description& b = opened[1]->description();
    const auto comment = [](std::string text) {
        std::ranges::replace_if(
            text, [](unsigned char c) { return c < ' '; }, '?');
        fmt::print("# {}\n", text);
    };
    const std::string& unit = a.unit.empty() ? b.unit : a.unit;
    comment("marfa comparison 1");
    comment("A: " + a.path);
    comment("B: " + b.path);
    comment(fmt::format("{} points from {:.10g} to {:.10g} cm-1", comparison.point_count,
                        comparison.range.from, comparison.range.to));
    for (const std::string& note : comparison.notes) {
        comment("note: " + note);
    }
    comment(fmt::format("worst, median and integrated are (B - A) / |A|; worst_abs is B - A{}",
                        unit.empty() ? "" : " in " + unit));
    fmt::print("# {} {} {:>11} {:>14} {:>11} {:>11} {:>11} {}\n", "level_a", "level_b", "worst",
               "at_cm-1", "median", "integrated", "worst_abs", "only_a_zero");
    for (const Difference& found : comparison.levels) {
        fmt::print("{:9} {:7} {:11.3e} {:14.6f} {:11.3e} {:11.3e} {:11.3e} {:11}\n",
                   a.levels[found.a_level].number, b.levels[found.b_level].number, found.worst,
                   found.worst_at, found.median, found.integrated, found.worst_absolute,
                   found.a_zero_count);
    }
    if (const Difference& worst = comparison.levels[comparison.worst];
        comparison.levels.size() > 1 && !std::isnan(worst.worst)) {
        comment(fmt::format("worst of all: {:.3e} at level {}, {:.6f} cm-1", worst.worst,
                            a.levels[worst.a_level].number, worst.worst_at));
    }
    static_cast<void>(std::fflush(stdout));  // before the log's lines
}

void hold_to(double tolerance, const Comparison& comparison) {
    const auto beyond = std::ranges::count_if(comparison.levels, [&](const Difference& found) {
        return std::abs(found.worst) > tolerance || found.a_zero_count > 0;
    });
    if (beyond > 0) {
        throw std::runtime_error(fmt::format("{} of {} levels differ by more than {:g}", beyond,
                                             comparison.levels.size(), tolerance));
    }
}

}  // namespace
}  // namespace marfa::cli

void marfa_compare_results(const marfa::cli::ResultArguments& arguments) {
    using namespace marfa;
    using namespace marfa::cli;
    if (arguments.no_plot && !arguments.output.empty()) {
        throw BadInput("give --output or --no-plot, not both");
    }
    const std::string output = arguments.output.empty()
                                   ? stem_of(arguments.a) + "_vs_" + stem_of(arguments.b) + ".png"
                                   : arguments.output;
    results::PlotOptions options = plot_options(arguments, output);
    options.height = arguments.height.empty() ? 5 : options.height;
    const double tolerance = number_or(0, arguments.tolerance, "--tolerance");
    const double floor = number_or(0, arguments.floor, "--floor");
    if (tolerance < 0 || floor < 0) {
        throw BadInput("--tolerance and --floor cannot be negative");
    }

    const Results opened = open_all({arguments.a, arguments.b}, arguments);
    const Comparison comparison = results::compare(
        *opened[0], *opened[1],
        {arguments.levels, arguments.b_levels, options.range, arguments.interpolate, floor});
    print(opened, comparison);
    if (!arguments.no_plot) {
        save_figure(plot_comparison(*opened[0], *opened[1], comparison, options), output, opened,
                    arguments);
    }
    if (!arguments.tolerance.empty()) {
        hold_to(tolerance, comparison);
    }
}
