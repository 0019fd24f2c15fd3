// Memory for results. The first touch of fresh pages can cost more than the spectrum that goes in
// them, so a loop of calls gets back the buffers that it has dropped.
#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

namespace marfa::python {

/// Not initialised. Safe on any thread.
class Values {
public:
    explicit Values(std::size_t count) {
        {
            Spares& all = spares();
            const std::scoped_lock lock(all.mutex);
            const auto spare =
                std::ranges::find_if(all.blocks, [&](auto block) { return block.size() == count; });
            if (spare != all.blocks.end()) {
                block_ = *spare;
                all.blocks.erase(spare);
                return;
            }
        }
        block_ = {allocate(count), count};
    }
    Values(const Values&) = delete;
    Values& operator=(const Values&) = delete;

    ~Values() {
        if (block_.size_bytes() > largest_spare) {
            std::free(block_.data());
            return;
        }
        Spares& all = spares();
        const std::scoped_lock lock(all.mutex);
        all.blocks.push_back(block_);
        if (all.blocks.size() > max_spares) {
            std::free(all.blocks.front().data());
            all.blocks.erase(all.blocks.begin());
        }
    }

    [[nodiscard]] std::span<float> span() const { return block_; }

private:
    static constexpr std::size_t max_spares = 4, largest_spare = std::size_t{32} << 20;

    struct Spares {
        std::mutex mutex;
        std::vector<std::span<float>> blocks;  // the oldest first
    };

    /// Never destroyed, since an array may outlive the module's statics.
    static Spares& spares() {
        static Spares& all = *new Spares;
        return all;
    }

    static float* allocate(std::size_t count) {
        constexpr std::size_t huge_page = std::size_t{2} << 20;
        std::size_t bytes = 0;
        void* data = nullptr;
        if (__builtin_mul_overflow(count, sizeof(float), &bytes) ||
            posix_memalign(&data, bytes >= huge_page ? huge_page : 64, bytes) != 0) {
            throw std::bad_alloc();
        }
#ifndef MARFA_POSIX_ONLY
        if (bytes >= huge_page) {
            madvise(data, bytes, MADV_HUGEPAGE);
        }
#endif
        return static_cast<float*>(data);
    }

    std::span<float> block_;
};

}  // namespace marfa::python
