#pragma once

#include <marfa/api.hpp>

#include <dlfcn.h>

#include <filesystem>

namespace marfa::web {

/// A path by which the server can start itself.
inline std::filesystem::path own_program() {
#ifdef MARFA_POSIX_ONLY
    Dl_info library{};
    dladdr(version().data(), &library);
    return std::filesystem::canonical(library.dli_fname).parent_path().parent_path() /
           "libexec/marfa/marfa-web";
#else
    return "/proc/self/exe";
#endif
}

}  // namespace marfa::web
