#include "command.hpp"
#include "console.hpp"
#include "results/arguments.hpp"
#include "results/sweep_results.hpp"
#include "signals.hpp"

#include <dlfcn.h>

namespace marfa::cli {
namespace {

using Arguments = std::vector<Argument>;

/// The module stands at a fixed place beside libmarfa, which holds the version's text.
template <class Action = ResultAction>
Action* load(const char* symbol) {
    Dl_info library{};
    std::string path = dladdr(version().data(), &library) != 0 ? library.dli_fname : "";
    path = path.substr(0, path.rfind('/')) + "/marfa/result_commands.so";
    void* module = dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL);
    void* action = module != nullptr ? dlsym(module, symbol) : nullptr;
    if (action == nullptr) {
        throw std::runtime_error(std::string("cannot load this command: ") + dlerror());
    }
    return reinterpret_cast<Action*>(action);
}

Command result_command(std::string name, std::string help, const char* symbol,
                       Arguments (*declare)(ResultArguments&)) {
    const auto typed = std::make_shared<ResultArguments>();
    Arguments arguments = declare(*typed);
    arguments.insert(
        arguments.end(),
        {{"--from", "Where to start, in cm-1 or with a unit, as in 2.3um", &typed->from, false,
          "X"},
         {"--to", "Where to end", &typed->to, false, "X"},
         {"--variable", "Which of a netCDF file's spectra", &typed->variable, false, "NAME"}});
    return {std::move(name), std::move(help), std::move(arguments), [typed, symbol] {
                clean_up_on_signals();
                typed->report = log;
                load(symbol)(*typed);
            }};
}

Arguments with_figure(Arguments arguments, ResultArguments& typed) {
    arguments.insert(
        arguments.end(),
        {{"-o,--output", "A .png or .svg file (default: a .png named after the results)",
          &typed.output, false, "FILE"},
         {"--axis", "The unit of the horizontal axis: cm-1 (the default), um or nm", &typed.axis,
          false, "UNIT"},
         {"--log", "Use a log scale (the default, but for a transmittance)", &typed.log},
         {"--linear", "Use a linear scale", &typed.linear},
         {"--min", "The lowest value on the scale", &typed.min, false, "Y"},
         {"--max", "The highest value on the scale", &typed.max, false, "Y"},
         {"--title", "In place of the run's; \"\" for none", &typed.title, false, "TEXT"},
         {"--width", "In inches (default: 7)", &typed.width, false, "N"},
         {"--height", "In inches (default: 4.2, or 5 for a comparison)", &typed.height, false, "N"},
         {"--dpi", "Pixels per inch (default: 300)", &typed.dpi, false, "N"}});
    return arguments;
}

Arguments plot_arguments(ResultArguments& typed) {
    return with_figure(
        {{"RESULT", "netCDF, text or CSV files, or folders of PT-tables", &typed.paths, true},
         {"--levels", "As in 1,10-20 or all (default: a few, or all for a map)", &typed.levels,
          false, "LIST"},
         {"--heights", "The levels nearest to these heights in km, as in 0,50,70", &typed.heights,
          false, "LIST"},
         {"--map", "Draw level against wavenumber, in colour", &typed.map},
         {"--label", "A result's name in the legend; give one for each", &typed.labels, false,
          "TEXT"}},
        typed);
}

Arguments export_arguments(ResultArguments& typed) {
    return {{"RESULT", "A netCDF, text or CSV file, or a folder of PT-tables", &typed.a, true},
            {"-o,--output", "The file to write (default: standard output)", &typed.output, false,
             "FILE"},
            {"--format", "text, csv or fortran (default: csv for a .csv file, or else text)",
             &typed.format, false, "NAME"},
            {"--levels", "As in 1,10-20 (default: all)", &typed.levels, false, "LIST"}};
}

Arguments compare_arguments(ResultArguments& typed) {
    return with_figure(
        {{"A", "The reference", &typed.a, true},
         {"B", "The result to hold against it", &typed.b, true},
         {"--levels", "As in 1,10-20 (default: those that both have)", &typed.levels, false,
          "LIST"},
         {"--b-levels", "The levels of B to pair with those, in order", &typed.b_levels, false,
          "LIST"},
         {"--interpolate", "If the grids differ, interpolate the finer to the coarser",
          &typed.interpolate},
         {"--floor", "Take no relative difference where both are below this", &typed.floor, false,
          "Y"},
         {"--tolerance", "Exit with status 1 if a relative difference is larger", &typed.tolerance,
          false, "R"},
         {"--no-plot", "Only print the table", &typed.no_plot}},
        typed);
}

}  // namespace

void compare_cases(const SweepResults& results) {
    load<decltype(marfa_compare_cases)>("marfa_compare_cases")(results);
}

Command plot_command() {
    return result_command("plot", "Draw results as PNG or SVG", "marfa_plot_results",
                          plot_arguments);
}

Command export_command() {
    return result_command("export", "Write a result as text or CSV", "marfa_export_result",
                          export_arguments);
}

Command compare_command() {
    return result_command("compare", "Measure and draw the differences between two results",
                          "marfa_compare_results", compare_arguments);
}

}  // namespace marfa::cli
