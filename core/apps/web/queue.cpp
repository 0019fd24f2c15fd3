#include "queue.hpp"

#include "refusal.hpp"

#include <fmt/format.h>

#include <filesystem>

namespace marfa::web {

namespace fs = std::filesystem;

Queue::Queue(Store& store, const Limits& limits, std::function<Work(const std::string&)> prepare)
    : store_(store), limits_(limits), prepare_(std::move(prepare)), thread_([this] { work(); }) {}

Queue::~Queue() {
    {
        const std::scoped_lock lock(mutex_);
        is_closing_ = is_cancelled_ = true;
    }
    changed_.notify_all();
    thread_.join();
}

void Queue::add(const Job& job) {
    const std::scoped_lock lock(mutex_);
    store_.add_job(job);
    changed_.notify_all();
}

void Queue::cancel(const std::string& id) {
    std::unique_lock lock(mutex_);
    if (std::optional<Job> job = store_.job(id); job && running_ == id) {
        is_cancelled_ = true;
        changed_.wait(lock, [&] { return running_ != id; });
    } else if (job && job->state == "queued") {
        job->state = "cancelled";
        job->bytes = 0;
        store_.update_job(*job);
    }
}

double Queue::progress(const std::string& id) {
    const std::scoped_lock lock(mutex_);
    return running_ == id ? progress_.load() : 0;
}

void Queue::work() {
    std::unique_lock lock(mutex_);
    while (!is_closing_) {
        try {
            std::optional<Job> job = store_.next_job();
            if (!job) {
                changed_.wait(lock);
                continue;
            }
            running_ = job->id;
            is_cancelled_ = false;
            progress_ = 0;
            lock.unlock();
            run(*job);
            lock.lock();
        } catch (const std::exception& error) {  // the history itself, as on a full disk
            fmt::print(stderr, "error: cannot keep the history: {}\n", error.what());
            if (!lock.owns_lock()) {
                lock.lock();
            }
            changed_.wait_for(lock, std::chrono::seconds(5));
        }
        running_.clear();
        changed_.notify_all();
    }
}

void Queue::run(Job& job) {
    const std::string folder = store_.job_folder(job.id);
    const auto check = [&] {
        if (is_cancelled_) {
            throw Refusal(409, "cancelled");
        }
    };
    try {
        job.state = "running";
        store_.update_job_with_room(job);
        const Work work = prepare_(job.request);
        fs::create_directories(folder);
        // A job has a low priority, so it gets only the time that live requests leave.
        job.warnings = Worker(limits_, folder)
                           .ask(work.task, default_threads(), limits_.job_seconds,
                                {[&](double done) { progress_ = done; }, check});
        job.bytes = static_cast<std::int64_t>(fs::file_size(folder + '/' + work.result));
        job.state = "done";
        store_.update_job_with_room(job);
        return;
    } catch (const Refusal& refusal) {
        job.error = is_cancelled_ ? "" : refusal.what();
    } catch (const std::exception& error) {
        fmt::print(stderr, "error: job {}: {}\n", job.id, error.what());
        job.error = "the server failed; its log says why";
    }
    std::error_code left_for_next_start;
    fs::remove_all(folder, left_for_next_start);
    job.state = is_cancelled_ ? "cancelled" : "failed";
    job.bytes = 0;
    store_.update_job(job);
}

}  // namespace marfa::web
