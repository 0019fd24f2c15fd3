#include "shared.hpp"
#include "sweep_results.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace marfa::cli {
namespace {

constexpr std::size_t most_curves = 12;

std::string comment(std::string text) {
    std::ranges::replace_if(
        text, [](unsigned char c) { return c < ' '; }, '?');
    return "# " + text + '\n';
}

/// Opens one case at a time, since there may be thousands.
std::string table_of(const SweepResults& sweep) {
    const SweepResults::Case& reference = sweep.cases.front();
    const auto first = results::open(reference.path);
    const results::Description& a = first->description();
    const int width = static_cast<int>(
        std::ranges::max(sweep.cases, {}, [](auto& one) { return one.name.size(); }).name.size());
    std::string notes, rows;
    for (const SweepResults::Case& one : std::span(sweep.cases).subspan(1)) {
        results::Comparison comparison;
        try {
            comparison = results::compare(*first, *results::open(one.path), {.interpolate = true});
        } catch (const BadInput& error) {
            const std::string note =
                fmt::format("{} is not in the table: {}", one.name, error.what());
            sweep.report(Severity::warning, note);
            notes += comment(note);
            continue;
        }
        for (const std::string& note : comparison.notes) {
            notes += comment(fmt::format("{}: {}", one.name, note));
        }
        for (const results::Difference& found : comparison.levels) {
            rows += fmt::format("{:{}} {:5} {:11.3e} {:14.6f} {:11.3e} {:11.3e} {:11.3e} {:11}\n",
                                one.name, std::max(width, 6), a.levels[found.a_level].number,
                                found.worst, found.worst_at, found.median, found.integrated,
                                found.worst_absolute, found.a_zero_count);
        }
    }
    return comment("marfa sweep differences 1") +
           comment(fmt::format("A is the first case, {}, in {}; B is each other case",
                               reference.name, a.path)) +
           comment("worst, median and integrated are (B - A) / |A|; worst_abs is B - A" +
                   (a.unit.empty() || a.unit == "1" ? "" : " in " + a.unit)) +
           notes +
           fmt::format("{:{}} {} {:>11} {:>14} {:>11} {:>11} {:>11} {}\n", "# case",
                       std::max(width, 6), "level", "worst", "at_cm-1", "median", "integrated",
                       "worst_abs", "only_a_zero") +
           rows;
}

/// Each case at the first level of its output.
std::string overlay_of(const SweepResults& sweep, const ResultArguments& arguments) {
    if (sweep.cases.size() > most_curves) {
        sweep.report(Severity::info,
                     fmt::format("the plot shows the first {} cases; `marfa plot` draws any others",
                                 most_curves));
    }
    Results opened;
    std::vector<results::Curve> curves;
    for (std::size_t i = 0; i < std::min(sweep.cases.size(), most_curves); ++i) {
        opened.push_back(results::open(sweep.cases[i].path));
        curves.push_back({opened.back().get(), 0, sweep.cases[i].label});
    }
    return results::plot_spectra(curves, plot_options(arguments, sweep.plot));
}

}  // namespace
}  // namespace marfa::cli

void marfa_compare_cases(const marfa::cli::SweepResults& sweep) {
    using namespace marfa::cli;
    ResultArguments arguments;
    arguments.report = sweep.report;
    save_figure(table_of(sweep), sweep.table, {}, arguments);
    std::string figure;
    try {
        figure = overlay_of(sweep, arguments);
    } catch (const marfa::BadInput& error) {
        sweep.report(marfa::Severity::warning,
                     fmt::format("{} was not drawn: {}", sweep.plot, error.what()));
        return;
    }
    save_figure(figure, sweep.plot, {}, arguments);
}
