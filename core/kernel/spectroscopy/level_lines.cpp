#include "kernel/spectroscopy/level_lines.hpp"

#include "kernel/lines/line_columns.hpp"
#include "kernel/multigrid/prepared_lines.hpp"
#include "kernel/spectroscopy/batch_lines.hpp"
#include "kernel/spectroscopy/composition.hpp"
#include "kernel/spectroscopy/line_widths.hpp"
#include "kernel/spectroscopy/undeclared.hpp"

#include <marfa/sdk/constants.hpp>
#include <marfa/sdk/error.hpp>
#include <marfa/sdk/lines.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <stdexcept>

namespace marfa::spectroscopy {
namespace {

[[noreturn]] void blame(const host::Instance& plugin, const std::string& fault) {
    throw std::runtime_error(plugin.label() + " " + fault);
}

template <class List, class Subject>
void append_breakpoints(const host::Instance& plugin, List list, Subject subject,
                        std::vector<double>& all) {
    marfa_breakpoints declared;
    declared.count = 0;
    plugin.call(list, subject, &declared);
    const std::span offsets(declared.offsets,
                            std::min(declared.count, std::size(declared.offsets)));
    if (offsets.size() != declared.count ||
        std::ranges::any_of(offsets, [](double offset) { return !std::isfinite(offset); })) {
        blame(plugin, "declared too many breakpoints, or one that is not finite");
    }
    all.insert(all.end(), offsets.begin(), offsets.end());
}

}  // namespace

void evaluate_intensities(const Absorber& absorber, const GasLevel& gas, const marfa_lines& lines,
                          double* intensities) {
    absorber.intensity->call(absorber.intensity->find<marfa_intensity>(MARFA_INTENSITY)->evaluate,
                             &gas.level, &lines, gas.isotopologues.data(), intensities);
    if (!absorber.enrichments.empty()) {
        for (std::size_t i = 0; i < lines.count; ++i) {
            intensities[i] *= absorber.enrichments[lines.isotopologue[i]];
        }
    }
}

void LevelLines::refuse(const host::Instance& plugin, const std::string& fault) const {
    const marfa_lines& lines = absorber_->lines;
    const double pressure = gas_->level.pressure;
    const double temperature = gas_->level.temperature;
    const double ratio = sdk::reference_temperature / temperature;
    for (std::size_t i = 0; i < lines.count; ++i) {
        const double boltzmann = std::exp(sdk::second_radiation_constant * (1 - ratio) *
                                          lines.lower_state_energy[i] / sdk::reference_temperature);
        const double width = std::max(lines.air_half_width[i], lines.self_half_width[i]);
        const double scale = pressure * std::pow(ratio, lines.temperature_exponent[i]);
        const auto extra = [&](const char* name) {
            const double* column = sdk::find_column(lines, name);
            return column != nullptr && !std::isnan(column[i]) ? std::abs(column[i]) : 0;
        };
        const double shift = std::abs(lines.air_shift[i]) + extra("delta_self") +
                             temperature * (extra("deltap_air") + extra("deltap_self"));
        for (const auto& [what, value] :
             {std::pair{"intensity or lower-state energy", lines.intensity[i] * boltzmann},
              std::pair{"half-width or its exponent", width * scale},
              std::pair{"n_self", std::exp(extra("n_self") * std::abs(std::log(ratio)))},
              std::pair{"shift", pressure * shift}}) {
            if (!(std::abs(value) < absurd)) {
                throw sdk::BadInput(
                    fmt::format("the line at {} cm-1 overflows at {} atm and {} K: check its {}",
                                lines.wavenumber[i], pressure, temperature, what));
            }
        }
    }
    blame(plugin, fault);
}

template <class Real>
void LevelLines::require_finite(const host::Instance& plugin, std::size_t count,
                                const Real* offsets, const Real* values) const {
    for (std::size_t i = 0; i < count; ++i) {
        if (!std::isfinite(values[i])) {
            refuse(plugin, fmt::format("returned {} at {:.6g} cm-1 from a line's centre", values[i],
                                       offsets[i]));
        }
    }
}

template <class Table>
const Table* LevelLines::find_in_shape(const char* id) const {
    return factored_ != nullptr ? static_cast<const Table*>(factored_->find_simpler_interface(id))
                                : absorber_->shape->find<Table>(id);
}

template <class Callback>
auto LevelLines::of_shape(Callback callback) const {
    return
        [callback, this](void*, auto... arguments) { return callback(shape_self_, arguments...); };
}

LevelLines::LevelLines(const Absorber& absorber, const GasLevel& gas, double low, double high,
                       Checks checks, const ShapeFactor* factor)
    : absorber_(&absorber),
      gas_(&gas),
      low_(low),
      high_(high),
      threshold_(absorber.intensity_threshold),
      checks_(checks),
      factor_(factor),
      factored_(factor != nullptr ? absorber.shape->find<marfa_shape_factor>(MARFA_SHAPE_FACTOR)
                                  : nullptr),
      shape_self_(factored_ != nullptr ? factored_->simpler(absorber.shape->self())
                                       : absorber.shape->self()),
      shape_(find_in_shape<marfa_shape>(MARFA_SHAPE)),
      single_(find_in_shape<marfa_shape_single>(MARFA_SHAPE_SINGLE)),
      wings_(find_in_shape<marfa_shape_wings>(MARFA_SHAPE_WINGS)),
      terms_(find_in_shape<marfa_shape_terms>(MARFA_SHAPE_TERMS)),
      line_breakpoints_(find_in_shape<marfa_shape_line_breakpoints>(MARFA_SHAPE_LINE_BREAKPOINTS)),
      chi_(absorber.chi != nullptr ? absorber.chi->find<marfa_chi>(MARFA_CHI) : nullptr) {
    for (const double mass : absorber.masses) {
        doppler_factors_.push_back(doppler_factor(gas.level.temperature, mass));
    }
    traits_.wavenumbers = {absorber.lines.wavenumber, absorber.lines.count};
    traits_.cutoff = absorber.cutoff;
    traits_.state_size = shape_->state_size;
    traits_.has_chi = chi_ != nullptr;
    traits_.has_line_breakpoints = line_breakpoints_ != nullptr;
    traits_.has_signed_terms =
        terms_ != nullptr && (terms_->flags(shape_self_) & MARFA_TERMS_SIGNED) != 0;
    traits_.has_single_precision = single_ != nullptr && !traits_.has_line_breakpoints;
    traits_.wing_unit = 0.5 * gas.level.pressure + 1e-5 * (high + absorber.cutoff);

    if (shape_->breakpoints != nullptr) {
        add_breakpoints(*absorber.shape, of_shape(shape_->breakpoints));
    }
    traits_.shape_has_breakpoints = !traits_.breakpoints.empty();
    if (chi_ != nullptr && chi_->breakpoints != nullptr) {
        add_breakpoints(*absorber.chi, chi_->breakpoints);
    }
    if (wings_ != nullptr && !traits_.has_line_breakpoints) {
        find_wing_powers();
    }
    find_bounds();
    if (checks == Checks::breakpoints && absorber.finds_breakpoints) {
        find_breakpoints();
    }
}

/// The shipped plugins are tested for this, and a search would slow their runs by a tenth.
void LevelLines::find_breakpoints() {
    std::vector<double> found;
    if (absorber_->shape->is_third_party()) {
        const double low = factor_ != nullptr ? std::max(low_, factored_above(*absorber_)) : low_;
        found = undeclared_in_shape(
            *this, multigrid::lines_within_cutoff(traits_.wavenumbers, traits_.cutoff, low, high_),
            *absorber_->shape);
        traits_.shape_has_breakpoints |= !found.empty();
    }
    if (chi_ != nullptr && absorber_->chi->is_third_party()) {
        std::ranges::copy(undeclared_in_chi(*this), std::back_inserter(found));
    }
    add_breakpoints(found);
}

template <class List>
void LevelLines::add_breakpoints(const host::Instance& plugin, List list) {
    std::vector<double> declared;
    append_breakpoints(plugin, list, &gas_->level, declared);
    add_breakpoints(declared);
}

void LevelLines::add_breakpoints(std::span<const double> offsets) {
    std::vector<double>& all = traits_.breakpoints;
    all.insert(all.end(), offsets.begin(), offsets.end());
    std::ranges::sort(all);
    all.erase(std::unique(all.begin(), all.end()), all.end());
}

void LevelLines::find_wing_powers() {
    std::array<std::int32_t, MARFA_MAX_WING_TERMS> declared{};
    const std::size_t count = wings_->powers(shape_self_, declared.data());
    const std::span powers(declared.data(), std::min(count, declared.size()));
    if (powers.size() != count || declared[0] < 0 ||
        std::ranges::adjacent_find(powers, std::greater_equal()) != powers.end()) {
        blame(
            *absorber_->shape,
            fmt::format("must declare at most {} wing powers, ascending from 0", declared.size()));
    }
    traits_.wing_powers.emplace(powers.begin(), powers.end());
}

void LevelLines::find_bounds() {
    marfa_voigt_bounds bounds{};
    if (const auto* table = find_in_shape<marfa_shape_bounds>(MARFA_SHAPE_BOUNDS)) {
        if (table->get == nullptr) {
            blame(*absorber_->shape, "has no callback for its bounds");
        }
        table->get(shape_self_, &bounds);
    }
    if (bounds.lowest == 0) {
        return;
    }
    if (!(0 < bounds.lowest && bounds.lowest <= bounds.highest && bounds.doppler_share >= 0 &&
          std::isfinite(bounds.highest + bounds.doppler_share))) {
        blame(*absorber_->shape, "declared bounds that are negative, out of order or not finite");
    }
    traits_.bounds = bounds;
}

void LevelLines::add_line_breakpoints(const void* state, std::vector<double>& to) const {
    append_breakpoints(*absorber_->shape, of_shape(line_breakpoints_->list), state, to);
}

void LevelLines::broaden(const marfa_lines& lines, double* half_widths, double* centres) const {
    const host::Instance& plugin = *absorber_->broadening;
    double* shifts = centres;
    evaluate_broadening(plugin, *gas_, lines, half_widths, shifts);
    for (std::size_t i = 0; i < lines.count; ++i) {
        if (!std::isfinite(half_widths[i] + shifts[i]) || half_widths[i] < 0) {
            refuse(plugin, fmt::format("gave the half-width {} and the shift {} to the line at {} "
                                       "cm-1, at {} K",
                                       half_widths[i], shifts[i], lines.wavenumber[i],
                                       gas_->level.temperature));
        }
        centres[i] = lines.wavenumber[i] + shifts[i];
    }
}

void LevelLines::outline(const marfa_lines& lines, const multigrid::LineOutlines& out) const {
    evaluate_intensities(*absorber_, *gas_, lines, out.strength);
    if (const double threshold = threshold_; threshold > 0) {
        std::replace_if(
            out.strength, out.strength + lines.count,
            [threshold](double strength) { return std::abs(strength) < threshold; }, 0);
    }
    if (factor_ != nullptr) {
        factor_->divide({lines.wavenumber, lines.count}, out.strength);
    }
    marfa_lines basic = lines;
    basic.extra_count = absorber_->uses_broadening_columns ? lines.extra_count : 0;
    compute_widths(gas_->level, basic, doppler_factors_.data(), out.lorentz, out.doppler,
                   out.centre);
    if (absorber_->broadening != nullptr) {
        broaden(lines, out.lorentz, out.centre);
    }
}

void LevelLines::outline(std::size_t first, std::size_t count,
                         const multigrid::LineOutlines& out) const {
    std::vector<const double*> extras;
    outline(lines::slice(absorber_->lines, first, count, extras), out);
}

void LevelLines::prepare(const multigrid::LineBatch& batch) const {
    alignas(64) std::array<double, multigrid::LineBatch::capacity> lorentz;
    alignas(64) std::array<double, multigrid::LineBatch::capacity> doppler;
    prepare(batch, lorentz.data(), doppler.data());
}

void LevelLines::prepare(const multigrid::LineBatch& batch, double* lorentz,
                         double* doppler) const {
    const BatchLines own(absorber_->lines, batch);
    const marfa_lines& lines = own.view();
    outline(lines, {batch.strength, batch.centre, lorentz, doppler});
    std::fill_n(batch.core_half_width, batch.count, 0.0);
    const marfa_line_widths widths{lorentz, doppler, batch.centre, batch.core_half_width};
    absorber_->shape->call(of_shape(shape_->prepare), &gas_->level, &lines, &widths, batch.states);

    const BatchSurvey survey = survey_batch(lines, widths, batch.strength, low_, high_);
    for (std::size_t i = 0; !survey.is_sound && i < batch.count; ++i) {
        const auto fault = [&](const char* what, double value) {
            return fmt::format("gave the {} {} to the line at {} cm-1, at {} K", what, value,
                               lines.wavenumber[i], gas_->level.temperature);
        };
        if (!std::isfinite(batch.strength[i])) {
            refuse(*absorber_->intensity, fault("intensity", batch.strength[i]));
        }
        if (!(std::abs(batch.centre[i] - lines.wavenumber[i]) < absurd)) {
            refuse(*absorber_->shape, fault("centre", batch.centre[i]));
        }
    }
    double known = narrowest_;
    while (survey.narrowest < known && !narrowest_.compare_exchange_weak(known, survey.narrowest)) {
    }
}

void LevelLines::shape(const marfa_rows& rows, const double* offsets, double* values) const {
    absorber_->shape->call(of_shape(shape_->evaluate), &rows, offsets, values);
    if (checks_ == Checks::every_value) {
        require_finite(*absorber_->shape, rows.count * rows.length, offsets, values);
    }
}

void LevelLines::shape(const marfa_rows& rows, const float* offsets, float* values) const {
    const std::size_t count = rows.count * rows.length;
    if (single_ == nullptr) {
        emulate_single(rows, offsets, values);
        return;
    }
    absorber_->shape->call(of_shape(single_->evaluate), &rows, offsets, values);
    if (checks_ == Checks::every_value) {
        require_finite(*absorber_->shape, count, offsets, values);
    }
}

void LevelLines::shape_magnitudes(const marfa_rows& rows, const double* offsets,
                                  double* values) const {
    if (!traits_.has_signed_terms) {
        LineModel::shape_magnitudes(rows, offsets, values);
        return;
    }
    absorber_->shape->call(of_shape(terms_->magnitudes), &rows, offsets, values);
    require_finite(*absorber_->shape, rows.count * rows.length, offsets, values);
}

void LevelLines::chi(std::size_t count, const double* offsets, double* values) const {
    if (chi_ == nullptr) {
        std::fill_n(values, count, 1.0);
        return;
    }
    absorber_->chi->call(chi_->evaluate, &gas_->level, count, offsets, values);
    if (checks_ == Checks::every_value) {
        require_finite(*absorber_->chi, count, offsets, values);
    }
}

marfa_wing_limits LevelLines::expand_wings(const void* states, std::size_t count,
                                           float* const* coefficients) const {
    marfa_wing_limits limits{};
    absorber_->shape->call(of_shape(wings_->expand), states, count, traits_.wing_unit, coefficients,
                           &limits);
    if (!std::isfinite(limits.reach + limits.core_cell + limits.core_radius)) {
        refuse(*absorber_->shape, "gave wing limits that are not finite");
    }
    for (std::size_t k = 0; checks_ == Checks::every_value && k < traits_.wing_powers->size();
         ++k) {
        if (!std::all_of(coefficients[k], coefficients[k] + count,
                         [](float coefficient) { return std::isfinite(coefficient); })) {
            refuse(*absorber_->shape, "gave a wing coefficient that is not finite");
        }
    }
    return limits;
}

}  // namespace marfa::spectroscopy
