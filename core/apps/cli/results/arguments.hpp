// `marfa plot`, `export` and `compare` need netCDF and cairo, which are slow to load. The program
// parses their arguments, and then loads the module in this folder to do the work.
#pragma once

#include <marfa/api.hpp>

#include <string>
#include <vector>

namespace marfa::cli {

/// As typed; what was not given is empty.
struct ResultArguments {
    static constexpr std::string_view not_given = "\n";  // for a title, which may be empty

    std::vector<std::string> paths;
    std::string a, b;
    std::string output, format, variable;
    std::string levels, b_levels, heights, from, to;

    bool map = false, log = false, linear = false;
    std::string title{not_given};
    std::vector<std::string> labels;
    std::string axis, min, max, width, height, dpi;

    bool interpolate = false, no_plot = false;
    std::string floor, tolerance;

    Log report;
};

using ResultAction = void(const ResultArguments&);

}  // namespace marfa::cli

extern "C" {
MARFA_API marfa::cli::ResultAction marfa_compare_results, marfa_export_result, marfa_plot_results;
}
