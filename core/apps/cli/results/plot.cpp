#include "shared.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace marfa::cli {
namespace {

/// For one result, a few levels spread through it; for an overlay, the first that all have.
std::string default_levels(const Results& opened, const Log& log) {
    constexpr std::size_t few = 5;
    const std::vector<results::Level>& levels = opened[0]->description().levels;
    std::size_t total = 0;
    for (const auto& result : opened) {
        total += result->description().levels.size();
    }
    if (total <= std::max(few + 2, opened.size())) {
        return "all";
    }
    std::vector<std::uint32_t> numbers;
    for (std::size_t i = 0; opened.size() == 1 && i < few; ++i) {
        numbers.push_back(levels[i * (levels.size() - 1) / (few - 1)].number);
    }
    for (std::size_t i = 0; numbers.empty() && i < levels.size(); ++i) {
        const auto has_it = [&](const auto& result) {
            return std::ranges::count(result->description().levels, levels[i].number,
                                      &results::Level::number) > 0;
        };
        if (std::ranges::all_of(opened, has_it)) {
            numbers.push_back(levels[i].number);
        }
    }
    if (numbers.empty()) {
        return "all";
    }
    std::string list = fmt::format("{}", fmt::join(numbers, ","));
    log(Severity::info, fmt::format("drawing only --levels {}; --map shows all", list));
    return list;
}

std::string draw(const Results& opened, const ResultArguments& arguments,
                 const results::PlotOptions& options) {
    if (arguments.map) {
        const std::string levels = arguments.levels.empty() ? "all" : arguments.levels;
        return results::plot_map(*opened[0], opened[0]->find_levels(levels), options);
    }
    const std::string levels =
        arguments.levels.empty() ? default_levels(opened, arguments.report) : arguments.levels;
    std::vector<results::Curve> curves;
    for (std::size_t i = 0; i < opened.size(); ++i) {
        for (const std::size_t level : opened[i]->find_levels(levels)) {
            curves.push_back(
                {opened[i].get(), level, arguments.labels.empty() ? "" : arguments.labels[i]});
        }
    }
    return results::plot_spectra(curves, options);
}

}  // namespace
}  // namespace marfa::cli

void marfa_plot_results(const marfa::cli::ResultArguments& arguments) {
    using namespace marfa::cli;
    const std::size_t count = arguments.paths.size();
    if (arguments.map && (count > 1 || !arguments.labels.empty())) {
        throw marfa::BadInput("a map shows one result, and has no legend for a --label");
    }
    if (!arguments.labels.empty() && arguments.labels.size() != count) {
        throw marfa::BadInput(fmt::format("give a --label for each result: there are {} for {}",
                                          arguments.labels.size(), count));
    }
    const char* kind = arguments.map ? "_map" : count > 1 ? "_overlay" : "";
    const std::string output =
        arguments.output.empty() ? stem_of(arguments.paths[0]) + kind + ".png" : arguments.output;
    const marfa::results::PlotOptions options = plot_options(arguments, output);
    const Results opened = open_all(arguments.paths, arguments);
    save_figure(draw(opened, arguments, options), output, opened, arguments);
}
