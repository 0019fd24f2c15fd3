// The arguments of every command that takes a configuration.
#pragma once

#include "command.hpp"
#include "console.hpp"

#include <marfa/run.hpp>

namespace marfa::cli {

struct ConfigArguments {
    std::string path;
    std::vector<std::string> assignments;
    RunOptions options{.log = log};

    std::vector<Argument> declare() {
        return {
            {"CONFIG", "A YAML file", &path, true},
            {"--set", "Override a key, as in cutoff=250 or conditions.pressure=2", &assignments,
             false, "KEY=VALUE"},
            {"--threads", "Threads to use (default: MARFA_THREADS, or one for each core allowed)",
             &options.threads, false, "N"}};
    }

    [[nodiscard]] Config load() const {
        Config config = Config::from_file(path);
        for (const std::string& assignment : assignments) {
            config = config.with(assignment);
        }
        return config;
    }
};

}  // namespace marfa::cli
