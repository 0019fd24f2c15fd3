#include "console.hpp"

#include <marfa/run.hpp>

#include <fmt/format.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <optional>

namespace marfa::cli {
namespace {

using Clock = std::chrono::steady_clock;

constexpr auto redraw_interval = std::chrono::milliseconds(100);
constexpr std::size_t bar_width = 30;

std::atomic<bool> bar_is_shown = false;
std::atomic<bool> is_silent = false;

void erase_bar() {
    if (bar_is_shown.exchange(false)) {
        static_cast<void>(std::fputs("\r\033[K", stderr));
    }
}

void write(spdlog::level::level_enum level, std::string_view label, std::string_view message) {
    static spdlog::logger logger = [] {
        spdlog::logger made("marfa", std::make_shared<spdlog::sinks::stderr_sink_mt>());
        made.set_pattern("%v");
        made.set_level(std::getenv("MARFA_DEBUG") != nullptr ? spdlog::level::debug
                                                             : spdlog::level::info);
        return made;
    }();
    erase_bar();
    const std::string line = std::string(label).append(message);
    logger.log(level, spdlog::string_view_t(line));
}

std::string duration(double seconds) {
    const auto whole = static_cast<long>(std::ceil(seconds));
    if (whole < 60) {
        return fmt::format("{} s", whole);
    }
    return whole < 3600 ? fmt::format("{} min {} s", whole / 60, whole % 60)
                        : fmt::format("{} h {} min", whole / 3600, whole / 60 % 60);
}

}  // namespace

void silence_log() {
    is_silent = true;
}

void log(Severity severity, std::string_view message) {
    if (is_silent) {
        return;
    }
    if (severity == Severity::warning) {
        write(spdlog::level::warn, "warning: ", message);
    } else {
        write(severity == Severity::info ? spdlog::level::info : spdlog::level::debug, "", message);
    }
}

void log_error(std::string_view message) {
    write(spdlog::level::err, "error: ", message);
}

std::function<void(double)> progress_bar() {
    if (isatty(STDERR_FILENO) == 0) {
        return {};
    }
    // The rate is measured from the first report, which leaves out the reading of lines.
    return [start = std::optional<Clock::time_point>(), drawn = Clock::time_point(),
            start_fraction = 0.0](double fraction) mutable {
        const Clock::time_point now = Clock::now();
        if (!start) {
            start = drawn = now;
            start_fraction = fraction;
        }
        if (fraction >= 1) {
            erase_bar();
        } else if (now - drawn >= redraw_interval && fraction > start_fraction) {
            drawn = now;
            const double elapsed = std::chrono::duration<double>(now - *start).count();
            std::string bar(static_cast<std::size_t>(fraction * bar_width), '#');
            bar.resize(bar_width, '.');
            const std::string line =
                fmt::format("\r[{}] {:2.0f} %  {} left\033[K", bar, std::floor(100 * fraction),
                            duration(elapsed * (1 - fraction) / (fraction - start_fraction)));
            bar_is_shown = std::fputs(line.c_str(), stderr) >= 0;
        }
    };
}

void show_status(std::string_view text) {
    bar_is_shown = std::fputs(fmt::format("\r{}\033[K", text).c_str(), stderr) >= 0;
}

std::string counted(std::uint64_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string conditions_of(const RunSummary& summary) {
    const auto extent = [&](double marfa_level::*field) {
        const auto [low, high] = std::ranges::minmax(summary.levels, {}, field);
        const std::string from = fmt::format("{:.5g}", low.*field);
        const std::string to = fmt::format("{:.5g}", high.*field);
        return from == to ? from : from + " to " + to;
    };
    const bool has_heights = std::isfinite(summary.levels.at(0).height);
    std::string text =
        fmt::format("{} {} at {}{} atm, {} K", summary.molecule, summary.quantity,
                    has_heights ? extent(&marfa_level::height) + " km, " : "",
                    extent(&marfa_level::pressure), extent(&marfa_level::temperature));
    if (summary.gases.size() == 1) {
        text += ", mixing ratio " + extent(&marfa_level::mixing_ratio);
    }
    for (const std::string& more : {summary.light_path, summary.instrument}) {
        text += more.empty() ? "" : "; " + more;
    }
    for (const DerivativeSummary& derivative : summary.derivatives) {
        text += &derivative == summary.derivatives.data() ? "; derivatives by " : ", ";
        text += derivative.variable;
    }
    return text;
}

}  // namespace marfa::cli
