#include "run/memory_budget.hpp"

#include "kernel/base/system.hpp"

#include <marfa/api.hpp>

#include <fmt/format.h>

namespace marfa::run {

void MemoryBudget::require(std::uint64_t bytes, std::string_view what,
                           std::string_view remedy) const {
    if (!has_room_for(bytes)) {
        throw BadInput(fmt::format(
            "'memory_limit' is {} MB, but with {} the run needs at least {} MB: raise it, or {}",
            limit_ / 1'000'000, what, (held_ + bytes + 999'999) / 1'000'000, remedy));
    }
}

void MemoryBudget::hold(std::uint64_t bytes, std::string_view what, std::string_view remedy) {
    require(bytes, what, remedy);
    held_ += bytes;
}

PageReleaser::PageReleaser(const lines::LineStore& store, std::uint64_t allowance)
    : thread_([this, &store, allowance, before = resident_file_bytes()] {
          std::unique_lock lock(mutex_);
          while (
              !ended_.wait_for(lock, std::chrono::milliseconds(2), [this] { return has_ended_; })) {
              if (resident_file_bytes() > before + allowance) {
                  store.release(0, store.size());
              }
          }
      }) {}

PageReleaser::~PageReleaser() {
    {
        const std::scoped_lock lock(mutex_);
        has_ended_ = true;
    }
    ended_.notify_one();
    thread_.join();
}

std::unique_ptr<PageReleaser> release_pages_of(const lines::LineStore& store,
                                               const MemoryBudget& budget) {
    return budget.is_limited() && store.mapped_bytes() != 0
               ? std::make_unique<PageReleaser>(store, budget.limit() / 16)
               : nullptr;
}

}  // namespace marfa::run
