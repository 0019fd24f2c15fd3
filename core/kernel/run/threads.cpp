#include "kernel/run/threads.hpp"

#include "kernel/parallel.hpp"

#include <marfa/api.hpp>

#include <string>

namespace marfa::run {

Threads::Threads(std::size_t asked) : count_(asked == 0 ? core_count() : asked) {
    constexpr std::size_t max_threads = 4096;
    if (asked > max_threads) {
        throw BadInput("the limit is " + std::to_string(max_threads) + " threads");
    }
}

void Threads::run(const std::function<void()>& work) const {
    with_threads(count_, work);
}

}  // namespace marfa::run
