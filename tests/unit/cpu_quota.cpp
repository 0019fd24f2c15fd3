#include "kernel/base/cpu_quota.hpp"

#include "catch.hpp"

#include <cmath>
#include <cstdlib>
#include <fstream>
#include <map>

namespace marfa::tests {
namespace {

namespace fs = std::filesystem;

/// The quota in a made-up file system. `files` are below /sys/fs/cgroup.
double quota_with(const std::string& groups, const std::string& mounts,
                  const std::map<std::string, std::string>& files) {
    std::string root = fs::temp_directory_path() / "marfa-test-XXXXXX";
    REQUIRE(mkdtemp(root.data()) != nullptr);
    const auto save = [&](const fs::path& path, const std::string& text) {
        fs::create_directories(root / path.parent_path());
        std::ofstream(root / path) << text << '\n';
    };
    save("proc/self/cgroup", groups);
    save("proc/self/mountinfo", "23 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw\n" + mounts);
    for (const auto& [name, text] : files) {
        save("sys/fs/cgroup/" + name, text);
    }
    const double quota = cpu_quota(root);
    fs::remove_all(root);
    return quota;
}

constexpr const char* unified = "35 23 0:30 / /sys/fs/cgroup rw shared:9 - cgroup2 cgroup2 rw";

}  // namespace

TEST_CASE("The CPU quota is the lowest of a group and its ancestors", "[threads]") {
    std::map<std::string, std::string> files{{"a/cpu.max", "800000 100000"},
                                             {"a/b/cpu.max", "125000 50000"},
                                             {"a/b/c:d/cpu.max", "max 100000"},
                                             {"a/b/c:d/e/cpu.max", "50000 100000"},
                                             {"a/other/cpu.max", "10000 100000"}};
    CHECK(quota_with("0::/", unified, files) == HUGE_VAL);
    CHECK(quota_with("0::/a", unified, files) == 8);
    CHECK(quota_with("0::/a/b/c:d", unified, files) == 2.5);
    CHECK(quota_with("0::/a/b/c:d/e", unified, files) == 0.5);
    files["cpu.max"] = "200000 100000";  // as a container with its own namespace sees its quota
    CHECK(quota_with("0::/", unified, files) == 2);
    CHECK(quota_with("0::/a", unified, files) == 2);
}

TEST_CASE("Version 1 has the quota where its cpu controller is mounted", "[threads]") {
    const std::string mounts =
        "35 32 0:32 / /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
        "33 32 0:30 / /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
        "42 32 0:39 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw";
    const std::map<std::string, std::string> files{
        {"cpu,cpuacct/cpu.cfs_quota_us", "-1"},
        {"cpu,cpuacct/cpu.cfs_period_us", "100000"},
        {"cpu,cpuacct/job/cpu.cfs_quota_us", "300000"},
        {"cpu,cpuacct/job/cpu.cfs_period_us", "100000"},
        {"cpu,cpuacct/job/step/cpu.cfs_quota_us", "-1"},
        {"cpu,cpuacct/job/step/cpu.cfs_period_us", "100000"},
        {"cpuset/job/cpu.cfs_quota_us", "100000"},
        {"cpuset/job/cpu.cfs_period_us", "100000"}};
    CHECK(quota_with("3:cpuset:/\n2:cpu,cpuacct:/job/step\n0::/", mounts, files) == 3);
    CHECK(quota_with("3:cpuset:/job\n2:cpu,cpuacct:/\n0::/job", mounts, files) == HUGE_VAL);
}

TEST_CASE("A mount of one group shows the quotas from that group downwards", "[threads]") {
    const std::string mount =
        R"(33 32 0:30 /docker/a\040b /sys/fs/cgroup/my\040cpu ro master:4 - cgroup cgroup rw,cpu)";
    const std::map<std::string, std::string> files{{"my cpu/cpu.cfs_quota_us", "150000"},
                                                   {"my cpu/cpu.cfs_period_us", "100000"}};
    CHECK(quota_with("1:cpu:/docker/a b", mount, files) == 1.5);
    CHECK(quota_with("1:cpu:/docker/a b/inner", mount, files) == 1.5);
    CHECK(quota_with("1:cpu:/docker/a bc", mount, files) == HUGE_VAL);
    CHECK(quota_with("0::/../outside", unified, {{"cpu.max", "100000 100000"}}) == HUGE_VAL);
}

TEST_CASE("Files that make no sense set no CPU quota", "[threads]") {
    for (const char* text : {"", "max", "100000", "100000 0", "0 100000", "-5 100000", "a b"}) {
        CHECK(quota_with("0::/", unified, {{"cpu.max", text}}) == HUGE_VAL);
    }
    CHECK(quota_with("", unified, {{"cpu.max", "1 1"}}) == HUGE_VAL);
    CHECK(quota_with("0::/", "- cgroup2 cgroup2 rw", {{"cpu.max", "1 1"}}) == HUGE_VAL);
    CHECK(cpu_quota("/nowhere") == HUGE_VAL);
}

}  // namespace marfa::tests
