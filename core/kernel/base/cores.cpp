// How many cores there are, and how many threads to run on them.
#include "kernel/base/affinity.hpp"
#include "kernel/base/cpu_quota.hpp"
#include "kernel/base/parallel.hpp"
#include "kernel/base/text.hpp"

#include <marfa/threads.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <optional>
#include <thread>

namespace marfa {
namespace {

constexpr std::size_t most_threads = 4096;

/// Rounded up, and read once.
std::size_t cores_in_quota() {
    static const auto cores =
        static_cast<std::size_t>(std::clamp<double>(std::ceil(cpu_quota()), 1, most_threads));
    return cores;
}

std::size_t cores_on_host() {
    return std::max(1U, std::thread::hardware_concurrency());
}

std::string_view setting_of(const char* variable) {
    const char* text = std::getenv(variable);
    return text != nullptr ? trimmed(text) : "";
}

std::optional<std::size_t> positive_number(std::string_view text) {
    std::size_t number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    const bool is_valid = error == std::errc() && end == text.data() + text.size() && number > 0;
    return is_valid ? std::optional(number) : std::nullopt;
}

}  // namespace

std::size_t core_count() {
    const std::size_t allowed = Affinity().core_count().value_or(cores_on_host());
    return allowed == 1 ? 1 : std::min(allowed, cores_in_quota());
}

std::size_t default_threads(std::size_t processes) {
    if (const std::string_view own = setting_of("MARFA_THREADS"); !own.empty()) {
        const std::optional<std::size_t> count = positive_number(own);
        if (!count || *count > most_threads) {
            throw BadInput(fmt::format("MARFA_THREADS takes a whole number from 1 to {}, not '{}'",
                                       most_threads, own));
        }
        return *count;
    }
    std::size_t count = core_count();
    if (processes > 1) {
        count = std::clamp<std::size_t>(std::min(cores_on_host(), cores_in_quota()) / processes, 1,
                                        count);
    }
    // These are meant for other programs too, so a value that makes no sense here is passed over.
    // OpenMP takes a list, whose first number is for the outermost loops.
    for (const char* variable : {"OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"}) {
        const std::string_view list = setting_of(variable);
        const std::string_view first = trimmed(list.substr(0, list.find(',')));
        count = std::min(count, positive_number(first).value_or(count));
    }
    return count;
}

std::size_t threads_for(std::size_t asked) {
    if (asked > most_threads) {
        throw BadInput(fmt::format("the limit is {} threads", most_threads));
    }
    return asked == 0 ? default_threads() : asked;
}

}  // namespace marfa
