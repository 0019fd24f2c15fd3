#include "kernel/spectroscopy/derivative_lines.hpp"

#include "kernel/multigrid/direct.hpp"
#include "kernel/multigrid/prepared_lines.hpp"
#include "kernel/spectroscopy/slopes.hpp"

#include <marfa/sdk/lines.hpp>

#include <algorithm>
#include <cstring>
#include <set>

namespace marfa::spectroscopy {
namespace {

constexpr std::size_t capacity = multigrid::LineBatch::capacity;
constexpr std::size_t wing_batch = multigrid::LineGroup::size;

/// The step by which a slope in the offset is found, as a share of the offset and the line's width.
constexpr double offset_step = 5e-4;

/// A batch at one of the levels.
struct Prepared {
    alignas(64) std::array<double, capacity> strength, centre, core_half_width, lorentz, doppler;
};

/// Whether any line's centre can differ between these levels.
bool may_move(const Absorber& absorber, const LevelLines& lines, const GasLevel& gas,
              const GasLevel& other) {
    const auto has = [&](const char* name) {
        return absorber.uses_broadening_columns &&
               sdk::find_column(absorber.lines, name) != nullptr;
    };
    return gas.level.pressure != other.level.pressure || absorber.broadening != nullptr ||
           !lines.traits().bounds || has("delta_self") || has("deltap_air");
}

/// Where a neighbour's function is past a kink or step and the level's is not, their difference
/// means nothing. Such offsets are moved to the nearest at which they agree.
void step_past(std::span<const double> edges, std::span<const double> theirs,
               std::span<double> offsets) {
    for (std::size_t i = 0; edges.size() == theirs.size() && i < edges.size(); ++i) {
        if (edges[i] == theirs[i]) {
            continue;
        }
        const double own = edges[i],
                     beyond = theirs[i] + std::copysign(1e-9 * own, theirs[i] - own);
        const auto [low, high] = std::minmax(own, beyond);
        for (double& offset : offsets) {
            offset = low < offset && offset < high ? beyond : offset;
        }
    }
}

/// An offset on either side, with no edge between. An edge belongs to the piece nearer the centre.
std::pair<double, double> bracket(std::span<const double> edges, double offset, double step) {
    const auto above = offset > 0 ? std::ranges::lower_bound(edges, offset)
                                  : std::ranges::upper_bound(edges, offset);
    const double margin = 1e-6 * step;
    return {above == edges.begin() ? offset - step : std::max(offset - step, above[-1] + margin),
            above == edges.end() ? offset + step : std::min(offset + step, *above - margin)};
}

/// `count` states of `size` bytes, whose starts are so many bytes apart.
void copy_states(const std::byte* from, std::size_t from_stride, std::byte* to,
                 std::size_t to_stride, std::size_t size, std::size_t count) {
    const auto copy = [&](auto known) {
        for (std::size_t i = 0; i < count; ++i) {
            std::memcpy(to + i * to_stride, from + i * from_stride, known);
        }
    };
    size == 16 ? copy(std::integral_constant<std::size_t, 16>()) : copy(size);  // Voigt's, inlined
}

/// Room for so many bytes, aligned as states are. It lasts until the thread asks again.
std::byte* scratch(std::size_t bytes) {
    thread_local std::vector<double> room;
    room.resize(std::max(room.size(), bytes / sizeof(double) + 1));
    return reinterpret_cast<std::byte*>(room.data());
}

}  // namespace

/// A whole number of the shape's states, so that the shape can index them where they lie.
std::size_t DerivativeLines::state_size_for(std::size_t shape_state_size) {
    const std::size_t unit = std::max<std::size_t>(shape_state_size, 1);
    return 3 * shape_state_size + (sizeof(Change) + unit - 1) / unit * unit;
}

DerivativeLines::DerivativeLines(const Absorber& absorber, const GasLevel& gas, double factor,
                                 const Variation& variation, double low, double high,
                                 LevelLines::Checks checks)
    : absorber_(&absorber),
      levels_{LevelLines(absorber, gas, low, high, checks),
              LevelLines(absorber, variation.below.gas, low, high, checks),
              LevelLines(absorber, variation.above.gas, low, high, checks)},
      own_(absorber.shape->find<marfa_shape_derivative>(MARFA_SHAPE_DERIVATIVE)),
      shape_size_(levels_[0].traits().state_size),
      stride_(static_cast<std::uint32_t>(state_size_for(shape_size_) /
                                         std::max<std::size_t>(shape_size_, 1))),
      factor_(variation.output_size(factor)),
      weights_(variation.weights()),
      per_amount_(gas.level.mixing_ratio != variation.above.gas.level.mixing_ratio
                      ? 1 / gas.level.mixing_ratio
                      : HUGE_VAL),
      centres_move_(may_move(absorber, levels_[0], gas, variation.above.gas)),
      traits_(levels_[0].traits()) {
    if (factor_ > 0) {
        factor_slope_ = variation.factor_slope(factor) / factor_;
        factor_share_ = factor / variation.scale / factor_;
    }
    for (double& weight : weights_) {
        weight *= variation.scale * factor_share_;
    }
    levels_[1].follow(levels_[0]);
    levels_[2].follow(levels_[0]);
    if (traits_.shape_has_breakpoints || traits_.has_line_breakpoints ||
        checks == LevelLines::Checks::every_value) {
        own_ = nullptr;
    }
    traits_.state_size = state_size_for(shape_size_);
    traits_.is_derivative = traits_.has_signed_terms = true;
    traits_.has_single_precision = own_ != nullptr && !traits_.has_chi;
    if (traits_.wing_powers) {
        plan_wings();
    }
    if (traits_.has_chi) {
        find_plain_radius();
    }
}

/// A centre that moves adds the next power to each. A chi that changes adds what is no power.
void DerivativeLines::plan_wings() {
    std::set<int> powers(traits_.wing_powers->begin(), traits_.wing_powers->end());
    for (const int power : *traits_.wing_powers) {
        if (centres_move_ && power > 0) {
            powers.insert(power + 1);
        }
    }
    traits_.needs_fitted_wings =
        powers.size() > MARFA_MAX_WING_TERMS || (traits_.has_chi && !powers.empty());
    if (!traits_.needs_fitted_wings) {
        traits_.wing_powers.emplace(powers.begin(), powers.end());
    }
}

/// Chi is smooth up to its first breakpoint, so a sample shows whether it is flat.
void DerivativeLines::find_plain_radius() {
    plain_radius_ = traits_.cutoff;
    for (const LevelLines& level : levels_) {
        for (const double breakpoint : level.traits().breakpoints) {
            plain_radius_ = std::min(plain_radius_, std::abs(breakpoint));
        }
    }
    std::array<double, 32> offsets{}, chi{};
    for (std::size_t i = 0; i < offsets.size(); ++i) {
        offsets[i] = plain_radius_ * ((2 * static_cast<double>(i) + 1) / offsets.size() - 1);
    }
    for (const LevelLines& level : levels_) {
        level.chi(offsets.size(), offsets.data(), chi.data());
        plain_radius_ *= std::ranges::all_of(chi, [](double value) { return value == 1; }) ? 1 : 0;
    }
}

DerivativeLines::Change DerivativeLines::change_of(const void* states, std::size_t line) const {
    Change change{};
    std::memcpy(&change,
                static_cast<const std::byte*>(states) + line * traits_.state_size + 3 * shape_size_,
                sizeof change);
    return change;
}

void DerivativeLines::prepare(const multigrid::LineBatch& batch) const {
    auto* const states = static_cast<std::byte*>(batch.states);
    std::array<Prepared, 3> at;
    for (std::size_t k = 0; k < levels_.size(); ++k) {
        multigrid::LineBatch own = batch;
        std::byte* const room = scratch(capacity * shape_size_);
        own.states = room;
        if (k > 0) {
            own.strength = at[k].strength.data();
            own.centre = at[k].centre.data();
            own.core_half_width = at[k].core_half_width.data();
        }
        levels_[k].prepare(own, at[k].lorentz.data(), at[k].doppler.data());
        copy_states(room, shape_size_, states + k * shape_size_, traits_.state_size, shape_size_,
                    batch.count);
    }
    alignas(64) std::array<double, capacity> slopes;
    find_log_slopes(
        {batch.count, batch.strength, at[1].strength.data(), at[2].strength.data(), true}, weights_,
        slopes.data());
    const auto [first, second] = weights_;
    for (std::size_t i = 0; i < batch.count; ++i) {
        const double centre = batch.centre[i], lorentz = at[0].lorentz[i];
        const double width = batch.core_half_width[i] > 0 ? batch.core_half_width[i]
                                                          : std::max(lorentz, at[0].doppler[i]);
        const Change change{
            factor_slope_ + slopes[i],
            first * (at[1].centre[i] - centre) + second * (at[2].centre[i] - centre),
            static_cast<float>(width),
            static_cast<float>(first * (at[1].lorentz[i] - lorentz) +
                               second * (at[2].lorentz[i] - lorentz)) /
                static_cast<float>(lorentz + 1e-30)};
        std::memcpy(states + i * traits_.state_size + 3 * shape_size_, &change, sizeof change);
    }
}

void DerivativeLines::outline(std::size_t first, std::size_t count,
                              const multigrid::LineOutlines& out) const {
    alignas(64) std::array<double, capacity> other;
    levels_[2].outline(first, count, {other.data(), out.centre, out.lorentz, out.doppler});
    levels_[0].outline(first, count, out);
    // A line whose strength changes quickly matters more than its strength says.
    for (std::size_t i = 0; i < count; ++i) {
        const double own = out.strength[i];
        out.strength[i] = own == 0 ? 0 : std::abs(own) + std::abs(other[i] - own) / relative_step;
    }
}

std::vector<double> DerivativeLines::breakpoints_of(const marfa_rows& rows, std::size_t row,
                                                    std::size_t level) const {
    std::vector<double> edges = levels_[level].traits().breakpoints;
    if (traits_.has_line_breakpoints) {
        const auto* states = static_cast<const std::byte*>(rows.states) + level * shape_size_;
        levels_[level].add_line_breakpoints(states + rows.line[row] * traits_.state_size, edges);
        std::ranges::sort(edges);
    }
    return edges;
}

std::vector<double> DerivativeLines::slopes_of(const marfa_rows& rows, const double* offsets,
                                               bool of_chi, double* slopes) const {
    const std::size_t count = rows.count * rows.length;
    const std::vector<std::uint32_t> indices = indices_of(rows);
    const auto evaluate = [&](std::size_t level, const std::vector<double>& at) {
        const auto* states = static_cast<const std::byte*>(rows.states) + level * shape_size_;
        std::vector<double> values(count);
        of_chi ? levels_[level].chi(count, at.data(), values.data())
               : levels_[level].shape({states, indices.data(), rows.count, rows.length}, at.data(),
                                      values.data());
        return values;
    };
    const bool has_own_edges = !of_chi && traits_.has_line_breakpoints;
    const bool has_edges = of_chi || traits_.shape_has_breakpoints || has_own_edges;
    std::vector<double> at(offsets, offsets + count), low(centres_move_ ? count : 0), high = low;
    std::array<std::vector<double>, 3> edges;
    for (std::size_t row = 0; row < rows.count; ++row) {
        for (std::size_t k = 0; has_edges && (row == 0 || has_own_edges) && k < edges.size(); ++k) {
            edges[k] = of_chi ? levels_[k].traits().breakpoints : breakpoints_of(rows, row, k);
        }
        const std::size_t first = row * rows.length;
        step_past(edges[0], edges[1], {&at[first], rows.length});
        step_past(edges[0], edges[2], {&at[first], rows.length});
        const double width = change_of(rows.states, rows.line[row]).width;
        for (std::size_t i = first; centres_move_ && i < first + rows.length; ++i) {
            std::tie(low[i], high[i]) =
                bracket(edges[0], at[i], offset_step * (std::abs(at[i]) + width));
        }
    }

    std::vector<double> own = evaluate(0, at);
    const std::vector<double> first = evaluate(1, at), second = evaluate(2, at);
    const bool is_positive = of_chi || !levels_[0].traits().has_signed_terms;
    find_slopes({count, own.data(), first.data(), second.data(), is_positive}, weights_, slopes);
    if (centres_move_) {
        const std::vector<double> at_low = evaluate(0, low), at_high = evaluate(0, high);
        std::vector<double>& rises = at;
        find_slopes({count, own.data(), at_low.data(), at_high.data(), is_positive}, {-1, 1},
                    rises.data());
        for (std::size_t row = 0, i = 0; row < rows.count; ++row) {
            const double move = change_of(rows.states, rows.line[row]).centre;
            for (const std::size_t end = i + rows.length; i < end; ++i) {
                slopes[i] -= move * rises[i] / std::max(high[i] - low[i], 1e-300);
            }
        }
    }
    return own;
}

std::vector<double> DerivativeLines::differentiate(const marfa_rows& rows, const double* offsets,
                                                   double* values) const {
    std::vector<double> shapes = slopes_of(rows, offsets, false, values);
    for (std::size_t row = 0, i = 0; row < rows.count; ++row) {
        const double strength = change_of(rows.states, rows.line[row]).strength;
        for (const std::size_t end = i + rows.length; i < end; ++i) {
            values[i] += strength * shapes[i];
        }
    }
    if (traits_.has_chi) {  // which the summation multiplies by
        std::vector<double> slopes(shapes.size());
        const std::vector<double> chi = slopes_of(rows, offsets, true, slopes.data());
        for (std::size_t i = 0; i < shapes.size(); ++i) {
            values[i] += chi[i] != 0 ? shapes[i] * slopes[i] / chi[i] : 0;
        }
    }
    return shapes;
}

std::vector<std::uint32_t> DerivativeLines::indices_of(const marfa_rows& rows) const {
    std::vector<std::uint32_t> indices(rows.count);
    std::transform(rows.line, rows.line + rows.count, indices.begin(),
                   [this](std::uint32_t line) { return stride_ * line; });
    return indices;
}

void DerivativeLines::shape(const marfa_rows& rows, const double* offsets, double* values) const {
    differentiate(rows, offsets, values);
}

void DerivativeLines::shape_and_magnitudes(const marfa_rows& rows, const double* offsets,
                                           double* values, double* magnitudes) const {
    std::vector<double> own = differentiate(rows, offsets, values);
    if (levels_[0].traits().has_signed_terms) {
        const std::vector<std::uint32_t> indices = indices_of(rows);
        levels_[0].shape_magnitudes({rows.states, indices.data(), rows.count, rows.length}, offsets,
                                    own.data());
    }
    for (std::size_t i = 0; i < own.size(); ++i) {
        // Errors grow with the widening, and that of the differences with its cube.
        const double widening =
            std::abs(change_of(rows.states, rows.line[i / rows.length]).widening);
        const double weight =
            std::max(std::abs(factor_share_), std::min(std::abs(factor_share_) * per_amount_,
                                                       widening * (1 + widening * widening / 200)));
        magnitudes[i] =
            multigrid::derivative_widening * (std::abs(values[i]) + weight * std::abs(own[i]));
    }
}

void DerivativeLines::shape(const marfa_rows& rows, const float* offsets, float* values) const {
    const std::size_t count = rows.count * rows.length;
    const auto is_plain = [&] {
        float farthest = 0;
        for (std::size_t i = 0; i < count; ++i) {
            farthest = std::max(farthest, std::abs(offsets[i]));
        }
        return farthest < plain_radius_;
    };
    if (own_ == nullptr || (traits_.has_chi && !is_plain())) {
        emulate_single(rows, offsets, values);
        return;
    }
    constexpr std::size_t most_rows = 64;
    const auto* const states = static_cast<const std::byte*>(rows.states);
    std::array<std::uint32_t, most_rows> indices;
    std::array<double, most_rows> strengths, centres;
    const marfa_line_changes changes{{states + shape_size_, states + 2 * shape_size_},
                                     {weights_[0], weights_[1]},
                                     strengths.data(),
                                     centres.data()};
    for (std::size_t first = 0; first < rows.count; first += most_rows) {
        const marfa_rows some{states, indices.data(), std::min(most_rows, rows.count - first),
                              rows.length};
        for (std::size_t i = 0; i < some.count; ++i) {
            const Change change = change_of(states, rows.line[first + i]);
            indices[i] = stride_ * rows.line[first + i];
            strengths[i] = change.strength;
            centres[i] = change.centre;
        }
        absorber_->shape->call(own_->evaluate, &some, &changes, offsets + first * rows.length,
                               values + first * rows.length);
    }
}

marfa_wing_limits DerivativeLines::expand_wings(const void* states, std::size_t count,
                                                float* const* coefficients) const {
    const std::vector<int>& from = *levels_[0].traits().wing_powers;
    const std::vector<int>& to = *traits_.wing_powers;
    using Terms = std::array<std::array<float, wing_batch>, MARFA_MAX_WING_TERMS>;
    alignas(64) std::array<Terms, 3> series;
    std::byte* const room = scratch(wing_batch * shape_size_);
    marfa_wing_limits limits{};
    for (std::size_t k = levels_.size(); k-- > 0;) {
        std::array<float*, MARFA_MAX_WING_TERMS> terms{};
        std::ranges::transform(series[k], terms.begin(), [](auto& term) { return term.data(); });
        copy_states(static_cast<const std::byte*>(states) + k * shape_size_, traits_.state_size,
                    room, shape_size_, shape_size_, count);
        limits = levels_[k].expand_wings(room, count, terms.data());
    }
    std::array<float, wing_batch> strengths, moves;
    double fastest = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const Change change = change_of(states, i);
        strengths[i] = static_cast<float>(change.strength);
        fastest = std::max(fastest, std::abs(change.centre));
        moves[i] = static_cast<float>(change.centre * (1 / traits_.wing_unit));
    }
    // A line that moves by more than its width is steep where its derivative passes through 0.
    limits.core_cell /= fastest > 1.5 * limits.core_cell ? 2 : 1;
    const auto first = static_cast<float>(weights_[0]), second = static_cast<float>(weights_[1]);
    for (std::size_t term = 0, source = 0; term < to.size(); ++term) {
        float* const out = coefficients[term];
        std::fill_n(out, count, 0.0F);
        if (source > 0 && from[source - 1] + 1 == to[term]) {
            const auto power = static_cast<float>(from[source - 1]);
            for (std::size_t i = 0; i < count; ++i) {
                out[i] = power * moves[i] * series[0][source - 1][i];
            }
        }
        if (source < from.size() && from[source] == to[term]) {
            for (std::size_t i = 0; i < count; ++i) {
                const float own = series[0][source][i];
                out[i] += strengths[i] * own + first * (series[1][source][i] - own) +
                          second * (series[2][source][i] - own);
            }
            ++source;
        }
    }
    return limits;
}

}  // namespace marfa::spectroscopy
