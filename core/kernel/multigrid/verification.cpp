#include "kernel/multigrid/verification.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/multigrid/direct.hpp"
#include "kernel/multigrid/prepared_lines.hpp"

#include <algorithm>
#include <map>
#include <random>

namespace marfa::multigrid {
namespace {

struct SampledLine {
    double centre, wavenumber;
    std::vector<double> breakpoints;
};

/// The strongest of a few lines from `first` on: an error in a weak line would be hidden by its
/// neighbours.
SampledLine strong_line(const LineModel& model, std::size_t first, std::size_t end) {
    constexpr std::size_t most = 32;
    const std::size_t count = std::min(most, end - first);
    std::array<double, most> strength{};
    std::array<double, most> centre{};
    std::array<double, most> width{};
    std::vector<double> states(most * model.traits().state_size / sizeof(double) + 1);
    model.prepare({first, count, strength.data(), centre.data(), width.data(), states.data()});
    const auto best = static_cast<std::size_t>(
        std::max_element(strength.begin(), strength.begin() + count) - strength.begin());
    const LineModel::Traits& traits = model.traits();
    SampledLine line{centre[best], traits.wavenumbers[first + best], traits.breakpoints};
    if (traits.has_line_breakpoints) {
        model.add_line_breakpoints(&std::as_bytes(std::span(states))[best * traits.state_size],
                                   line.breakpoints);
    }
    return line;
}

}  // namespace

Verifier::Verifier(const PanelSum& sum, std::size_t count, std::size_t level)
    : sum_(&sum), level_(level), points_{sum.wanted.first, sum.wanted.end - 1} {
    const LineModel& model = sum.model;
    const LineModel::Traits& traits = model.traits();
    const Axis& axis = sum.axis;
    const LineRange lines = sum.panel.lines;
    std::mt19937_64 random(level + (sum.wanted.first << 20));
    const auto add_both_sides = [&](double wavenumber) {
        const Index left = floor_index((wavenumber - axis.start) / axis.step);
        if (sum.wanted.contains(left) && sum.wanted.contains(left + 1)) {
            points_.insert(points_.end(), {left, left + 1});
        }
    };
    while (points_.size() < count) {
        const Index anywhere = sum.wanted.first + static_cast<Index>(random() % sum.wanted.size());
        points_.push_back(anywhere);
        if (random() % 4 == 0) {
            const Index border = anywhere & -(Tile().size() << random() % 7);
            add_both_sides(axis.at(border) - axis.step / 2);
        }
        if (lines.first == lines.end) {
            continue;
        }
        const auto [centre, wavenumber, breakpoints] =
            strong_line(model, lines.first + random() % (lines.end - lines.first), lines.end);
        const double side = random() % 2 == 0 ? 1 : -1;
        add_both_sides(centre);
        // Evenly in the logarithm along the whole wing, as a fitted basis errs between its checks.
        const double share = static_cast<double>(random() % 1024) / 1024;
        add_both_sides(centre + side * axis.step * std::pow(traits.cutoff / axis.step, share));
        add_both_sides(wavenumber + side * traits.cutoff);
        if (!breakpoints.empty()) {
            add_both_sides(centre + breakpoints[random() % breakpoints.size()]);
        }
    }
    std::ranges::sort(points_);
    points_.erase(std::unique(points_.begin(), points_.end()), points_.end());
    values_.resize(points_.size(), NAN);
    lowest_.fill({HUGE_VALF, 0});
}

void Verifier::collect(Index first, std::span<const float> values) {
    for (auto point = std::ranges::lower_bound(points_, first);
         point != points_.end() && *point < first + std::ssize(values); ++point) {
        values_[point - points_.begin()] = values[*point - first];
    }
    const PointRange all = sum_->wanted;
    const auto parts = std::ssize(lowest_);
    for (Index part = 0; part < parts; ++part) {
        const PointRange own = overlap(
            {first, first + std::ssize(values)},
            {all.first + all.size() * part / parts, all.first + all.size() * (part + 1) / parts});
        std::pair<float, Index> lowest{HUGE_VALF, 0};
        for (Index point = own.first; point < own.end; ++point) {
            if (const float value = values[point - first]; value > 0 && value < lowest.first) {
                lowest = {value, point};
            }
        }
        const std::scoped_lock lock(mutex_);
        lowest_[part] = std::min(lowest_[part], lowest);
    }
}

Verification Verifier::compare(const std::function<void(LineRange)>& release) const {
    std::map<Index, float> collected;
    for (std::size_t i = 0; i < points_.size(); ++i) {
        if (!std::isnan(values_[i])) {
            collected.emplace(points_[i], values_[i]);
        }
    }
    for (const auto& [value, point] : lowest_) {
        if (std::isfinite(value)) {
            collected.emplace(point, value);
        }
    }
    std::vector<double> wavenumbers, values;
    for (const auto& [point, value] : collected) {
        wavenumbers.push_back(sum_->axis.wavenumber(point));
        values.push_back(value);
    }
    if (values.empty()) {
        return {};
    }
    Panel parts = sum_->panel;
    parts.portion_count =
        std::max(std::min<std::size_t>(parts.lines.size() / 256 + 1, 64), parts.lines.size() >> 16);
    std::vector<std::vector<DirectSum>> sums(parts.portion_count);
    parallel_for(parts.portion_count, [&](std::size_t part) {
        sum_->checkpoint();
        sums[part] = direct_sum(sum_->model, parts.portion(part), wavenumbers);
        release(parts.portion(part));
    });

    Verification result{values.size(), 0, level_, wavenumbers[0]};
    for (std::size_t i = 0; i < values.size(); ++i) {
        DirectSum exact{0, sum_->model.traits().is_derivative ? least_magnitude(sum_->factor) : 0};
        for (const auto& part : sums) {
            exact.value += part[i].value;
            exact.magnitude += part[i].magnitude;
        }
        const bool has_no_gas = sum_->factor == 0 && values[i] == 0;
        const double error = has_no_gas ? 0 : exact.error_of(values[i] / sum_->factor);
        if (error > result.worst_error) {
            result.worst_error = error;
            result.position = wavenumbers[i];
        }
    }
    return result;
}

}  // namespace marfa::multigrid
