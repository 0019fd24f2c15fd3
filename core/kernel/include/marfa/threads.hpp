// How many threads a run takes, and how many it could use.
#pragma once

#include <marfa/api.hpp>

#include <cstddef>

namespace marfa {

/// MARFA_THREADS if it is set. Otherwise the least of: the cores that this thread may run on, the
/// control group's CPU quota, OMP_NUM_THREADS and SLURM_CPUS_PER_TASK. The host's cores and the
/// quota are divided among `processes`, such as the MPI ranks on one host.
MARFA_API std::size_t default_threads(std::size_t processes = 1);

/// In seconds of CPU time.
struct WorkAndSpan {
    double work = 0;  // of all tasks
    double span = 0;  // of the longest chain of tasks that must follow each other
};

/// Calls `work`, which may make and execute runs. They divide their work as for 128 threads, or for
/// as many as they ask for if that is more, but do it all on this thread, one task at a time.
MARFA_API WorkAndSpan measure_span(const std::function<void()>& work);

}  // namespace marfa
