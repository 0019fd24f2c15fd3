#include "command.hpp"
#include "console.hpp"

#include <marfa/plugins.hpp>

#include <fmt/format.h>

#include <dlfcn.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>
#include <span>

namespace marfa::cli {
namespace {

void print_options(std::span<const marfa_option> options, const std::string& indent) {
    constexpr std::string_view types[] = {"true or false", "integer", "number",
                                          "text",          "path",    "map"};
    for (const marfa_option& option : options) {
        std::string facts((option.flags & MARFA_OPTION_LIST) != 0 ? "list, each " : "");
        facts += types[option.type - MARFA_TYPE_BOOLEAN];
        if (option.unit != nullptr) {
            facts += fmt::format(" in {}", option.unit);
        }
        for (std::size_t i = 0; option.choices != nullptr && option.choices[i] != nullptr; ++i) {
            facts += fmt::format("{}{}", i == 0 ? ": " : " | ", option.choices[i]);
        }
        if (option.default_value != nullptr) {
            facts += fmt::format("; default {}", option.default_value);
        } else if ((option.flags & MARFA_OPTION_REQUIRED) != 0) {
            facts += "; required";
        }
        fmt::print("{0}{1} ({2})\n{0}    {3}\n", indent, option.name, facts,
                   option.help != nullptr ? option.help : "");
        print_options({option.fields, option.field_count}, indent + "    ");
    }
}

void print_details(const InstalledPlugin& installed) {
    const marfa_plugin& plugin = *installed.descriptor;
    fmt::print("{} {} {}\n  {}\n  library: {}\n", plugin.kind, plugin.name, plugin.version,
               plugin.summary, installed.path);
    if (plugin.reference != nullptr) {
        fmt::print("  reference: {}\n", plugin.reference);
    }
    std::string molecules = plugin.molecule_count == 0 ? " all" : "";
    for (const int molecule : std::span(plugin.molecules, plugin.molecule_count)) {
        molecules += ' ' + molecule_formula(molecule);
    }
    fmt::print("  molecules:{}\n  options:{}\n", molecules,
               plugin.option_count == 0 ? " none" : "");
    print_options({plugin.options, plugin.option_count}, "    ");
}

void show_plugins(const std::string& name) {
    if (!name.empty()) {
        for (const InstalledPlugin& plugin : installed_plugins(name, log)) {
            print_details(plugin);
        }
        return;
    }
    for (const InstalledPlugin& installed : installed_plugins(log)) {
        const marfa_plugin& plugin = *installed.descriptor;
        fmt::print("{:<11} {:<19} {:<6} {}\n", plugin.kind, plugin.name, plugin.version,
                   plugin.summary);
    }
}

struct PluginsArguments {
    std::vector<std::string> words, assignments, columns;
    std::string only;
};

/// Becomes the program that core/apps/plugin_tool builds.
[[noreturn]] void start_tool(std::vector<std::string> words) {
    Dl_info library{};
    dladdr(version().data(), &library);
    std::string tool = std::filesystem::canonical(library.dli_fname).parent_path().parent_path() /
                       "libexec/marfa-plugin-tool";
    std::vector<char*> pointers{tool.data()};
    for (std::string& word : words) {
        pointers.push_back(word.data());
    }
    pointers.push_back(nullptr);
    execv(tool.c_str(), pointers.data());
    throw std::runtime_error(fmt::format("the installation is incomplete: cannot start {}: {}",
                                         tool, std::strerror(errno)));
}

void dispatch(const PluginsArguments& arguments) {
    std::vector<std::string> words = arguments.words;
    const std::string first = words.empty() ? "" : words[0];
    if (first == "test" && (words.size() == 2 || words.size() == 3)) {
        words.resize(3);
        words.push_back(arguments.only);
        for (const std::string& assignment : arguments.assignments) {
            words.insert(words.end(), {"--set", assignment});
        }
        for (const std::string& column : arguments.columns) {
            words.insert(words.end(), {"--column", column});
        }
        start_tool(words);
    }
    const bool has_options =
        !arguments.assignments.empty() || !arguments.columns.empty() || !arguments.only.empty();
    if (has_options || first == "test" || (first == "new" ? words.size() != 3 : words.size() > 1)) {
        throw BadInput(
            "expected one of:\n"
            "  marfa plugins [NAME]\n"
            "  marfa plugins new KIND NAME\n"
            "  marfa plugins test LIBRARY [CONFIG] [--set KEY=VALUE] [--column NAME=VALUE] "
            "[--plugin NAME]");
    }
    if (first == "new") {
        start_tool(words);
    }
    show_plugins(first);
}

}  // namespace

Command plugins_command() {
    const auto arguments = std::make_shared<PluginsArguments>();
    return {"plugins",
            "List the plugins, describe one, start a new one, or test a library",
            {{"WORDS", "NAME, or `new KIND NAME`, or `test LIBRARY [CONFIG]`", &arguments->words},
             {"--set", "For test: a key of the run, as in shape.beta=0.1 or lines=my.par",
              &arguments->assignments, false, "KEY=VALUE"},
             {"--column", "For test: give every line this value of an extra column",
              &arguments->columns, false, "NAME=VALUE"},
             {"--plugin", "For test: only this plugin of the library", &arguments->only, false,
              "NAME"}},
            [arguments] { dispatch(*arguments); }};
}

}  // namespace marfa::cli
