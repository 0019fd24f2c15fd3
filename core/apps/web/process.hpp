// Workers: child processes that read the files and run the plugins, so that the server need not.
#pragma once

#include "settings.hpp"

#include <marfa/threads.hpp>

#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>

namespace marfa::web {

constexpr char worker_flag[] = "--worker";

/// A worker's end of its socket.
constexpr int worker_socket = 3;

struct Message {
    enum Kind : std::uint64_t { task, progress, answer, refusal };

    Kind kind;
    std::string text;           // of a refusal: its status, field and message, a line each
    std::uint64_t threads = 0;  // for a task
};

bool send_message(int socket, const Message& message);

/// Nothing if the other end has gone. Calls `while_waiting` every few hundredths of a second.
std::optional<Message> receive_message(int socket, const std::function<void()>& while_waiting = {});

/// In a new worker: applies the memory limit, and ends the process as soon as the server has gone.
void become_worker(double memory_mb);

class Worker {
public:
    /// It works in `folder`.
    Worker(const Limits& limits, const std::string& folder);
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;
    ~Worker();

    struct Watch {
        std::function<void(double)> progress = {};
        std::function<void()> check = {};  // may throw, to end the work
    };

    /// Throws a Refusal if the task is refused, takes longer than `seconds`, or kills the worker.
    std::string ask(const std::string& task, std::size_t threads, double seconds,
                    const Watch& watch);

    /// Alive, and not in the middle of a task that was given up.
    [[nodiscard]] bool is_ready() const;

private:
    std::string wait_for_end();

    int process_ = -1;
    int socket_ = -1;
    bool is_busy_ = false;
};

/// Lasting workers for live requests. One that dies is replaced. Safe on any thread.
class WorkerPool {
public:
    WorkerPool(const Limits& limits, std::string folder)
        : limits_(limits), folder_(std::move(folder)) {}

    /// As Worker::ask, with an equal share of the cores among the tasks now under way. Also
    /// refuses, with 429, if too many wait or the wait is long.
    std::string ask(const std::string& task, double seconds);

private:
    Limits limits_;
    std::string folder_;
    std::size_t threads_ = default_threads();
    std::mutex mutex_;
    std::condition_variable freed_;
    std::vector<std::unique_ptr<Worker>> idle_;  // the last one has the warmest caches
    int busy_ = 0, waiting_ = 0;
};

}  // namespace marfa::web
