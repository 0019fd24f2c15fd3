// Takes the blocks of a file through their steps on many threads, in the file's order where needed.
#pragma once

#include "kernel/base/event_count.hpp"
#include "kernel/base/parallel.hpp"
#include "kernel/base/span_meter.hpp"

#include <algorithm>
#include <exception>

namespace marfa::io {

/// A block stays on one thread, and so in its cache.
template <class Block>
struct BlockSteps {
    std::function<Block()> make;       // room for one block, for each thread
    std::function<bool(Block&)> read;  // one at a time, in order; false at the end

    /// With `is_next`, all blocks before it are placed, and no other will be until it is.
    std::function<void(Block&, bool is_next)> parse;

    std::function<void(Block&)> place;  // one at a time, in order
    std::function<void(Block&)> finish;

    /// Of several faults, the first in the file is thrown.
    void run() const {
        std::atomic<std::uint64_t> tickets = 0;
        EventCount reading, placing;
        std::atomic<bool> has_failed = false;
        constexpr std::size_t most_threads = 16;  // more would only queue for the reading
        parallel_for(std::min(thread_count(), most_threads), [&](std::size_t) {
            Block block = make();
            for (bool has_block = true; has_block;) {
                std::exception_ptr failure;
                const auto attempt = [&](const auto& step) {
                    try {
                        if (has_block && !failure && !has_failed) {
                            step();
                        }
                    } catch (...) {
                        failure = std::current_exception();
                    }
                };
                SpanMeter::next_task();
                const std::uint64_t ticket = tickets++;
                reading.wait_for(ticket);
                attempt([&] {
                    const SpanMeter::OneAtATime turn(&reading);
                    has_block = read(block);
                });
                reading.advance();
                const bool is_next = placing.current() == ticket;
                attempt([&] { parse(block, is_next); });
                placing.wait_for(ticket);
                attempt([&] {
                    const SpanMeter::OneAtATime turn(&placing);
                    place(block);
                });
                const bool is_first_failure = failure && !has_failed.exchange(true);
                placing.advance();
                if (is_first_failure) {
                    std::rethrow_exception(failure);
                }
                has_block = has_block && !has_failed;
                if (has_block) {
                    finish(block);
                }
            }
        });
    }
};

}  // namespace marfa::io
