#include "settings.hpp"

#include "own_program.hpp"

#include <marfa/api.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>

namespace marfa::web {
namespace {

namespace fs = std::filesystem;

constexpr NamedLimit limit_names[] = {
    {"upload_mb", &Limits::upload_mb},
    {"unpacked_mb", &Limits::unpacked_mb},
    {"disk_mb", &Limits::disk_mb},
    {"memory_mb", &Limits::memory_mb},
    {"points", &Limits::points},
    {"job_values", &Limits::job_values},
    {"job_seconds", &Limits::job_seconds},
    {"live_seconds", &Limits::live_seconds},
    {"queue", &Limits::queue},
    {"workers", &Limits::workers},
    {"waiting", &Limits::waiting},
};

double whole_number(const std::string& text, double lowest, double highest,
                    const std::string& what) {
    char* end = nullptr;
    const double value = std::strtod(text.c_str(), &end);
    if (text.empty() || *end != '\0' || !(value >= lowest && value <= highest) ||
        value != std::floor(value)) {
        throw BadInput(fmt::format("{} takes a whole number from {:g} to {:g}, not '{}'", what,
                                   lowest, highest, text));
    }
    return value;
}

void set_limit(Limits& limits, const std::string& assignment) {
    std::string names;
    for (const auto& [name, value] : limit_names) {
        if (const std::string start = std::string(name) + '='; assignment.starts_with(start)) {
            const bool takes_threads = value == &Limits::workers || value == &Limits::waiting;
            limits.*value =
                whole_number(assignment.substr(start.size()), 1, takes_threads ? 1000 : 1e12, name);
            return;
        }
        names += fmt::format("{}{}", names.empty() ? "" : ", ", name);
    }
    throw BadInput(
        fmt::format("--limit takes NAME=VALUE, not '{}'; the names are {}", assignment, names));
}

std::string read_token(const std::string& path) {
    std::ifstream file(path);
    if (!file) {
        throw BadInput("cannot read the token file " + path);
    }
    std::string token, more;
    file >> token >> more;
    if (token.starts_with("\xef\xbb\xbf")) {
        token.erase(0, 3);
    }
    const auto fits_a_cookie = [](unsigned char c) {
        return std::isalnum(c) != 0 || std::string_view("-_.~+/=").find(c) != std::string::npos;
    };
    if (token.size() < 16 || !more.empty() || !std::ranges::all_of(token, fits_a_cookie)) {
        throw BadInput(path + " must hold one token of 16 or more letters, digits or -_.~+/=");
    }
    return token;
}

std::string default_folder() {
    if (const char* state = std::getenv("XDG_STATE_HOME"); state != nullptr && *state == '/') {
        return std::string(state) + "/marfa/web";
    }
    if (const char* home = std::getenv("HOME"); home != nullptr && *home == '/') {
        return std::string(home) + "/.local/state/marfa/web";
    }
    throw BadInput("HOME is not set: name a folder for the history with --folder");
}

}  // namespace

std::span<const NamedLimit> named_limits() {
    return limit_names;
}

std::string url_host(const std::string& host) {
    return host.find(':') == std::string::npos ? host : '[' + host + ']';
}

Settings read_settings(std::span<char* const> words) {
    Settings settings;
    for (; !words.empty(); words = words.subspan(2)) {
        const std::string flag = words.size() > 1 ? words[0] : "";
        const std::string value = words.size() > 1 ? words[1] : "";
        if (flag == "--host") {
            settings.host = value;
            settings.allowed_hosts.push_back(url_host(value));
        } else if (flag == "--port") {
            settings.port = static_cast<int>(whole_number(value, 0, 65535, flag));
        } else if (flag == "--folder") {
            settings.folder = value;
        } else if (flag == "--token-file") {
            settings.token = read_token(value);
        } else if (flag == "--databases") {
            if (!fs::is_directory(value)) {
                throw BadInput(fmt::format("--databases takes a folder, and {} is none", value));
            }
            settings.databases.push_back(fs::canonical(value));
        } else if (flag == "--allow-host") {
            if (!value.ends_with(']') && value.find_first_of(":/") != std::string::npos) {
                throw BadInput("--allow-host takes a name with no scheme or port, not " + value);
            }
            settings.allowed_hosts.push_back(value);
        } else if (flag == "--limit") {
            set_limit(settings.limits, value);
        } else {
            throw BadInput("this program is started by `marfa serve`");
        }
    }
    const std::string folder = settings.folder.empty() ? default_folder() : settings.folder;
    std::error_code error;
    fs::create_directories(folder, error);
    if (error) {
        throw BadInput(fmt::format("cannot make the folder {}: {}", folder, error.message()));
    }
    settings.folder = fs::canonical(folder);
    settings.shared = fs::canonical(own_program()).parent_path() / "../../share/marfa";
    return settings;
}

}  // namespace marfa::web
