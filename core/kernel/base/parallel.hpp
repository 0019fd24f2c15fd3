// Parallel loops, and the threads that share them.
//
// They are our own because a task library takes a tenth of a short run to start, and hides its
// synchronisation from ThreadSanitizer.
#pragma once

#include <cstddef>
#include <functional>

namespace marfa {

/// Those that this thread may run on, or fewer if a control group has a CPU quota.
std::size_t core_count();

/// The number for a run that asks for so many; 0 means default_threads().
std::size_t threads_for(std::size_t asked);

/// Calls `work`, and shares its loops among `count` threads, the caller included. The others start
/// when a loop needs them, and all end with `work`, so the process may fork between calls.
void with_threads(std::size_t count, const std::function<void()>& work);

/// Calls `task` for each index below `count`, starting them in order, with the caller's
/// floating-point settings. While it waits, the calling thread works only on loops within this one,
/// so loops may nest around locks and per-thread state. After an exception, tasks not yet started
/// are skipped, and that of the lowest index is rethrown. Outside with_threads, there are as
/// many threads as a run has by default.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& task);

/// The same, with at most `width` tasks at a time. A task is also given a number below `width` that
/// no other running task has. To a SpanMeter, a width of exactly thread_count() is no limit.
void parallel_for(std::size_t count, std::size_t width,
                  const std::function<void(std::size_t index, std::size_t slot)>& task);

/// Calls task(first, end) for ranges of at most `length` indices, which cover those below `count`.
void parallel_ranges(std::size_t count, std::size_t length,
                     const std::function<void(std::size_t first, std::size_t end)>& task);

/// Calls `work` on this thread, and offers `extra` to another. Once `work` is done, it is not
/// begun.
void meanwhile(const std::function<void()>& work, const std::function<void()>& extra);

/// How many share the caller's loops.
std::size_t thread_count();

/// Of the calling thread, below thread_count().
std::size_t thread_number();

}  // namespace marfa
