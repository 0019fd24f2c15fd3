#include "command.hpp"
#include "console.hpp"
#include "fortran_form.hpp"

#include <marfa/api.hpp>

#include <CLI/CLI.hpp>

#include <cstdio>
#include <map>
#include <span>

namespace marfa::cli {
namespace {

enum Status { done = 0, failed = 1, bad_input = 2 };

CLI::Option* add_argument(CLI::App& parser, const Argument& argument) {
    if (const auto* flag = std::get_if<bool*>(&argument.value)) {
        return parser.add_flag(argument.name, **flag, argument.help);
    }
    if (const auto* number = std::get_if<std::size_t*>(&argument.value)) {
        return parser.add_option(argument.name, **number, argument.help)
            ->check(CLI::Range(1, 1'000'000).description(""));
    }
    if (const auto* text = std::get_if<std::string*>(&argument.value)) {
        return parser.add_option(argument.name, **text, argument.help);
    }
    auto& list = *std::get<std::vector<std::string>*>(argument.value);
    return parser.add_option(argument.name, list, argument.help)
        ->allow_extra_args(!argument.name.starts_with('-'));
}

Status dispatch(int count, char** words) {
    const std::vector<Command> commands = all_commands();
    CLI::App parser("Line-by-line molecular absorption for planetary atmospheres", "marfa");
    parser.set_version_flag("--version", "marfa " + std::string(version()));
    parser.require_subcommand(0, 1);
    parser.footer(std::string("The Fortran program's form:\n  ") + fortran_usage);
    // Setting up a parser for every command would show in the time of a short run.
    const bool is_run = count > 1 && words[1] == commands[0].name;
    const std::span<const Command> offered(commands.data(), is_run ? 1 : commands.size());
    std::map<std::string, CLI::App*> parsers;
    for (const Command& command : offered) {
        const std::size_t blank = command.name.rfind(' ');
        CLI::App& parent =
            blank == std::string::npos ? parser : *parsers.at(command.name.substr(0, blank));
        CLI::App& own = *parent.add_subcommand(command.name.substr(blank + 1), command.help);
        own.footer("");
        parsers[command.name] = &own;
        for (const Argument& argument : command.arguments) {
            add_argument(own, argument)
                ->required(argument.required)
                ->type_name(argument.value_name);
        }
    }
    if (const std::vector<std::string> given(words + 1, words + count);
        is_fortran_form(given) && !parsers.contains(given[0])) {
        run_fortran_form(given);
        return done;
    }
    try {
        parser.parse(count, words);
    } catch (const CLI::ParseError& error) {
        return parser.exit(error) == 0 ? done : bad_input;
    }
    for (const Command& command : offered) {
        if (command.action && parsers.at(command.name)->parsed()) {
            command.action();
            return done;
        }
    }
    std::cerr << parser.help();
    return bad_input;
}

}  // namespace

std::vector<Command> all_commands() {
    return {
        run_command(),
        check_command(),
        init_command(),
        plot_command(),
        export_command(),
        compare_command(),
        serve_command(),
        plugins_command(),
        {"lines", "Summarise, convert or download line lists", {}, {}},
        lines_info_command(),
        lines_convert_command(),
        lines_download_command(),
        schema_command(),
        completion_command(),
    };
}

}  // namespace marfa::cli

int main(int count, char** words) {
    using namespace marfa::cli;
    try {
        const Status status = dispatch(count, words);
        if ((std::fflush(stdout) != 0 || std::ferror(stdout) != 0) && errno != EPIPE) {
            throw std::runtime_error("cannot write to standard output");
        }
        return status;
    } catch (const marfa::BadInput& error) {
        log_error(error.what());
        return bad_input;
    } catch (const std::bad_alloc&) {
        log_error("out of memory");
    } catch (const std::exception& error) {
        log_error(error.what());
    }
    return failed;
}
