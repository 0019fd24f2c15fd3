#include "process.hpp"

#include "own_program.hpp"
#include "refusal.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <thread>
#include <utility>

namespace marfa::web {
namespace {

using Header = std::array<std::uint64_t, 3>;  // kind, size, threads

constexpr std::uint64_t longest_message = 1 << 28;
constexpr std::chrono::seconds longest_wait{5};

bool receive_all(int socket, void* buffer, std::size_t size, const std::function<void()>& waiting) {
    for (char* at = static_cast<char*>(buffer); size > 0;) {
        if (waiting) {
            waiting();
            if (pollfd watched{socket, POLLIN, 0}; poll(&watched, 1, 50) <= 0) {
                continue;
            }
        }
        if (const ssize_t count = recv(socket, at, size, 0); count > 0) {
            at += count;
            size -= count;
        } else if (count == 0 || errno != EINTR) {
            return false;
        }
    }
    return true;
}

Refusal to_refusal(const std::string& text) {
    const std::size_t field = text.find('\n') + 1;
    const std::size_t message = text.find('\n', field) + 1;
    return {std::stoi(text), text.substr(message), text.substr(field, message - field - 1)};
}

/// The HTTP library's sockets are inherited, and would keep clients' connections open.
void close_inherited_files() {
#ifdef MARFA_POSIX_ONLY
    const long limit = std::clamp(sysconf(_SC_OPEN_MAX), 1L << 10, 1L << 16);
    for (int file = worker_socket + 1; file < limit; ++file) {
        close(file);
    }
#else
    std::vector<int> files;
    for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd")) {
        files.push_back(std::stoi(entry.path().filename()));
    }
    for (const int file : files) {
        if (file > worker_socket) {
            close(file);
        }
    }
#endif
}

#ifdef MARFA_POSIX_ONLY
constexpr short peer_closed = POLLHUP;
#else
constexpr short peer_closed = POLLRDHUP;
#endif

}  // namespace

bool send_message(int socket, const Message& message) {
    const Header header{message.kind, message.text.size(), message.threads};
    const std::string bytes =
        std::string(reinterpret_cast<const char*>(header.data()), sizeof header) + message.text;
    for (std::string_view rest = bytes; !rest.empty();) {
        if (const ssize_t count = send(socket, rest.data(), rest.size(), MSG_NOSIGNAL); count > 0) {
            rest.remove_prefix(count);
        } else if (errno != EINTR) {
            return false;
        }
    }
    return true;
}

std::optional<Message> receive_message(int socket, const std::function<void()>& while_waiting) {
    Header header{};
    if (!receive_all(socket, header.data(), sizeof header, while_waiting) ||
        header[1] > longest_message) {
        return std::nullopt;
    }
    Message message{static_cast<Message::Kind>(header[0]), std::string(header[1], '\0'), header[2]};
    if (!receive_all(socket, message.text.data(), header[1], while_waiting)) {
        return std::nullopt;
    }
    return message;
}

void become_worker(double memory_mb) {
    close_inherited_files();
    rlimit memory{};
    getrlimit(RLIMIT_DATA, &memory);
    memory.rlim_cur = std::min(memory.rlim_cur, static_cast<rlim_t>(memory_mb * megabyte));
    setrlimit(RLIMIT_DATA, &memory);
    const rlimit no_core{0, 0};
    setrlimit(RLIMIT_CORE, &no_core);
    std::thread([] {
        for (pollfd server{worker_socket, peer_closed, 0}; poll(&server, 1, -1) <= 0;) {
        }
        _exit(0);
    }).detach();
}

Worker::Worker(const Limits& limits, const std::string& folder) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
        throw std::system_error(errno, std::generic_category(), "cannot make a worker's socket");
    }
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], worker_socket);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    std::string words[] = {"marfa-web", worker_flag, fmt::format("{}", limits.memory_mb), folder};
    char* pointers[] = {words[0].data(), words[1].data(), words[2].data(), words[3].data(),
                        nullptr};
    const int error =
        posix_spawn(&process_, own_program().c_str(), &actions, nullptr, pointers, environ);
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    socket_ = ends[0];
    if (error != 0) {
        close(socket_);
        throw std::system_error(error, std::generic_category(), "cannot start a worker");
    }
}

Worker::~Worker() {
    wait_for_end();
    close(socket_);
}

std::string Worker::wait_for_end() {
    int status = 0;
    if (const int process = std::exchange(process_, -1); process > 0) {
        kill(process, SIGKILL);
        while (waitpid(process, &status, 0) < 0 && errno == EINTR) {
        }
    }
    return WIFSIGNALED(status) ? strsignal(WTERMSIG(status))
                               : fmt::format("exit status {}", WEXITSTATUS(status));
}

bool Worker::is_ready() const {
    pollfd watched{socket_, POLLIN, 0};
    return !is_busy_ && poll(&watched, 1, 0) == 0;
}

std::string Worker::ask(const std::string& task, std::size_t threads, double seconds,
                        const Watch& watch) {
    const auto start = std::chrono::steady_clock::now();
    const auto check = [&] {
        if (std::chrono::steady_clock::now() - start > std::chrono::duration<double>(seconds)) {
            throw Refusal(422, fmt::format("this takes longer than the limit of {:g} s: try a "
                                           "narrower range or a shorter cut-off",
                                           seconds));
        }
        if (watch.check) {
            watch.check();
        }
    };
    is_busy_ = true;
    send_message(socket_, {Message::task, task, threads});
    while (std::optional<Message> message = receive_message(socket_, check)) {
        if (message->kind != Message::progress) {
            is_busy_ = false;
            if (message->kind == Message::refusal) {
                throw to_refusal(message->text);
            }
            return std::move(message->text);
        }
        if (watch.progress) {
            watch.progress(std::stod(message->text));
        }
    }
    throw Refusal(500, fmt::format("the calculation crashed ({})", wait_for_end()));
}

std::string WorkerPool::ask(const std::string& task, double seconds) {
    std::unique_ptr<Worker> worker;
    std::size_t threads = 0;
    {
        std::unique_lock lock(mutex_);
        const auto is_free = [&] { return busy_ < limits_.workers; };
        if (!is_free() && waiting_ < limits_.waiting) {
            ++waiting_;
            freed_.wait_for(lock, longest_wait, is_free);
            --waiting_;
        }
        if (!is_free()) {
            throw Refusal(429, "the server is busy: try again in a moment");
        }
        ++busy_;
        threads = std::max<std::size_t>(1, threads_ / busy_);
        if (!idle_.empty()) {
            worker = std::move(idle_.back());
            idle_.pop_back();
        }
    }
    const auto give_back = [&] {
        if (worker && !worker->is_ready()) {
            worker.reset();
        }
        const std::scoped_lock lock(mutex_);
        if (worker) {
            idle_.push_back(std::move(worker));
        }
        --busy_;
        freed_.notify_one();
    };
    std::string answer;
    try {
        if (!worker || !worker->is_ready()) {
            worker = std::make_unique<Worker>(limits_, folder_);
        }
        answer = worker->ask(task, threads, seconds, {});
    } catch (...) {
        give_back();
        throw;
    }
    give_back();
    return answer;
}

}  // namespace marfa::web
