// The CPU time that Linux's control groups allow this process.
#pragma once

#include <filesystem>

namespace marfa {

/// In cores: the lowest quota of the process's group and of its visible ancestors, in version 1 or
/// 2. Infinite if there is none; what cannot be read sets none. /proc and the mounts are below
/// `root`.
double cpu_quota(const std::filesystem::path& root = "/");

}  // namespace marfa
