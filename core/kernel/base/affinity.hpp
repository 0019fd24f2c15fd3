// The cores that a thread may run on. POSIX has no way to learn or choose them.
#pragma once

#include <pthread.h>
#include <sched.h>

#include <cstddef>
#include <optional>
#include <thread>

namespace marfa {

/// Those of the thread that makes it.
class Affinity {
public:
#ifdef MARFA_POSIX_ONLY
    [[nodiscard]] std::optional<std::size_t> core_count() const {
        return std::nullopt;
    }
    void apply_to_this_thread() const {}
    void move_off_this_core(std::thread& /*thread*/) const {}
#else
    [[nodiscard]] std::optional<std::size_t> core_count() const {
        return is_known_ ? std::optional<std::size_t>(CPU_COUNT(&cores_)) : std::nullopt;
    }

    void apply_to_this_thread() const {
        if (is_known_) {
            sched_setaffinity(0, sizeof cores_, &cores_);
        }
    }

    /// A new thread may be queued behind the busy thread that started it for milliseconds, while
    /// other cores are idle.
    void move_off_this_core(std::thread& thread) const {
        if (const int own = sched_getcpu(); own >= 0 && core_count() > 1U) {
            cpu_set_t others = cores_;
            CPU_CLR(own, &others);
            pthread_setaffinity_np(thread.native_handle(), sizeof others, &others);
        }
    }

private:
    cpu_set_t cores_{};
    bool is_known_ = sched_getaffinity(0, sizeof cores_, &cores_) == 0;
#endif
};

}  // namespace marfa
