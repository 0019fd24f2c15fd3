#include "shared.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <sstream>

namespace marfa::cli {
namespace {

/// For one result, a few levels that show it; for an overlay, the first that all have.
std::string default_levels(const Results& opened, const results::PlotOptions& options) {
    constexpr std::size_t few = 7;
    const std::vector<results::Level>& levels = opened[0]->description().levels;
    std::size_t total = 0;
    for (const auto& result : opened) {
        total += result->description().levels.size();
    }
    if (total <= std::max(few, opened.size())) {
        return "all";
    }
    std::vector<std::uint32_t> numbers;
    if (opened.size() == 1) {
        for (const std::size_t index : telling_levels(*opened[0], options)) {
            numbers.push_back(levels[index].number);
        }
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
    options.log(Severity::info, fmt::format("drawing only --levels {}; --map shows all", list));
    return list;
}

/// From "0,50,70" or "0km, 50 km".
std::vector<double> heights_in(std::string list) {
    std::erase(list, ' ');
    std::vector<double> heights;
    std::istringstream stream(list + ',');
    for (std::string word; std::getline(stream, word, ',');) {
        const std::string number = word.substr(0, word.size() - (word.ends_with("km") ? 2 : 0));
        heights.push_back(number_or(NAN, number.empty() ? list + ',' : number, "--heights"));
    }
    return heights;
}

std::string draw(const Results& opened, const ResultArguments& arguments,
                 const results::PlotOptions& options) {
    const std::string levels = !arguments.levels.empty() ? arguments.levels
                               : arguments.map || !arguments.heights.empty()
                                   ? "all"
                                   : default_levels(opened, options);
    const auto levels_of = [&](const results::Result& result) {
        return arguments.heights.empty()
                   ? result.find_levels(levels)
                   : levels_at(result.description(), heights_in(arguments.heights));
    };
    if (arguments.map) {
        return results::plot_map(*opened[0], levels_of(*opened[0]), options);
    }
    std::vector<results::Curve> curves;
    for (std::size_t i = 0; i < opened.size(); ++i) {
        for (const std::size_t level : levels_of(*opened[i])) {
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
    if (!arguments.levels.empty() && !arguments.heights.empty()) {
        throw marfa::BadInput("give --levels or --heights, not both");
    }
    const char* kind = arguments.map ? "_map" : count > 1 ? "_overlay" : "";
    const std::string output =
        arguments.output.empty() ? stem_of(arguments.paths[0]) + kind + ".png" : arguments.output;
    const marfa::results::PlotOptions options = plot_options(arguments, output);
    const Results opened = open_all(arguments.paths, arguments);
    save_figure(draw(opened, arguments, options), output, opened, arguments);
}
