#include "kernel/base/buffer.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <new>
#include <utility>

namespace marfa {

#ifdef MARFA_PLAIN_HEAP  // of exactly the size asked for, so that a sanitizer sees any overrun

void stock_pages() {}

void Pages::populate(std::size_t /*first*/, std::size_t /*bytes*/) const {}

void Pages::reallocate(std::size_t bytes) {
    constexpr std::align_val_t alignment{64};
    auto* data = static_cast<char*>(operator new(bytes, alignment));
    std::fill(std::copy_n(data_, size_, data), data + bytes, 0);
    memory_.reset(data, [](void* old) { operator delete(old, alignment); });
    data_ = data;
    size_ = bytes;
}

#else

namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;

/// Clearing a huge page costs as much as faulting in a tenth of it by small ones, so arrays up to
/// this size share one.
constexpr std::size_t largest_shared = huge_page / 2;

std::size_t round_up(std::size_t bytes, std::size_t unit) {
    return (bytes + unit - 1) / unit * unit;
}

#ifdef MARFA_POSIX_ONLY
constexpr int unreserved = 0;
#else
constexpr int unreserved = MAP_NORESERVE;
#endif

struct Mapping {
    explicit Mapping(std::size_t bytes) : size(round_up(bytes, huge_page)) {
        void* mapped = mmap(nullptr, size + huge_page, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | unreserved, -1, 0);
        if (mapped == MAP_FAILED) {
            throw std::bad_alloc();
        }
        const auto address = reinterpret_cast<std::uintptr_t>(mapped);
        const std::size_t lead = round_up(address, huge_page) - address;
        start = static_cast<char*>(mapped) + lead;
        if (lead != 0) {
            munmap(mapped, lead);
        }
        munmap(start + size, huge_page - lead);
#ifndef MARFA_POSIX_ONLY
        madvise(start, size, MADV_HUGEPAGE);
#endif
    }
    Mapping(const Mapping&) = delete;
    Mapping& operator=(const Mapping&) = delete;
    ~Mapping() {
        if (start != nullptr) {
            munmap(start, size);
        }
    }

    char* start = nullptr;
    std::size_t size;
    std::size_t used = 0;  // if it is shared
};

std::array<std::atomic<Mapping*>, 4> stock{};

std::unique_ptr<Mapping> clear_page() {
    auto page = std::make_unique<Mapping>(huge_page);
    *page->start = 0;  // a first read would map a page that a write must replace
    return page;
}

std::unique_ptr<Mapping> take_page() {
    for (std::atomic<Mapping*>& place : stock) {
        if (Mapping* page = place.exchange(nullptr)) {
            return std::unique_ptr<Mapping>(page);
        }
    }
    return clear_page();
}

}  // namespace

void stock_pages() {
    for (std::atomic<Mapping*>& place : stock) {
        if (place == nullptr) {
            const std::unique_ptr<Mapping> raced(place.exchange(clear_page().release()));
        }
    }
}

void Pages::populate([[maybe_unused]] std::size_t first, [[maybe_unused]] std::size_t bytes) const {
#if defined(MADV_POPULATE_WRITE) && !defined(MARFA_POSIX_ONLY)
    if (size_ >= huge_page) {
        const std::size_t start = first / huge_page * huge_page;
        madvise(data_ + start, first + bytes - start, MADV_POPULATE_WRITE);
    }
#endif
}

void Pages::reallocate(std::size_t bytes) {
    Pages larger;
    if (bytes <= largest_shared) {
        // Room to grow, since shared space is not reused; and an odd number of cache lines, so that
        // columns of equal length do not fall on the same cache sets.
        larger.size_ = round_up(std::min(largest_shared, std::max(bytes, 2 * size_)), 128) + 64;
        thread_local std::weak_ptr<Mapping> open;
        std::shared_ptr<Mapping> page = open.lock();
        if (!page || page->used + larger.size_ > huge_page) {
            open = page = take_page();
        }
        larger.data_ = page->start + std::exchange(page->used, page->used + larger.size_);
        larger.memory_ = page;
    } else {
        const auto own = std::make_shared<Mapping>(bytes);
        larger.data_ = own->start;
        larger.size_ = own->size;
        larger.memory_ = own;
    }

#ifndef MARFA_POSIX_ONLY
    if (size_ >= huge_page) {
        if (mremap(data_, size_, larger.size_, MREMAP_MAYMOVE | MREMAP_FIXED, larger.data_) ==
            MAP_FAILED) {
            throw std::bad_alloc();
        }
        static_cast<Mapping*>(memory_.get())->start = nullptr;
        size_ = 0;  // the pages have moved, and nothing is left to copy
    }
#endif
    if (size_ > 0) {
        std::memcpy(larger.data_, data_, size_);
    }
    *this = std::move(larger);
}

#endif

}  // namespace marfa
