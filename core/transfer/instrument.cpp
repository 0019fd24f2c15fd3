#include "transfer/instrument.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <numeric>

namespace marfa::transfer {
namespace {

using multigrid::Index;

// Points within the full width at half maximum.
constexpr double fewest_fine_points = 3;
constexpr double enough_fine_points = 10;
constexpr double default_shown_points = 4;

constexpr double longest_window = 1e8;  // points
constexpr double most_steps = 1.2e12;   // from 0 cm-1; beyond it, a step has under three digits
constexpr std::size_t longest_cycle = 125;
constexpr std::size_t most_stored_weights = 1 << 22;

constexpr std::size_t shortest_stretch = 32;  // points
constexpr std::size_t longest_stretch = 4096;

/// In lanes of a fixed number, which the compiler may sum side by side.
double sum_of(std::span<const double> values) {
    std::array<double, 8> sums{};
    std::size_t i = 0;
    for (; i + sums.size() <= values.size(); i += sums.size()) {
        for (std::size_t lane = 0; lane < sums.size(); ++lane) {
            sums[lane] += values[i + lane];
        }
    }
    for (; i < values.size(); ++i) {
        sums[0] += values[i];
    }
    return std::accumulate(sums.begin(), sums.end(), 0.0);
}

}  // namespace

Instrument::Instrument(host::Host& host, const config::Description& description,
                       std::optional<sum::Grid> listed)
    : choice_(host.choose(*description.instrument, 0)),
      callbacks_(choice_.instance->find<marfa_instrument>(MARFA_INSTRUMENT)) {
    const config::Place& place = description.instrument->place;
    const double start = listed ? listed->axis.start : description.axis.start;
    const double step = description.axis.step;
    const marfa_instrument_extent first = extent_at(start);
    if (listed) {
        shown_ = std::move(*listed);
    } else if (description.resolving_power != 0) {
        shown_ = sum::Grid::geometric(start, description.range_end, description.resolving_power);
    } else {
        const double ratio = std::max(1.0, first.width / default_shown_points / step);
        const double usual = step * std::exp2(std::floor(std::log2(ratio)));
        shown_ = {config::even_axis(
            start, description.range_end,
            description.instrument_step != 0 ? description.instrument_step : usual)};
    }

    const marfa_instrument_extent last = extent_at(shown_.end());
    if ((last.highest - last.lowest) / step > longest_window ||
        std::max(first.highest, -last.lowest) / step > longest_window) {
        fail(place, fmt::format("the instrument's function reaches over more than {:.0e} points "
                                "of {:.6g} cm-1: use a larger 'step'",
                                longest_window, step));
    }
    if (shown_.end() / step > most_steps) {
        fail(place, "'step' is too small to tell points apart at the last of the output's");
    }
    const double below = std::ceil(std::max(0.0, first.highest) / step) + 2;
    const double above = std::ceil((shown_.end() - start + std::max(0.0, -last.lowest)) / step) + 2;
    fine_ = {{start - below * step, step, static_cast<Index>(below + above) + 1}};
    check_steps(host.services(), place);
    if (fine_.axis.start < 0) {
        fail(place, fmt::format("the instrument sees {:.6g} cm-1 below the start of '{}', and "
                                "so below 0 cm-1: start at least that high",
                                below * step, shown_.is_listed ? "wavenumbers" : "range"));
    }

    config::at(place, [&] {
        find_cycle();
        choose_stretches();
    });
    if (shown_.is_even()) {
        choice_.resolved.add("step", config::Node::number(shown_.axis.step));
    }
}

bool Instrument::is_constant() const {
    return (callbacks_->flags(choice_.instance->self()) & MARFA_INSTRUMENT_CONSTANT) != 0;
}

/// An output step of 0.1 cm-1 is 204.8 default steps, so five windows serve every point.
void Instrument::find_cycle() {
    Window first;
    std::vector<double> offsets;
    find_window(shown_.axis.start, first, offsets);
    const std::size_t longest =
        std::min({longest_cycle, shown_.size() - 1, most_stored_weights / first.weights.size()});
    for (std::size_t length = 1; is_constant() && shown_.is_even() && length <= longest; ++length) {
        const double stride = static_cast<double>(length) * shown_.axis.step / fine_.axis.step;
        if (std::abs(stride - std::round(stride)) <= 1e-15 * stride) {
            stride_ = static_cast<std::size_t>(std::round(stride));
            cycle_.resize(length);
            break;
        }
    }
    for (std::size_t i = 0; i < cycle_.size(); ++i) {
        find_window(shown_.at(i), cycle_[i], offsets);
        const std::size_t repeats = (shown_.size() - 1 - i) / cycle_.size();
        if (cycle_[i].first + repeats * stride_ + cycle_[i].weights.size() > fine_.size()) {
            throw std::runtime_error(choice_.instance->label() +
                                     " says that it is constant, but its extent is not");
        }
    }
}

/// Tries each length on a few windows. The choice bears on speed alone, as each window is checked.
void Instrument::choose_stretches() {
    std::vector<Stretches> candidates(1);
    const marfa_instrument_extent extent = extent_at(shown_.end());
    const auto reach = static_cast<std::size_t>((extent.highest - extent.lowest) / fine_.axis.step);
    for (std::size_t length = shortest_stretch; length <= std::min(longest_stretch, reach / 2);
         length *= 2) {
        candidates.emplace_back(length);
    }
    constexpr std::size_t trials = 4;
    std::vector<std::size_t> terms(candidates.size());
    Scratch scratch;
    ShortWindow shortened;
    for (std::size_t trial = 0; trial < trials; ++trial) {
        const std::size_t point = (2 * trial + 1) * shown_.size() / (2 * trials);
        find_window(shown_.at(point), scratch.window, scratch.offsets);
        for (std::size_t i = 0; i < candidates.size(); ++i) {
            candidates[i].shorten(scratch.window.first, scratch.window.weights, shortened);
            terms[i] += shortened.factors.size();
        }
    }
    std::size_t least_work = SIZE_MAX;
    for (std::size_t i = 0; i < candidates.size(); ++i) {
        // A term of a moment costs about half as much as one of a window.
        const std::size_t of_moments = i == 0 ? 0 : fine_.size() * moments_per_stretch / 2;
        if (const std::size_t work = terms[i] / trials * shown_.size() + of_moments;
            work < least_work) {
            least_work = work;
            stretches_ = std::move(candidates[i]);
            usual_terms_ = terms[i] / trials;
        }
    }
}

Instrument::Period Instrument::period() const {
    if (cycle_.empty()) {
        return {shown_.size(), 0};
    }
    const std::size_t stride = std::lcm(stride_, std::max<std::size_t>(stretches_.length(), 1));
    return {std::min(stride / stride_ * cycle_.size(), shown_.size()), stride};
}

void Instrument::check_steps(host::Services& services, const config::Place& place) const {
    const double step = fine_.axis.step;
    const double first = extent_at(shown_.axis.start).width;
    const double last = extent_at(shown_.end()).width;
    const double narrowest = std::min(first, last);
    const std::string advice = fmt::format(
        "the instrument's width, {:.4g} cm-1, is only {:.3g} times the step: set 'step' to "
        "{:.3g} cm-1 or less",
        narrowest, narrowest / step, narrowest / enough_fine_points);
    constexpr double slack = 1.005;  // so that the advice, as printed, is good enough
    if (narrowest * slack < fewest_fine_points * step) {
        fail(place, advice);
    }
    if (narrowest * slack < enough_fine_points * step) {
        services.log(Severity::warning, advice);
    }
    if (!shown_.is_listed && (shown_.step_at(shown_.axis.start) > first * slack ||
                              shown_.step_at(shown_.end()) > last * slack)) {
        services.log(Severity::warning,
                     "the output's points are farther apart than the instrument is wide: each "
                     "value is right, but lines can fall between points");
    }
}

marfa_instrument_extent Instrument::extent_at(double wavenumber) const {
    marfa_instrument_extent extent{NAN, NAN, NAN};
    choice_.instance->call(callbacks_->extent, wavenumber, &extent);
    if (!(extent.width >= 0 && extent.lowest <= extent.highest) ||
        !std::isfinite(extent.width + extent.lowest + extent.highest)) {
        throw std::runtime_error(fmt::format(
            "{} gave the width {} and the offsets {} to {} at {} cm-1", choice_.instance->label(),
            extent.width, extent.lowest, extent.highest, wavenumber));
    }
    return extent;
}

void Instrument::find_window(double wavenumber, Window& window,
                             std::vector<double>& offsets) const {
    const multigrid::Axis& axis = fine_.axis;
    const marfa_instrument_extent extent = extent_at(wavenumber);
    const double first = std::floor((wavenumber - extent.highest - axis.start) / axis.step);
    const double last = std::ceil((wavenumber - extent.lowest - axis.start) / axis.step);
    if (first < 0 || last >= static_cast<double>(axis.count) || last - first > 2 * longest_window) {
        throw std::runtime_error(
            fmt::format("{} reaches farther from {} cm-1 than from the ends of the range",
                        choice_.instance->label(), wavenumber));
    }
    window.first = static_cast<std::size_t>(first);
    offsets.resize(static_cast<std::size_t>(last - first) + 1);
    for (int i = 0, count = static_cast<int>(offsets.size()); i < count; ++i) {
        offsets[i] = wavenumber - (axis.start + (first + i) * axis.step);  // axis.at(), in vectors
    }
    window.weights.assign(offsets.size(), NAN);
    choice_.instance->call(callbacks_->evaluate, wavenumber, axis.step, offsets.size(),
                           offsets.data(), window.weights.data());
    const double sum = sum_of(window.weights);
    if (!(sum > 0) || !std::isfinite(sum)) {
        throw std::runtime_error(fmt::format("{} has the area {} at {} cm-1, which must be above 0",
                                             choice_.instance->label(), sum * axis.step,
                                             wavenumber));
    }
    const double scale = 1 / sum;
    for (double& weight : window.weights) {
        weight *= scale;
    }
}

std::string Instrument::words() const {
    return fmt::format("{}, {:.6g} cm-1 wide at half maximum{}", choice_.instance->plugin().name,
                       extent_at(shown_.axis.start).width,
                       is_constant() ? "" : fmt::format(" at {:.10g} cm-1", shown_.axis.start));
}

void Instrument::shorten(std::size_t point, Scratch& scratch, ShortWindow& result) const {
    if (cycle_.empty()) {
        find_window(shown_.at(point), scratch.window, scratch.offsets);
        stretches_.shorten(scratch.window.first, scratch.window.weights, result);
    } else {
        const Window& window = cycle_[point % cycle_.size()];
        stretches_.shorten(window.first + point / cycle_.size() * stride_, window.weights, result);
    }
}

}  // namespace marfa::transfer
