// How a command describes itself. Only main.cpp sees the parser, which is slow to compile.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <variant>
#include <vector>

namespace marfa::cli {

struct Argument {
    std::string name;  // "--name" for an option, "NAME" for a positional argument
    std::string help;

    /// A bool makes a flag, a size a number from 1, and a vector an option that may be repeated.
    std::variant<bool*, std::size_t*, std::string*, std::vector<std::string>*> value;
    bool required = false;
    std::string value_name = {};
};

struct Command {
    std::string name;  // "lines info" stands below "lines"
    std::string help;
    std::vector<Argument> arguments;
    std::function<void()> action;  // owns the arguments' values; throws on failure
};

/// In the order of the help.
std::vector<Command> all_commands();

Command check_command();
Command compare_command();
Command completion_command();
Command export_command();
Command init_command();
Command plot_command();
Command plugins_command();
Command run_command();
Command schema_command();
Command serve_command();

Command lines_info_command();
Command lines_convert_command();
Command lines_download_command();

}  // namespace marfa::cli
