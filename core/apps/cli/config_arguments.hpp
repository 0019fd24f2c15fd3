// The arguments of every command that takes a configuration.
#pragma once

#include "command.hpp"
#include "console.hpp"

#include <marfa/run.hpp>

#include <filesystem>

namespace marfa::cli {

struct ConfigArguments {
    std::vector<std::string> words;  // a file or "-", if there is one, and then KEY=VALUE
    std::vector<std::string> assignments;
    RunOptions options{.log = log};

    std::vector<Argument> declare() {
        return {
            {"CONFIG", "A YAML file, or - for standard input; then, or alone, any KEY=VALUE",
             &words, true},
            {"--set", "Override a key, as in cutoff=250 or conditions.pressure=2", &assignments,
             false, "KEY=VALUE"},
            {"--threads", "Threads to use (default: MARFA_THREADS, or one for each core allowed)",
             &options.threads, false, "N"}};
    }

    [[nodiscard]] bool has_file() const {
        std::error_code ignored;
        return words[0].find('=') == std::string::npos ||
               std::filesystem::exists(words[0], ignored);
    }

    /// For messages.
    [[nodiscard]] std::string name() const {
        return has_file() && words[0] != "-" ? words[0] : "the configuration";
    }

    [[nodiscard]] Config load() const {
        Config config = has_file() ? Config::from_file(words[0] == "-" ? "/dev/stdin" : words[0])
                                   : Config::empty();
        for (std::size_t i = has_file() ? 1 : 0; i < words.size(); ++i) {
            if (words[i].find('=') == std::string::npos) {
                throw BadInput("'" + words[i] +
                               "' is not KEY=VALUE. Give at most one file, first, and put quotes "
                               "round a value with spaces, as in 'path=10 cm'");
            }
        }
        for (std::size_t i = has_file() ? 1 : 0; i < words.size(); ++i) {
            config = config.with_argument(words[i]);
        }
        for (const std::string& assignment : assignments) {
            config = config.with(assignment);
        }
        return config;
    }
};

}  // namespace marfa::cli
