// The commands that help to write a run: init, schema and completion.
#include "command.hpp"
#include "console.hpp"

#include <marfa/schema.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <sstream>

namespace marfa::cli {
namespace {

constexpr std::string_view example =
    R"(# The transmittance of a cell of carbon monoxide in air.
# `marfa run FILE` computes it, and `marfa check FILE` only checks it.
# A # starts a comment. Put a space after each colon.

molecule: CO
lines: co_2000-2300   # a shipped sample; or your own file; or hitran.org, to download the lines

range: [2100, 2200]   # cm-1; or wavelengths, as in [4.55 um, 4.75 um]
step: 0.005           # cm-1, between points

conditions:           # for a planet, write `atmosphere: earth` in place of these four lines
  pressure: 1 atm     # or bar, hPa, Torr; a list such as [0.1, 1] gives a spectrum for each
  temperature: 296 K  # or degC
  mixing_ratio: 0.1 % # the gas's share by volume; or ppm, ppb

quantity: transmittance  # or optical_depth; or, with no path, cross_section
path: 10 cm              # the cell's length; with an atmosphere, write `path: vertical`

outputs:              # the extension chooses the format: .png, .svg, .csv, .txt, .nc and others
  - spectrum.png
  - spectrum.csv

# To use one of these, remove the # before it. `marfa plugins` lists the shapes and instruments.
#cutoff: 50           # cm-1, how far from its centre a line counts; 25 by default
#shape: lorentz       # voigt by default
#isotopologues: [1]   # all by default
#instrument: {plugin: gaussian, width: 0.5}  # as a spectrometer with this resolution shows it
)";

// Each script passes the line up to the cursor to `marfa completion --line`.
constexpr std::string_view files_mark = ":files";
constexpr std::pair<std::string_view, std::string_view> scripts[] = {
    {"bash", R"script(_marfa() {
    local line=${COMP_LINE:0:COMP_POINT} word
    local last=${line##* }
    local start=${last%"$2"}  # bash replaces only what follows an =
    COMPREPLY=()
    while IFS= read -r word; do
        if [[ $word == :files ]]; then
            compopt -o filenames 2>/dev/null
            mapfile -t -O ${#COMPREPLY[@]} COMPREPLY < <(compgen -f -- "$2")
        else
            COMPREPLY+=("${word#"$start"}")
        fi
    done < <("${1/#\~/$HOME}" completion --line="$line" 2>/dev/null)
    if [[ ${#COMPREPLY[@]} == 1 && $COMPREPLY == *= ]]; then
        compopt -o nospace +o filenames 2>/dev/null
    fi
}
complete -F _marfa marfa
)script"},
    {"zsh", R"script(_marfa() {
    local -a found
    found=(${(f)"$(${~words[1]} completion --line="${words[1,CURRENT-1]} $PREFIX" 2>/dev/null)"})
    if compset -P '*='; then
        found=(${found#*=})
    fi
    compadd -Q -S '' -- ${(M)found:#*=}
    compadd -- ${${found:#*=}:#:files}
    if (( ${found[(I):files]} )); then
        _files
    fi
    return 0
}
compdef _marfa marfa
)script"},
    {"fish", R"script(function __marfa_complete
    set -l words (commandline -opc)
    set -l last (commandline -ct)
    for word in ($words[1] completion --line="$words $last" 2>/dev/null)
        if test "$word" = :files
            set -l start (string match -r -- '^[^=]*=' "$last"; or echo '')
            printf '%s\n' $start(__fish_complete_path (string replace -r -- '^[^=]*=' '' "$last"))
        else
            printf '%s\n' $word
        end
    end
end
complete -c marfa -f -a '(__marfa_complete)'
)script"}};

void write_example(const std::string& path) {
    if (path == "-") {
        fmt::print("{}", example);
        return;
    }
    std::FILE* file = std::fopen(path.c_str(), "wx");
    if (file == nullptr) {
        throw BadInput(errno == EEXIST
                           ? path + " exists already: give another name, as in marfa init new.yaml"
                           : fmt::format("cannot create {}: {}", path, std::strerror(errno)));
    }
    const bool is_written = std::fwrite(example.data(), 1, example.size(), file) == example.size();
    if (std::fclose(file) != 0 || !is_written) {
        const std::string reason = std::strerror(errno);
        static_cast<void>(std::remove(path.c_str()));
        throw std::runtime_error(fmt::format("cannot write {}: {}", path, reason));
    }
    log(Severity::info, fmt::format("wrote {0}; now try: marfa run {0}", path));
}

/// The names of an option, from "-o,--output". None for a positional argument.
std::vector<std::string> spellings(const Argument& argument) {
    std::vector<std::string> names;
    std::istringstream stream(argument.name.starts_with('-') ? argument.name : "");
    for (std::string name; std::getline(stream, name, ',');) {
        names.push_back(name);
    }
    return names;
}

/// What may follow `before`, the words after the command's name, and begin as `last` does.
std::vector<std::string> candidates(const Command& command, const std::string& before,
                                    const std::string& last) {
    std::vector<std::string> options{"--help"};
    bool takes_keys = false;
    for (const Argument& argument : command.arguments) {
        const std::vector<std::string> names = spellings(argument);
        if (std::ranges::count(names, before) != 0 &&
            !std::holds_alternative<bool*>(argument.value)) {
            return argument.value_name == "KEY=VALUE" ? config_completions(last, files_mark)
                   : argument.value_name == "UNIT"    ? std::vector<std::string>{"cm-1", "um", "nm"}
                                                      : std::vector{std::string(files_mark)};
        }
        options.insert(options.end(), names.begin(), names.end());
        takes_keys = takes_keys || argument.name == "CONFIG";
    }
    if (last.starts_with('-')) {
        return options;
    }
    std::vector<std::string> words;
    if (command.name == "completion") {
        for (const auto& [shell, script] : scripts) {
            words.emplace_back(shell);
        }
        return words;
    }
    // Straight after the command, with nothing typed, a file is far likelier than any key.
    if (takes_keys && (!last.empty() || before != command.name)) {
        words = config_completions(last, files_mark);
    }
    if (last.find('=') == std::string::npos) {
        words.emplace_back(files_mark);
    }
    return words;
}

void complete(const std::string& line) {
    const std::string last = line.substr(line.rfind(' ') + 1);
    std::istringstream stream(line.substr(0, line.size() - last.size()));
    std::string before, given;  // the word before the last, and all of them but the program
    for (stream >> before; stream >> before;) {
        given += before + ' ';
    }
    std::vector<std::string> words;
    for (const Command& command : all_commands()) {
        if (command.name.starts_with(given) && command.name.find(' ', given.size()) == given.npos) {
            words.push_back(command.name.substr(given.size()));
        } else if (command.action && given.starts_with(command.name + ' ')) {
            words = candidates(command, before, last);
        }
    }
    for (const std::string& word : words) {
        if (word.starts_with(last) || word == files_mark) {
            fmt::print("{}\n", word);
        }
    }
}

void print_script(const std::string& shell) {
    const auto* found = std::ranges::find(scripts, shell, [](auto& each) { return each.first; });
    if (found == std::end(scripts)) {
        throw BadInput("name a shell: bash, zsh or fish");
    }
    fmt::print("{}", found->second);
}

}  // namespace

Command init_command() {
    const auto path = std::make_shared<std::string>("run.yaml");
    return {"init",
            "Write a commented example of a configuration",
            {{"FILE", "The file to create (default: run.yaml), or - to print it", path.get()}},
            [path] { write_example(*path); }};
}

Command schema_command() {
    return {"schema", "Print a JSON Schema of every key, and of the plugins' options", {}, [] {
                fmt::print("{}", config_schema(log));
            }};
}

Command completion_command() {
    const auto typed = std::make_shared<std::pair<std::string, std::string>>();
    return {
        "completion",
        "Print the script with which a shell completes commands, keys and values",
        {{"SHELL", "bash, zsh or fish", &typed->first},
         {"--line", "For the script: print what may end this command line", &typed->second, false,
          "TEXT"}},
        [typed] { typed->second.empty() ? print_script(typed->first) : complete(typed->second); }};
}

}  // namespace marfa::cli
