// The formats are those of proc(5) and cgroups(7).
#include "kernel/base/cpu_quota.hpp"

#include "kernel/base/text.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <fstream>
#include <optional>

namespace marfa {
namespace {

namespace fs = std::filesystem;

bool lists_cpu(std::string_view controllers) {
    return std::ranges::count(split(controllers, ','), "cpu") > 0;
}

/// In the table of mounts, a space in a path is written \040.
std::string unescaped(std::string_view text) {
    std::string plain;
    for (std::size_t i = 0; i < text.size(); ++i) {
        unsigned char code = text[i];
        if (code == '\\' && i + 3 < text.size()) {
            std::from_chars(&text[i + 1], &text[i + 1] + 3, code, 8);
            i += 3;
        }
        plain += static_cast<char>(code);
    }
    return plain;
}

/// No quota is "max" in version 2, and -1 in version 1.
double quota_in(const fs::path& folder, bool is_version_2) {
    double time = 0, period = 0;
    if (is_version_2) {
        std::ifstream(folder / "cpu.max") >> time >> period;
    } else if (std::ifstream(folder / "cpu.cfs_quota_us") >> time; time > 0) {
        std::ifstream(folder / "cpu.cfs_period_us") >> period;
    }
    return time > 0 && period > 0 ? time / period : HUGE_VAL;
}

struct Group {
    fs::path path;
    bool is_version_2;
};

/// Lines read "ID:CONTROLLERS:PATH". Version 2 has the CPU only if version 1 does not.
std::optional<Group> own_group(const fs::path& root) {
    std::optional<Group> group;
    std::ifstream table(root / "proc/self/cgroup");
    for (std::string line; std::getline(table, line);) {
        if (const std::vector<std::string_view> fields = split(line, ':'); fields.size() >= 3) {
            const std::string path = line.substr(line.find(':', line.find(':') + 1) + 1);
            if (lists_cpu(fields[1])) {
                return Group{path, false};
            }
            if (fields[0] == "0") {
                group = Group{path, true};
            }
        }
    }
    return group;
}

}  // namespace

double cpu_quota(const fs::path& root) {
    const std::optional<Group> group = own_group(root);
    double quota = HUGE_VAL;
    std::ifstream mounts(root / "proc/self/mountinfo");
    for (std::string line; group && std::getline(mounts, line);) {
        // ID PARENT DEVICE GROUP FOLDER OPTIONS ... - TYPE SOURCE CONTROLLERS
        const std::vector<std::string_view> fields = split(line, ' ');
        if (fields.size() < 10) {
            continue;
        }
        const std::string_view type = fields[fields.size() - 3];
        if (group->is_version_2 ? type != "cgroup2"
                                : type != "cgroup" || !lists_cpu(fields.back())) {
            continue;
        }
        // A container's mount shows only the groups from its own downwards.
        const fs::path below = group->path.lexically_relative(unescaped(fields[3]));
        if (below.empty() || std::ranges::count(below, "..") > 0) {
            continue;
        }
        fs::path folder =
            root / (fs::path("/") / unescaped(fields[4])).lexically_normal().relative_path();
        quota = std::min(quota, quota_in(folder, group->is_version_2));
        for (const fs::path& name : below) {
            if (name != ".") {
                quota = std::min(quota, quota_in(folder /= name, group->is_version_2));
            }
        }
    }
    return quota;
}

}  // namespace marfa
