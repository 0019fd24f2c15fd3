#include "kernel/multigrid/prepared_lines.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/multigrid/flush_denormals.hpp"

#include <marfa/sdk/simd.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/multigrid/prepared_lines.cpp"
#include <hwy/foreach_target.h>

#include "kernel/multigrid/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

constexpr std::size_t group_size = LineGroup::size;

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
    lines.groups[first / group_size].walk_grid =
        static_cast<std::uint8_t>(grid_at_most(0.6 * narrowest * lines.points_per_unit));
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
    return {.reach = limits.reach, .ring_grid = ring, .radius_grid = radius};
}

LineExtremes prepare_range(PreparedLines& lines, const LineSet& used, LineRange range) {
    const LineModel::Traits& traits = lines.model->traits();
    alignas(64) std::array<double, LineBatch::capacity> strength;
    alignas(64) std::array<double, LineBatch::capacity> core_half_width;
    LineExtremes extremes;
    for (std::size_t first = range.first; first < range.end; first += LineBatch::capacity) {
        const std::size_t count = std::min(LineBatch::capacity, range.end - first);
        LineBatch batch{used.range.first + first, count,
                        strength.data(),          &lines.centre[first],
                        core_half_width.data(),   &lines.states[first * traits.state_size]};
        if (!used.chosen.empty()) {
            batch.first = used.range.first;
            batch.chosen = &used.chosen[first];
            for (std::size_t i = 0; i < count; ++i) {
                lines.chosen_wavenumbers[first + i] =
                    traits.wavenumbers[batch.first + batch.chosen[i]];
            }
        }
        lines.model->prepare(batch);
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

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::multigrid {

LineRange lines_within_cutoff(std::span<const double> all, double cutoff, double low, double high) {
    const auto first = std::partition_point(
        all.begin(), all.end(), [&](double wavenumber) { return wavenumber + cutoff < low; });
    const auto end = std::partition_point(
        first, all.end(), [&](double wavenumber) { return wavenumber - cutoff < high; });
    return {static_cast<std::size_t>(first - all.begin()),
            static_cast<std::size_t>(end - all.begin())};
}

void PreparedLines::prepare(const LineModel& level, const LineSet& used, const Axis& output,
                            PointRange wanted) {
    const LineModel::Traits& traits = level.traits();
    model = &level;
    axis = output;
    points = wanted;
    points_per_unit = 1 / axis.step;
    count = used.size();
    wavenumber = traits.wavenumbers.data() + used.range.first;
    if (!used.chosen.empty()) {
        chosen_wavenumbers.reserve(count);
        wavenumber = chosen_wavenumbers.data();
    }
    centre.reserve(count);
    strength.reserve(count);
    core_half_width.reserve(count);
    outliers.clear();
    states.reserve(count * traits.state_size);
    groups.reserve(count / LineGroup::size + 1);
    term_count = traits.wing_powers ? traits.wing_powers->size() : 0;
    for (std::size_t term = 0; term < term_count; ++term) {
        wing[term].reserve(count);
    }

    constexpr std::size_t task_size = 16 * LineBatch::capacity;
    std::vector<LineExtremes> found((count + task_size - 1) / task_size);
    parallel_for(found.size(), [&](std::size_t task) {
        [[maybe_unused]] const FlushDenormals flush;
        const LineRange range{task * task_size, std::min(count, (task + 1) * task_size)};
        found[task] = MARFA_DISPATCH(prepare_range)(*this, used, range);
    });
    extremes = {};
    for (const LineExtremes& part : found) {
        extremes.include(part);
    }
}

}  // namespace marfa::multigrid
#endif
