#include "kernel/base/parallel.hpp"

#include "kernel/base/affinity.hpp"
#include "kernel/base/event_count.hpp"
#include "kernel/base/span_meter.hpp"

#include <algorithm>
#include <array>
#include <cfenv>
#include <deque>
#include <exception>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace marfa {
namespace {

/// More than any fixed width of a loop, so that a SpanMeter can tell those from thread_count().
constexpr std::size_t fewest_threads_measured = 128;

class ThreadPool;
struct Loop;

/// A thread of a pool. Each waits on its own count, so that one can be woken without the rest.
struct Member {
    explicit Member(std::size_t own_number) : number(own_number) {}

    const std::size_t number;
    EventCount calls;
    std::thread thread;  // none for number 0, the caller of with_threads

    // Under the pool's mutex:
    bool has_worked = false;
};

/// What a thread is part of.
struct ThreadContext {
    ThreadPool* pool = nullptr;
    Member* member = nullptr;
    Loop* loop = nullptr;  // the innermost that it shares
};

thread_local ThreadContext context;

class ContextScope {
public:
    explicit ContextScope(const ThreadContext& taken) : before_(std::exchange(context, taken)) {}
    ContextScope(const ContextScope&) = delete;
    ContextScope& operator=(const ContextScope&) = delete;
    ~ContextScope() { context = before_; }

private:
    ThreadContext before_;
};

struct Loop {
    const std::function<void(std::size_t, std::size_t)>& task;
    const std::size_t count;
    const std::size_t width;
    Loop* const outer = context.loop;
    std::fenv_t arithmetic{};
    std::atomic<std::size_t> next = 1;  // the first task is the caller's

    // Under the pool's mutex:
    std::size_t slots_taken = 1;
    std::size_t helpers = 0;
    Member* idle_caller = nullptr;  // while it waits for the helpers
    std::exception_ptr failure = nullptr;
    std::size_t failed_index = 0;

    /// For how many more threads it has work. This never rises.
    [[nodiscard]] std::size_t vacancies() const {
        return std::min(width - slots_taken, count - std::min(count, next.load()));
    }

    /// Every loop is within no loop at all.
    [[nodiscard]] bool is_within(const Loop* other) const {
        return outer == other || (outer != nullptr && outer->is_within(other));
    }
};

/// Its threads keep it alive: one that starts too late to help is not waited for.
class ThreadPool : public std::enable_shared_from_this<ThreadPool> {
public:
    explicit ThreadPool(std::size_t size) : size_(size), cores_(size > 1 ? core_count() : 1) {
        members_.emplace_back(0);
    }

    void stop() {
        std::unique_lock lock(mutex_);
        is_stopped_ = true;
        const std::vector<Member*> idle = std::exchange(idle_, {});
        called_ += idle.size();
        lock.unlock();
        for (Member* member : idle) {
            member->calls.advance();
        }
        // A task may have left a plugin's clean-up for its thread's end, and the plugin may go
        // next.
        for (Member& member : members_) {
            if (member.thread.joinable()) {
                member.has_worked ? member.thread.join() : member.thread.detach();
            }
        }
    }

    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] Member& first_member() { return members_.front(); }

    void share(Loop& loop) {
        std::fegetenv(&loop.arithmetic);
        std::unique_lock lock(mutex_);
        open_.push_back(&loop);
        call_helpers_and_unlock(lock);

        work_on(loop, 0, 0);
        lock.lock();
        std::erase(open_, &loop);
        help_until(lock, &loop, [&] { return loop.helpers == 0; });
        call_helpers_and_unlock(lock);  // this thread may have been counted on for a vacancy
        if (loop.failure) {
            std::rethrow_exception(loop.failure);
        }
    }

private:
    /// The nearest caller that waits for an outer loop, else the thread that worked last, since its
    /// memory is warm, else one yet to be started. Null if all are busy.
    Member* take_helper_for(const Loop& loop) {
        for (Loop* outer = loop.outer; outer != nullptr; outer = outer->outer) {
            if (outer->idle_caller != nullptr) {
                return std::exchange(outer->idle_caller, nullptr);
            }
        }
        if (!idle_.empty()) {
            Member* member = idle_.back();
            idle_.pop_back();
            return member;
        }
        if (members_.size() < size_ && can_start_) {
            try {
                idle_.reserve(size_);
                return &members_.emplace_back(members_.size());
            } catch (const std::bad_alloc&) {
                can_start_ = false;
            }
        }
        return nullptr;
    }

    /// Calls a few threads, for vacancies that those called before will not fill. Each does the
    /// same when it comes, so many come quickly, and none spends long on calling. Once every core
    /// is taken, a thread is called only when the one before has got its turn on a core.
    void call_helpers_and_unlock(std::unique_lock<std::mutex>& lock) {
        if (awake_ == size_) {
            lock.unlock();
            return;
        }
        std::array<Member*, 3> helpers{};
        std::size_t count = 0, wanted = 0;
        const std::size_t started = members_.size();
        const auto may_call = [&] {
            return count < helpers.size() && (awake_ < cores_ || called_ == 0);
        };
        std::erase_if(open_, [](const Loop* loop) { return loop->vacancies() == 0; });
        for (const Loop* loop : open_) {
            for (wanted += loop->vacancies(); called_ < wanted && may_call();) {
                Member* helper = take_helper_for(*loop);
                if (helper == nullptr) {
                    wanted = called_;
                    break;
                }
                helpers[count++] = helper;
                ++called_;
                ++awake_;
            }
        }
        lock.unlock();
        for (Member* helper : std::span(helpers).first(count)) {
            if (helper->number >= started) {
                start(*helper);
            }
            helper->calls.advance();
        }
    }

    void start(Member& member) {
        const Affinity cores;
        try {
            member.thread = std::thread([this, alive = shared_from_this(), cores, &member] {
                context = {this, &member};
                member.calls.sleep_until(1);  // by then it has been moved
                cores.apply_to_this_thread();
                std::unique_lock lock(mutex_);
                --called_;
                help_until(lock, nullptr, [this] { return is_stopped_; });
            });
        } catch (const std::exception&) {  // the system has no more to give, so fewer do the work
            const std::scoped_lock lock(mutex_);
            can_start_ = false;
            --called_;
            --awake_;
            return;
        }
        cores.move_off_this_core(member.thread);
    }

    void work_on(Loop& loop, std::size_t slot, std::size_t first) {
        const ContextScope scope({this, context.member, &loop});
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
    void help_until(std::unique_lock<std::mutex>& lock, Loop* scope, const Condition& done) {
        while (!done()) {
            const auto found = std::ranges::find_if(open_, [scope](const Loop* loop) {
                return loop->is_within(scope) && loop->vacancies() > 0;
            });
            found != open_.end() ? help(lock, **found) : wait_for_call(lock, scope);
        }
    }

    void wait_for_call(std::unique_lock<std::mutex>& lock, Loop* scope) {
        Member& self = *context.member;
        const std::uint64_t call = self.calls.current() + 1;
        if (scope != nullptr) {
            scope->idle_caller = &self;
        } else {
            idle_.push_back(&self);
        }
        const bool has_core = --awake_ < cores_;
        if (scope != nullptr) {
            call_helpers_and_unlock(lock);  // for vacancies outside its scope
        } else {
            lock.unlock();
        }
        has_core ? self.calls.wait_for(call) : self.calls.sleep_until(call);
        lock.lock();
        --called_;
    }

    void help(std::unique_lock<std::mutex>& lock, Loop& loop) {
        const std::size_t slot = loop.slots_taken++;
        const std::size_t first = loop.next++;
        ++loop.helpers;
        context.member->has_worked = true;
        call_helpers_and_unlock(lock);
        std::fenv_t own;
        std::fegetenv(&own);
        std::fesetenv(&loop.arithmetic);
        work_on(loop, slot, first);
        std::fesetenv(&own);
        lock.lock();
        if (--loop.helpers == 0 && loop.idle_caller != nullptr) {
            Member& caller = *std::exchange(loop.idle_caller, nullptr);
            called_ += 2;  // this thread too is about to look for work
            ++awake_;
            lock.unlock();
            caller.calls.advance();
            lock.lock();
            --called_;
        }
    }

    const std::size_t size_;
    const std::size_t cores_;
    std::mutex mutex_;
    std::vector<Loop*> open_;
    std::deque<Member> members_;
    std::vector<Member*> idle_;  // outside any loop, and not yet called
    std::size_t called_ = 0;     // and not yet come
    std::size_t awake_ = 1;      // at work, or called
    bool can_start_ = true;
    bool is_stopped_ = false;
};

}  // namespace

void with_threads(std::size_t count, const std::function<void()>& work) {
    const auto pool = std::make_shared<ThreadPool>(
        SpanMeter::current() != nullptr ? std::max(count, fewest_threads_measured) : count);
    const std::unique_ptr<ThreadPool, void (*)(ThreadPool*)> stopper(
        pool.get(), [](ThreadPool* own) { own->stop(); });
    const ContextScope scope({pool.get(), &pool->first_member()});
    work();
}

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& task) {
    parallel_for(count, count, [&](std::size_t index, std::size_t) { task(index); });
}

void parallel_for(std::size_t count, std::size_t width,
                  const std::function<void(std::size_t, std::size_t)>& task) {
    if (SpanMeter* meter = SpanMeter::current()) {
        const bool is_unlimited = context.pool != nullptr && width == context.pool->size();
        meter->loop(count, is_unlimited ? count : width, [&](std::size_t i) { task(i, 0); });
        return;
    }
    width = std::min({width, count, thread_count()});
    if (width <= 1) {
        for (std::size_t index = 0; index < count; ++index) {
            task(index, 0);
        }
    } else if (context.pool == nullptr) {
        with_threads(default_threads(), [&] { parallel_for(count, width, task); });
    } else {
        Loop loop{task, count, width};
        context.pool->share(loop);
    }
}

void parallel_ranges(std::size_t count, std::size_t length,
                     const std::function<void(std::size_t, std::size_t)>& task) {
    parallel_for((count + length - 1) / length,
                 [&](std::size_t i) { task(i * length, std::min(count, (i + 1) * length)); });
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
    return context.pool != nullptr ? context.pool->size() : default_threads();
}

std::size_t thread_number() {
    return context.member != nullptr ? context.member->number : 0;
}

}  // namespace marfa
