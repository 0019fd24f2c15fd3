// The server, and with --worker one of its child processes.
#include "api.hpp"
#include "process.hpp"
#include "tasks.hpp"

#include <marfa/api.hpp>

#include <fmt/format.h>

#include <csignal>
#include <filesystem>
#include <sstream>

namespace {

/// Workers have another working directory than the operator had.
void make_plugin_path_absolute() {
    if (const char* setting = std::getenv("MARFA_PLUGIN_PATH")) {
        std::istringstream folders(setting);
        std::string absolute;
        for (std::string folder; std::getline(folders, folder, ':');) {
            if (!folder.empty()) {
                absolute += std::filesystem::absolute(folder).native() + ':';
            }
        }
        setenv("MARFA_PLUGIN_PATH", absolute.c_str(), 1);
    }
}

}  // namespace

int main(int count, char** words) {
    using namespace marfa::web;
    // Other signals end the server on the spot: its workers follow, and the history is crash-safe.
    static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
    try {
        if (count == 4 && words[1] == std::string_view(worker_flag)) {
            std::filesystem::current_path(words[3]);
            become_worker(std::stod(words[2]));
            do_tasks();
        } else {
            make_plugin_path_absolute();
            run_server(read_settings({words + 1, words + count}));
        }
        return 0;
    } catch (const std::exception& error) {
        fmt::print(stderr, "error: {}\n", error.what());
        return dynamic_cast<const marfa::BadInput*>(&error) != nullptr ? 2 : 1;
    }
}
