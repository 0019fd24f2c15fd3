#include "kernel/multigrid/prepared_lines.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/multigrid/flush_denormals.hpp"

#include <marfa/sdk/simd.hpp>

#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/multigrid/prepared_lines.cpp"
#include <hwy/foreach_target.h>

#include "kernel/multigrid/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

constexpr std::size_t group_size = LineGroup::size;

void set_walk_grid(PreparedLines& lines, std::size_t first, double narrowest) {
    lines.groups[first / group_size].walk_grid =
        static_cast<std::uint8_t>(grid_at_most(0.6 * narrowest * lines.points_per_unit));
}

/// Rounds a group's strengths to single precision, and finds its walk grid and largest shift.
LineExtremes measure_group(PreparedLines& lines, std::size_t first, std::size_t count,
                           const double* strength, const double* core_half_width) {
    const CellDoubles d;
    const hn::Rebind<float, CellDoubles> narrow;
    auto shift = Zero(d);
    auto width = Set(d, core_half_width[0]);
    std::size_t i = 0;
    for (; i + Lanes(d) <= count; i += Lanes(d)) {
        shift = Max(shift, Abs(Sub(LoadU(d, &lines.centre[first + i]),
                                   LoadU(d, lines.wavenumber + first + i))));
        width = Min(width, LoadU(d, core_half_width + i));
        StoreU(DemoteTo(narrow, LoadU(d, core_half_width + i)), narrow,
               &lines.core_half_width[first + i]);
        StoreU(DemoteTo(narrow, Mul(LoadU(d, strength + i), Set(d, sum_scale))), narrow,
               &lines.strength[first + i]);
    }
    LineExtremes extremes{.shift = GetLane(MaxOfLanes(d, shift))};
    double narrowest = GetLane(MinOfLanes(d, width));
    for (; i < count; ++i) {
        extremes.shift = std::max(extremes.shift,
                                  std::abs(lines.centre[first + i] - lines.wavenumber[first + i]));
        narrowest = std::min(narrowest, core_half_width[i]);
        lines.core_half_width[first + i] = static_cast<float>(core_half_width[i]);
        lines.strength[first + i] = static_cast<float>(strength[i] * sum_scale);
    }
    set_walk_grid(lines, first, narrowest);
    return extremes;
}

/// Gets a group's wing series, and chooses the grids of its stencil.
LineExtremes expand_group(PreparedLines& lines, std::size_t first, std::size_t count,
                          const void* states) {
    std::array<float*, MARFA_MAX_WING_TERMS> coefficients{};
    for (std::size_t term = 0; term < lines.term_count; ++term) {
        coefficients[term] = &lines.wing[term][first];
    }
    const marfa_wing_limits limits = lines.model->expand_wings(states, count, coefficients.data());

    const PairFloats d;
    LineExtremes extremes;
    const std::vector<int>& powers = *lines.model->traits().wing_powers;
    const auto leading = static_cast<std::size_t>(std::ranges::find(powers, 2) - powers.begin());
    for (std::size_t term = leading + 1; term < lines.term_count; ++term) {
        auto most = Zero(d);
        for (std::size_t i = 0; i < count; i += Lanes(d)) {
            const auto own = Load(d, coefficients[term] + i);
            const auto counts = And(FirstN(d, std::min(Lanes(d), count - i)), Ne(own, Zero(d)));
            most = Max(most,
                       IfThenElseZero(counts, Abs(Div(own, Load(d, coefficients[leading] + i)))));
        }
        extremes.term_ratios[term] = GetLane(MaxOfLanes(d, most));
    }
    for (std::size_t term = 0; term < lines.term_count; ++term) {
        for (std::size_t i = 0; i < count; i += Lanes(d)) {
            float* coefficient = coefficients[term] + i;
            Store(Mul(Load(d, coefficient), Load(d, &lines.strength[first + i])), d, coefficient);
        }
    }

    const int core = grid_at_most(std::min(limits.core_cell, limits.reach) * lines.points_per_unit);
    const int radius = grid_at_least(limits.core_radius * lines.points_per_unit);
    const int ring = std::max(core + 1, radius);
    LineGroup& group = lines.groups[first / group_size];
    group.core_grid = static_cast<std::uint8_t>(core);
    group.ring_grid = static_cast<std::uint8_t>(ring);
    group.wing_grid = static_cast<std::uint8_t>(
        std::max(ring, grid_at_least(limits.reach * lines.points_per_unit)));
    const double cells =
        limits.reach * lines.points_per_unit / static_cast<double>(cell_width(core));
    group.wing_cell = static_cast<std::uint8_t>(std::min(std::ceil(cells), 255.0));
    extremes.include({.reach = limits.reach, .ring_grid = ring, .radius_grid = radius});
    return extremes;
}

LineExtremes measure_breakpoints(PreparedLines& lines, LineRange range) {
    const std::size_t state_size = lines.model->traits().state_size;
    LineExtremes extremes;
    std::vector<double> breakpoints;
    for (std::size_t line = range.first; line < range.end; ++line) {
        breakpoints.clear();
        lines.model->add_line_breakpoints(&lines.states[line * state_size], breakpoints);
        lines.farthest_breakpoint[line] = std::transform_reduce(
            breakpoints.begin(), breakpoints.end(), -1.0,
            [](double a, double b) { return std::max(a, b); },
            [](double offset) { return std::abs(offset); });
        extremes.own_breakpoint =
            std::max(extremes.own_breakpoint, lines.farthest_breakpoint[line]);
    }
    return extremes;
}

/// `range` is of `used`, whose lines go after those that there are.
LineExtremes prepare_range(PreparedLines& lines, const LineSet& used, LineRange range) {
    const LineModel::Traits& traits = lines.model->traits();
    alignas(64) std::array<double, LineBatch::capacity> strength;
    alignas(64) std::array<double, LineBatch::capacity> core_half_width;
    LineExtremes extremes;
    for (std::size_t next = range.first; next < range.end; next += LineBatch::capacity) {
        const std::size_t first = lines.count + next;
        const std::size_t count = std::min(LineBatch::capacity, range.end - next);
        LineBatch batch{used.range.first + next, count,
                        strength.data(),         &lines.centre[first],
                        core_half_width.data(),  &lines.states[first * traits.state_size]};
        if (!used.chosen.empty()) {
            batch.first = used.range.first;
            batch.chosen = &used.chosen[next];
        }
        lines.model->prepare(batch);
        if (batch.chosen != nullptr) {
            for (std::size_t i = 0; i < count; ++i) {
                lines.own_wavenumbers[first + i] =
                    traits.wavenumbers[batch.first + batch.chosen[i]];
            }
        }
        if (traits.has_line_breakpoints) {
            extremes.include(measure_breakpoints(lines, {first, first + count}));
        }
        for (std::size_t i = 0; i < count; i += group_size) {
            const std::size_t members = std::min(group_size, count - i);
            extremes.include(
                measure_group(lines, first + i, members, &strength[i], &core_half_width[i]));
            if (traits.wing_powers) {
                extremes.include(expand_group(lines, first + i, members,
                                              &lines.states[(first + i) * traits.state_size]));
            }
        }
    }
    return extremes;
}

/// For lines that have changed places.
LineExtremes regroup_range(PreparedLines& lines, LineRange range) {
    const LineModel::Traits& traits = lines.model->traits();
    LineExtremes extremes;
    for (std::size_t first = range.first; first < range.end; first += group_size) {
        const std::size_t count = std::min(group_size, range.end - first);
        const float* widths = &lines.core_half_width[first];
        set_walk_grid(lines, first, *std::min_element(widths, widths + count));
        if (traits.wing_powers) {
            extremes.include(
                expand_group(lines, first, count, &lines.states[first * traits.state_size]));
        }
    }
    return extremes;
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::multigrid {
namespace {

constexpr std::size_t task_size = 4 * LineBatch::capacity;

/// Calls task(range) for all of `count` lines, in parallel.
template <class Task>
LineExtremes extremes_of(std::size_t count, const Task& task) {
    std::vector<LineExtremes> found((count + task_size - 1) / task_size);
    parallel_ranges(count, task_size, [&](std::size_t first, std::size_t end) {
        [[maybe_unused]] const FlushDenormals flush;
        found[first / task_size] = task(LineRange{first, end});
    });
    LineExtremes all;
    for (const LineExtremes& part : found) {
        all.include(part);
    }
    return all;
}

}  // namespace

LineRange lines_within_cutoff(std::span<const double> all, double cutoff, double low, double high) {
    const auto first = std::partition_point(
        all.begin(), all.end(), [&](double wavenumber) { return wavenumber + cutoff < low; });
    const auto end = std::partition_point(
        first, all.end(), [&](double wavenumber) { return wavenumber - cutoff < high; });
    return {static_cast<std::size_t>(first - all.begin()),
            static_cast<std::size_t>(end - all.begin())};
}

void PreparedLines::start(const LineModel& level, const Axis& output, std::size_t capacity) {
    const LineModel::Traits& traits = level.traits();
    model = &level;
    axis = output;
    points_per_unit = 1 / axis.step;
    count = 0;
    extremes = {};
    centre.reserve(capacity);
    strength.reserve(capacity);
    core_half_width.reserve(capacity);
    if (traits.has_line_breakpoints) {
        farthest_breakpoint.reserve(capacity);
    }
    outliers.clear();
    states.reserve(capacity * traits.state_size);
    groups.reserve(capacity / LineGroup::size + 1);
    term_count = traits.wing_powers ? traits.wing_powers->size() : 0;
    for (std::size_t term = 0; term < term_count; ++term) {
        wing[term].reserve(capacity);
    }
    if (traits.bounds) {
        own_wavenumbers.reserve(capacity);
    }
}

void PreparedLines::add(const LineSet& used) {
    wavenumber = used.chosen.empty() ? model->traits().wavenumbers.data() + used.range.first
                                     : own_wavenumbers.data();
    extremes.include(extremes_of(used.size(), [&](LineRange range) {
        return MARFA_DISPATCH(prepare_range)(*this, used, range);
    }));
    count += used.size();
    home_wavenumber = wavenumber;
    centre_slip = extremes.shift;
    cutoff_slip = 0;
}

void PreparedLines::regroup() {
    const LineExtremes of_any_order{.shift = extremes.shift,
                                    .own_breakpoint = extremes.own_breakpoint};
    extremes = extremes_of(
        count, [&](LineRange range) { return MARFA_DISPATCH(regroup_range)(*this, range); });
    extremes.include(of_any_order);
}

}  // namespace marfa::multigrid
#endif
