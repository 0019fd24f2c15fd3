#include "kernel/io/output_claim.hpp"

#include "kernel/io/plain_file.hpp"
#include "kernel/io/staged_output.hpp"

#include <marfa/api.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

namespace marfa::io {
namespace {

namespace fs = std::filesystem;

std::string mark_of(const OutputTarget& target) {
    const std::string& path = target.path().native();
    return fmt::format("{:016x}", xxh3(path.data(), path.size()));
}

/// Its last holder may have removed the file since it was opened.
bool is_at(int descriptor, const fs::path& path) {
    struct stat opened {};
    struct stat named {};
    return fstat(descriptor, &opened) == 0 && stat(path.c_str(), &named) == 0 &&
           opened.st_ino == named.st_ino;
}

}  // namespace

fs::path companion_of(const OutputTarget& target, std::string_view kind) {
    const std::string name = fmt::format(".marfa-{}-{}", kind, mark_of(target));
    for (fs::path folder = target.home();; folder = folder.parent_path()) {
        if (access((folder / name).c_str(), W_OK) == 0) {
            return folder / name;
        }
        if (!folder.has_relative_path()) {
            return target.staging_parent() / name;
        }
    }
}

OutputClaim::OutputClaim(const OutputTarget& target, std::string_view kind)
    : mark_(mark_of(target)) {
    if (target.kind() == OutputTarget::Kind::stream) {
        return;
    }
    const auto lock = delay_abandoning();
    while (descriptor_ < 0) {
        path_ = companion_of(target, kind);
        const bool was_there = access(path_.c_str(), F_OK) == 0;
        const int file = open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
        if (file < 0) {
            const int cause = errno;
            throw std::system_error(cause, std::generic_category(),
                                    "cannot write " + path_.native());
        }
        const int fault = flock(file, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
        if (fault == EWOULDBLOCK) {
            close(file);
            throw BadInput("another run is writing " + target.path().native() +
                           ": wait for it, or choose another output path");
        }
        if (!is_at(file, path_)) {
            close(file);
            continue;
        }
        descriptor_ = file;
        if (was_there && fault == 0) {
            remove_staging_folders(path_.parent_path(), mark_);
            remove_staging_folders(target.staging_parent(), mark_);
        }
    }
    remove_when_abandoned(path_, true);
}

OutputClaim::~OutputClaim() {
    if (descriptor_ >= 0) {
        const auto lock = delay_abandoning();
        remove_when_abandoned(path_, false);
        unlink(path_.c_str());
        close(descriptor_);
    }
}

}  // namespace marfa::io
