// The log and the progress bar, both on standard error.
#pragma once

#include <marfa/api.hpp>

#include <cstdint>
#include <string>

namespace marfa {
struct RunSummary;
}

namespace marfa::cli {

void log(Severity severity, std::string_view message);
void log_error(std::string_view message);

/// From now on only errors are shown.
void silence_log();

/// Draws a bar with the time left. Empty unless standard error is a terminal.
std::function<void(double)> progress_bar();

/// Shows a line in the bar's place, until the next message. For a terminal only.
void show_status(std::string_view text);

/// "1 level", "81 levels".
std::string counted(std::uint64_t count, std::string_view noun);

/// "CO cross_section at 1 atm, 296 K, mixing ratio 0.01", with the range of each if it varies.
std::string conditions_of(const RunSummary& summary);

}  // namespace marfa::cli
