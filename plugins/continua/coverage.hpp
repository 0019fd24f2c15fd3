// The wavenumbers for which a continuum has data.
#pragma once

#include <fmt/format.h>
#include <marfa/sdk/continuum.hpp>

#include <algorithm>

#include "common/text.hpp"

namespace marfa::continua {

/// In cm-1. Both ends belong to it, even if a grid's point is off by its rounding.
struct Interval {
    double from, to;

    [[nodiscard]] double lowest() const { return from * (1 - 1e-13); }
    [[nodiscard]] double highest() const { return to * (1 + 1e-13); }
    [[nodiscard]] bool holds(double wavenumber) const {
        return wavenumber >= lowest() && wavenumber <= highest();
    }
};

/// Warns of the parts of the task that none of `covered` holds. `source` begins the message.
inline void warn_of_gaps(const sdk::Context& context, const sdk::ContinuumTask& task,
                         std::vector<Interval> covered, std::string_view source) {
    std::ranges::sort(covered, {}, &Interval::from);
    std::vector<std::string> gaps;
    const auto add_gap = [&](double from, double to) {
        gaps.push_back(fmt::format("from {:.8g} to {:.8g}", from, to));
    };
    double reached = task.lowest;
    bool reaches_end = false;
    for (const Interval& interval : covered) {
        if (interval.lowest() > task.highest || interval.highest() < reached) {
            continue;
        }
        if (interval.lowest() > reached) {
            add_gap(reached, interval.from);
        }
        reached = interval.to;
        reaches_end = reaches_end || interval.holds(task.highest);
    }
    if (!reaches_end) {
        add_gap(reached, task.highest);
    }
    if (!gaps.empty()) {
        context.warn(fmt::format("{} has no data {} cm-1: the continuum is 0 there", source,
                                 support::joined(gaps)));
    }
}

}  // namespace marfa::continua
