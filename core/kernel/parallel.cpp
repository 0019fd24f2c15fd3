#include "kernel/parallel.hpp"

#include "kernel/turns.hpp"

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <cfenv>
#include <exception>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace marfa {
namespace {

class Team;
struct Loop;

/// What a thread is part of.
struct Role {
    Team* team = nullptr;
    std::size_t number = 0;
    const Loop* loop = nullptr;  // the innermost that it shares
};

thread_local Role role;

class RoleScope {
public:
    explicit RoleScope(const Role& taken) : before_(std::exchange(role, taken)) {}
    RoleScope(const RoleScope&) = delete;
    RoleScope& operator=(const RoleScope&) = delete;
    ~RoleScope() { role = before_; }

private:
    Role before_;
};

/// Those that this thread may run on.
std::optional<cpu_set_t> allowed_cores() {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? std::optional(cores) : std::nullopt;
}

/// A new thread may be queued behind its busy maker for milliseconds, while other cores are idle.
void push_off_this_core(std::thread& thread, cpu_set_t cores) {
    if (const int own = sched_getcpu(); own >= 0 && CPU_COUNT(&cores) > 1) {
        CPU_CLR(own, &cores);
        pthread_setaffinity_np(thread.native_handle(), sizeof cores, &cores);
    }
}

struct Loop {
    const std::function<void(std::size_t, std::size_t)>& task;
    const std::size_t count;
    const std::size_t width;
    const Loop* const outer = role.loop;
    std::fenv_t arithmetic{};
    std::atomic<std::size_t> next = 1;  // the first task is the caller's

    // Under the team's mutex:
    std::size_t slots_taken = 1;
    std::size_t helpers = 0;
    std::exception_ptr failure = nullptr;
    std::size_t failed_index = 0;

    [[nodiscard]] bool wants_help() const { return slots_taken < width && next < count; }

    /// Every loop is within no loop at all.
    [[nodiscard]] bool is_within(const Loop* other) const {
        return outer == other || (outer != nullptr && outer->is_within(other));
    }
};

/// Its threads keep it alive: one that starts too late to help is not waited for.
class Team : public std::enable_shared_from_this<Team> {
public:
    explicit Team(std::size_t size) : size_(size) {}

    void dismiss() {
        std::unique_lock lock(mutex_);
        is_dismissed_ = true;
        lock.unlock();
        changes_.advance();
        // A task may have left a plugin's clean-up for its thread's end, and the plugin may go
        // next.
        for (Member& member : members_) {
            member.has_worked ? member.thread.join() : member.thread.detach();
        }
    }

    [[nodiscard]] std::size_t size() const { return size_; }

    void share(Loop& loop) {
        std::fegetenv(&loop.arithmetic);
        std::unique_lock lock(mutex_);
        open_.push_back(&loop);
        hire();
        lock.unlock();
        changes_.advance();

        work_on(loop, 0, 0);
        lock.lock();
        std::erase(open_, &loop);
        help_until(lock, &loop, [&] { return loop.helpers == 0; });
        if (loop.failure) {
            std::rethrow_exception(loop.failure);
        }
    }

private:
    struct Member {
        std::thread thread;
        bool has_worked = false;
    };

    /// Each thread that takes up work may start two more, so a short loop never waits for many.
    void hire() {
        if (idle_ > 0 || std::ranges::none_of(open_, &Loop::wants_help)) {
            return;
        }
        try {
            for (int i = 0; i < 2 && members_.size() + 1 < size_; ++i) {
                start_thread();
            }
        } catch (const std::exception&) {  // the system has no more to give, so fewer do the work
        }
    }

    void start_thread() {
        const std::optional<cpu_set_t> cores = allowed_cores();
        members_.reserve(size_);
        std::thread thread([this, kept = shared_from_this(), cores, number = members_.size() + 1] {
            role = {this, number};
            std::unique_lock lock(mutex_);  // by now it has been pushed
            if (cores) {
                sched_setaffinity(0, sizeof *cores, &*cores);
            }
            help_until(lock, nullptr, [this] { return is_dismissed_; });
        });
        ++idle_;
        if (cores) {
            push_off_this_core(thread, *cores);
        }
        members_.push_back({std::move(thread)});
    }

    void work_on(Loop& loop, std::size_t slot, std::size_t first) {
        const RoleScope scope({this, role.number, &loop});
        for (std::size_t index = first; index < loop.count; index = loop.next++) {
            try {
                loop.task(index, slot);
            } catch (...) {
                loop.next = loop.count;
                const std::scoped_lock lock(mutex_);
                if (!loop.failure || index < loop.failed_index) {
                    loop.failure = std::current_exception();
                    loop.failed_index = index;
                }
            }
        }
    }

    /// Joins the oldest loops within `scope` first, since their tasks are the largest.
    template <class Condition>
    void help_until(std::unique_lock<std::mutex>& lock, const Loop* scope, const Condition& done) {
        while (!done()) {
            const auto found = std::ranges::find_if(open_, [scope](const Loop* loop) {
                return loop->wants_help() && loop->is_within(scope);
            });
            if (found != open_.end()) {
                const std::size_t is_hired = scope == nullptr ? 1 : 0;
                idle_ -= is_hired;
                help(lock, **found);
                idle_ += is_hired;
                continue;
            }
            const std::uint64_t seen = changes_.current();
            lock.unlock();
            changes_.wait_for(seen + 1);
            lock.lock();
        }
    }

    void help(std::unique_lock<std::mutex>& lock, Loop& loop) {
        const std::size_t slot = loop.slots_taken++;
        const std::size_t first = loop.next++;
        ++loop.helpers;
        if (role.number > 0) {
            members_[role.number - 1].has_worked = true;
        }
        hire();
        lock.unlock();
        std::fenv_t own;
        std::fegetenv(&own);
        std::fesetenv(&loop.arithmetic);
        work_on(loop, slot, first);
        std::fesetenv(&own);
        lock.lock();
        if (--loop.helpers == 0) {
            lock.unlock();
            changes_.advance();
            lock.lock();
        }
    }

    const std::size_t size_;
    std::mutex mutex_;
    Turns changes_;  // of what the mutex guards
    std::vector<Loop*> open_;
    std::vector<Member> members_;  // by thread number, from 1
    std::size_t idle_ = 0;         // of those
    bool is_dismissed_ = false;
};

}  // namespace

std::size_t core_count() {
    const std::optional<cpu_set_t> cores = allowed_cores();
    return cores ? static_cast<std::size_t>(CPU_COUNT(&*cores))
                 : std::max(1U, std::thread::hardware_concurrency());
}

void with_threads(std::size_t count, const std::function<void()>& work) {
    const auto team = std::make_shared<Team>(count);
    const std::unique_ptr<Team, void (*)(Team*)> dismissal(team.get(),
                                                           [](Team* own) { own->dismiss(); });
    const RoleScope scope({team.get()});
    work();
}

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& task) {
    parallel_for(count, count, [&](std::size_t index, std::size_t) { task(index); });
}

void parallel_for(std::size_t count, std::size_t width,
                  const std::function<void(std::size_t, std::size_t)>& task) {
    width = std::min({width, count, thread_count()});
    if (width <= 1) {
        for (std::size_t index = 0; index < count; ++index) {
            task(index, 0);
        }
    } else if (role.team == nullptr) {
        with_threads(core_count(), [&] { parallel_for(count, width, task); });
    } else {
        Loop loop{task, count, width};
        role.team->share(loop);
    }
}

void meanwhile(const std::function<void()>& work, const std::function<void()>& extra) {
    parallel_for(2, 2, [&](std::size_t index, std::size_t slot) {
        if (index == 0) {
            work();
        } else if (slot != 0) {
            extra();
        }
    });
}

std::size_t thread_count() {
    return role.team != nullptr ? role.team->size() : core_count();
}

std::size_t thread_number() {
    return role.number;
}

}  // namespace marfa
