#include "launcher.hpp"

#include "console.hpp"
#include "modules/mpi.hpp"

#include <marfa/threads.hpp>

#include <dlfcn.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <thread>

namespace marfa::cli {
namespace {

constexpr const char* way_out = "MARFA_MPI=off makes each process a run of its own";

std::shared_ptr<mpi::Job> join() {
    Dl_info library{};
    std::string path = dladdr(version().data(), &library) != 0 ? library.dli_fname : "";
    path = path.substr(0, path.rfind('/')) + "/marfa/mpi.so";
    // An MPI library's own components may look for its symbols among the global ones.
    void* module = dlopen(path.c_str(), RTLD_NOW | RTLD_GLOBAL);
    void* entry = module != nullptr ? dlsym(module, mpi::join_symbol) : nullptr;
    if (entry == nullptr) {
        throw BadInput(
            fmt::format("marfa was started by an MPI launcher, but has no MPI module ({}): install "
                        "MPI and build marfa again; {}",
                        dlerror(), way_out));
    }
    return std::shared_ptr<mpi::Job>(reinterpret_cast<mpi::Join*>(entry)());
}

void end_job(mpi::Job& job, const char* message, int status) {
    if (job.own() == 0) {
        log_error(message);
    } else {
        // Most faults are found by every rank. Then rank 0 ends the job first, and is heard alone.
        std::this_thread::sleep_for(std::chrono::seconds(2));
        log_error(fmt::format("rank {}: {}", job.own(), message));
    }
    job.abort(status);
}

std::optional<std::size_t> number_in(const char* variable) {
    const char* text = std::getenv(variable);
    return text != nullptr ? std::optional(std::strtoul(text, nullptr, 10)) : std::nullopt;
}

std::string process_file(std::size_t process, const char* name) {
    std::ostringstream text;
    text << std::ifstream(fmt::format("/proc/{}/{}", process, name)).rdbuf();
    return text.str();
}

/// The process that Slurm started, which is this one or an ancestor.
struct SlurmTask {
    bool is_this_process = false;
    bool has_terminal = false;
    std::string starter;  // the title of its parent, as in "slurmstepd: [123.batch]"
};

SlurmTask slurm_task() {
    const std::size_t id = number_in("SLURM_TASK_PID").value_or(0);
    const std::string status = process_file(id, "stat");
    std::istringstream fields(status.substr(status.rfind(')') + 1));
    char state = 0;
    std::size_t parent = 0;
    long group = 0, session = 0, terminal = 0;
    fields >> state >> parent >> group >> session >> terminal;
    return {id == static_cast<std::size_t>(getpid()), terminal != 0,
            process_file(parent, "cmdline")};
}

/// Whether Slurm's variables are those of a shell (`srun --pty`, `salloc`, or a batch script that
/// was submitted from one), whose commands are not started once for each task.
bool is_in_slurm_shell() {
    constexpr std::size_t last_ordinary_step = 0xfffffff0;  // SLURM_MAX_NORMAL_STEP_ID
    if (std::getenv("SLURM_STEP_NUM_TASKS") == nullptr &&
        std::getenv("SLURM_PTY_PORT") == nullptr) {
        return false;
    }
    const SlurmTask task = slurm_task();
    if (number_in("SLURM_STEP_ID").value_or(0) > last_ordinary_step ||
        task.starter.find(".batch") != std::string::npos) {
        return true;
    }
    // An srun that is typed in such a shell hands SLURM_PTY_PORT on to its own tasks.
    const bool is_later_step =
        task.is_this_process || (task.starter.starts_with("slurmstepd") && !task.has_terminal);
    return std::getenv("SLURM_PTY_PORT") != nullptr && !is_later_step;
}

}  // namespace

std::size_t launched_count() {
    if (const char* setting = std::getenv("MARFA_MPI"); setting != nullptr && *setting != '\0') {
        if (std::string_view(setting) == "off") {
            return 1;
        }
        throw BadInput("MARFA_MPI takes only 'off'");
    }
    if (const auto count = number_in("OMPI_COMM_WORLD_SIZE")) {
        return *count;
    }
    if (is_in_slurm_shell()) {
        // The shell may have PMI_SIZE from Slurm. MPICH's mpiexec sets MPI_LOCALNRANKS beside it.
        return std::getenv("MPI_LOCALNRANKS") != nullptr ? number_in("PMI_SIZE").value_or(1) : 1;
    }
    for (const char* name : {"PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
        if (const auto count = number_in(name)) {
            return *count;
        }
    }
    return std::getenv("PMIX_RANK") != nullptr ? 0 : 1;
}

void with_ranks(RunOptions& options, const std::function<void()>& work) {
    const std::size_t launched = launched_count();
    if (launched == 1) {
        work();
        return;
    }
    const std::shared_ptr<mpi::Job> job = join();
    if (launched != 0 && job->count() != launched) {
        throw BadInput(
            fmt::format("the launcher started {} processes, but MPI joins only {}: use the mpirun "
                        "of the MPI that marfa was built with, or srun --mpi=pmix; {}",
                        launched, job->count(), way_out));
    }
    options.ranks = job;
    if (job->own() != 0) {
        silence_log();
        options.progress = nullptr;
    }
    try {
        if (options.threads == 0) {
            options.threads = default_threads(job->ranks_on_host());
        }
        log(Severity::info, fmt::format("{} of {}", counted(job->count(), "rank"),
                                        counted(options.threads, "thread")));
        work();
    } catch (const BadInput& error) {
        end_job(*job, error.what(), 2);
    } catch (const std::bad_alloc&) {
        end_job(*job, "out of memory", 1);
    } catch (const std::exception& error) {
        end_job(*job, error.what(), 1);
    }
    job->leave();
}

}  // namespace marfa::cli
