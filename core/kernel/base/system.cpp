#include "kernel/base/system.hpp"

#include <marfa/api.hpp>

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#ifndef MARFA_POSIX_ONLY
#include <link.h>
#endif

#include <cstring>
#include <fstream>

namespace marfa {

namespace fs = std::filesystem;

std::string_view version() {
    return MARFA_VERSION;
}

std::string shipped_plugin_folder() {
    return own_library().parent_path().parent_path() / "lib/marfa/plugins";
}

std::string shipped_data_folder() {
    return own_library().parent_path().parent_path() / "share/marfa/data";
}

void* module_function(const char* module, const char* symbol, const char* purpose) {
    const std::string path = shipped_plugin_folder() + "/../" + module + ".so";
    void* handle = dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL);
    void* function = handle != nullptr ? dlsym(handle, symbol) : nullptr;
    if (function == nullptr) {
        throw std::runtime_error(std::string("cannot ") + purpose + ": " + dlerror());
    }
    return function;
}

#ifdef MARFA_POSIX_ONLY

const fs::path& own_library() {
    static const fs::path path = [] {
        Dl_info own{};
        dladdr(version().data(), &own);
        return fs::canonical(own.dli_fname);
    }();
    return path;
}

bool is_cut_short(const std::string& /*library*/) {
    return false;  // the format of a library is the system's own
}

bool is_own_plain_folder(const fs::path& folder) {
    struct stat own {};
    struct stat parent {};
    return stat(folder.c_str(), &own) == 0 && stat(folder.parent_path().c_str(), &parent) == 0 &&
           own.st_uid == geteuid() && own.st_dev == parent.st_dev;
}

bool exchange_folders(const fs::path& /*a*/, const fs::path& /*b*/) {
    return false;
}

void release_pages(const void* first, std::size_t bytes) {
    const std::size_t lead = reinterpret_cast<std::uintptr_t>(first) % sysconf(_SC_PAGESIZE);
    posix_madvise(static_cast<char*>(const_cast<void*>(first)) - lead, lead + bytes,
                  POSIX_MADV_DONTNEED);
}

std::uint64_t resident_file_bytes() {
    return 0;
}

#else

const fs::path& own_library() {
    static const fs::path path = [] {
        Dl_info own{};
        link_map* map = nullptr;
        dladdr1(version().data(), &own, reinterpret_cast<void**>(&map), RTLD_DL_LINKMAP);
        return fs::canonical(*map->l_name != '\0' ? map->l_name : "/proc/self/exe");
    }();
    return path;
}

bool is_cut_short(const std::string& library) {
    ElfW(Ehdr) header{};
    std::ifstream(library, std::ios::binary).read(reinterpret_cast<char*>(&header), sizeof header);
    return std::memcmp(header.e_ident, ELFMAG, SELFMAG) == 0 && header.e_ehsize == sizeof header &&
           fs::file_size(library) <
               header.e_shoff + std::uint64_t{header.e_shnum} * header.e_shentsize;
}

bool is_own_plain_folder(const fs::path& folder) {
    struct statx own {};
    struct statx parent {};
    return statx(AT_FDCWD, folder.c_str(), 0, STATX_UID, &own) == 0 &&
           statx(AT_FDCWD, folder.parent_path().c_str(), 0, 0, &parent) == 0 &&
           own.stx_uid == geteuid() && (own.stx_attributes & STATX_ATTR_MOUNT_ROOT) == 0 &&
           own.stx_dev_major == parent.stx_dev_major && own.stx_dev_minor == parent.stx_dev_minor;
}

bool exchange_folders(const fs::path& a, const fs::path& b) {
    return renameat2(AT_FDCWD, a.c_str(), AT_FDCWD, b.c_str(), RENAME_EXCHANGE) == 0;
}

void release_pages(const void* first, std::size_t bytes) {
    const std::size_t lead = reinterpret_cast<std::uintptr_t>(first) % getpagesize();
    madvise(static_cast<char*>(const_cast<void*>(first)) - lead, lead + bytes, MADV_DONTNEED);
}

std::uint64_t resident_file_bytes() {
    std::uint64_t size = 0, resident = 0, of_files = 0;  // pages
    std::ifstream("/proc/self/statm") >> size >> resident >> of_files;
    return of_files * getpagesize();
}

#endif

}  // namespace marfa
