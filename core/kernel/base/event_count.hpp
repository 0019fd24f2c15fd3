// Waiting for another thread.
#pragma once

#include "kernel/base/parallel.hpp"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <thread>

namespace marfa {

/// A count that only rises, and that threads can wait on.
class EventCount {
public:
    [[nodiscard]] std::uint64_t current() const { return current_; }

    void advance() {
        ++current_;
        if (sleepers_ > 0) {
            const std::scoped_lock lock(mutex_);
            advanced_.notify_all();
        }
    }

    /// Most waits are shorter than it takes to wake an idle core, so this stays awake at first,
    /// unless as many threads as there are cores do so already.
    void wait_for(std::uint64_t value) {
        static const std::size_t cores = core_count();
        static std::atomic<std::size_t> spinners = 0;
        if (current_ < value) {
            if (++spinners <= cores) {
                using Clock = std::chrono::steady_clock;
                const auto deadline = Clock::now() + std::chrono::microseconds(500);
                while (current_ < value && Clock::now() < deadline) {
                    std::this_thread::yield();
                }
            }
            --spinners;
            sleep_until(value);
        }
    }

    /// The same, without staying awake.
    void sleep_until(std::uint64_t value) {
        if (current_ < value) {
            std::unique_lock lock(mutex_);
            ++sleepers_;
            advanced_.wait(lock, [&] { return current_ >= value; });
            --sleepers_;
        }
    }

private:
    std::atomic<std::uint64_t> current_ = 0;
    std::atomic<std::size_t> sleepers_ = 0;
    std::mutex mutex_;
    std::condition_variable advanced_;
};

}  // namespace marfa
