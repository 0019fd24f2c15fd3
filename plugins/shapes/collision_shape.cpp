#include "shapes/collision_shape.hpp"

#include "shapes/each_offset.hpp"
#include "shapes/voigt_family.hpp"

#include <fmt/format.h>

#include <functional>
#include <utility>

namespace marfa::shapes {
namespace {

using broadening::Parameter;

/// What the log says of each parameter, and which gaps deserve a warning.
struct Role {
    Parameter CollisionColumns::*parameter;
    const char* name;
    bool needs_value;
    bool needs_exponent;
};

constexpr std::array roles{
    Role{&CollisionColumns::width, "half-widths", true, true},
    Role{&CollisionColumns::shift, "shifts", false, false},
    Role{&CollisionColumns::width_slope, "speed dependence of the width", true, true},
    Role{&CollisionColumns::shift_slope, "speed dependence of the shift", false, false},
    Role{&CollisionColumns::narrowing, "velocity-changing collisions", true, false},
    Role{&CollisionColumns::correlation, "correlation", false, false},
    Role{&CollisionColumns::mixing, "line mixing", true, false},
};

/// Air's parameters must not pass for another gas's unasked, nor the reverse.
std::string foreign_gas(const sdk::Context& context) {
    const char* broadening = context.host().broadening;
    if (!context.options().has("broadener")) {
        if (broadening != nullptr) {
            throw sdk::BadInput(fmt::format(
                "with broadening '{}', the shape needs the option 'broadener': the gas whose "
                "columns give its other parameters, such as air",
                broadening));
        }
        return "air";
    }
    std::string gas = context.option("broadener").text();
    if (broadening == nullptr && broadening::column_suffix(gas) != "air") {
        throw sdk::BadInput(fmt::format(
            "'broadener: {}' needs the key 'broadening' too, or the half-widths would be air's",
            gas));
    }
    return gas;
}

bool is_symmetric(const Effects& effects) {
    return !effects.line_mixing && !effects.speed_dependence;
}

std::vector<int> powers_of(const Effects& effects, bool has_pedestal) {
    std::vector<int> powers;
    for (int power = effects.line_mixing ? 1 : 2; power <= MARFA_MAX_WING_TERMS;
         power += is_symmetric(effects) ? 2 : 1) {
        powers.push_back(power);
    }
    if (has_pedestal && is_symmetric(effects)) {
        powers.insert(powers.begin(), 0);
    }
    return powers;
}

/// The Doppler width of a Voigt profile whose wing is as steep: narrowing adds to the term in
/// offset^-4, which must be small beside that in offset^-2 before wide cells resolve the wing.
double flank_width(const CollisionProfile& profile) {
    const double rate = profile.k0.real();
    return profile.doppler * (rate > 0 ? std::sqrt(1 + rate / (3 * profile.c0)) : 1);
}

/// Takes each line's series from its own reach to the common unit.
void write_series(std::span<const CollisionLine> lines, std::span<const int> powers, double unit,
                  float* const* coefficients) {
    constexpr std::size_t batch = 32;
    const auto per_unit = static_cast<float>(1 / unit);
    for (std::size_t first = 0; first < lines.size(); first += batch) {
        const auto some = lines.subspan(first, std::min(batch, lines.size() - first));
        std::array<float, batch> ratios{}, scales{};
        for (std::size_t i = 0; i < some.size(); ++i) {
            ratios[i] = some[i].reach * per_unit;
        }
        scales.fill(1);
        for (int scaled_to = 0, k = 0; const int power : powers) {
            for (; scaled_to < power; ++scaled_to) {
                std::ranges::transform(scales, ratios, scales.begin(), std::multiplies());
            }
            float* const out = coefficients[k++] + first;
            for (std::size_t i = 0; i < some.size(); ++i) {
                out[i] = power == 0 ? static_cast<float>(-some[i].pedestal)
                                    : some[i].series[power - 1] * scales[i];
            }
        }
    }
}

}  // namespace

CollisionShape::CollisionShape(const sdk::Context& context, Effects effects)
    : context_(context),
      effects_(effects),
      pedestal_(context),
      has_own_widths_(context.host().broadening == nullptr) {
    effects_.line_mixing = effects.line_mixing || context.option("line_mixing").boolean();
    powers_ = powers_of(effects_, pedestal_.is_on());
    const Fallbacks fallbacks =
        context.option("fallbacks").text() == "hapi" ? Fallbacks::hapi : Fallbacks::nearest;
    const auto partner = [&](const std::string& gas, const Band& band) {
        Partner made{gas,
                     collision_columns(effects_, broadening::column_suffix(gas), band, fallbacks)};
        if (!has_own_widths_) {
            made.columns.width = made.columns.shift = {};
        }
        return made;
    };
    const std::string foreign = foreign_gas(context);
    for (const Band& band : std::span(bands).first(effects.is_hartmann_tran() ? bands.size() : 1)) {
        partners_.push_back({partner(foreign, band), partner("self", band)});
    }
}

std::vector<sdk::Option> CollisionShape::options(const Effects& effects) {
    std::vector<sdk::Option> all;
    if (!effects.line_mixing) {
        all.push_back({.name = "line_mixing",
                       .type = MARFA_TYPE_BOOLEAN,
                       .default_value = "false",
                       .help = "Add first-order line mixing."});
    }
    all.push_back(
        {.name = "fallbacks",
         .type = MARFA_TYPE_TEXT,
         .default_value = "nearest",
         .help = "Fill a line's gaps with the nearest value that it has, or as HAPI does.",
         .choices = {"nearest", "hapi"}});
    all.push_back({.name = "broadener",
                   .type = MARFA_TYPE_TEXT,
                   .help = "With a broadening plugin, the gas whose columns the shape reads."});
    all.push_back(pedestal_option());
    return all;
}

std::vector<std::string> CollisionShape::columns() const {
    std::vector<std::string> names;
    for (const auto& pair : partners_) {
        for (const Partner& partner : pair) {
            for (const Role& role : roles) {
                add_columns(partner.columns.*role.parameter, names);
            }
        }
    }
    return names;
}

void CollisionShape::inspect(const sdk::Lines& lines) const {
    for (const auto& pair : partners_) {
        for (const Partner& partner : pair) {
            partner.notes.clear();
            for (const Role& role : roles) {
                const Parameter& parameter = partner.columns.*role.parameter;
                if (parameter.sources.empty() || lines.count == 0) {
                    continue;
                }
                const broadening::Census census = take_census(parameter, lines);
                partner.notes.push_back(
                    {fmt::format("{} in {}: {}", role.name, partner.name, census.text),
                     (role.needs_value && census.without_value != 0) ||
                         (role.needs_exponent && effects_.speed_dependence &&
                          census.without_coefficient != 0)});
            }
        }
    }
}

void CollisionShape::log_notes(const Partner& partner) const {
    const std::scoped_lock lock(logging_);
    for (const Note& note : std::exchange(partner.notes, {})) {
        if (std::ranges::count(logged_, note.text) == 0) {
            logged_.push_back(note.text);
            note.is_warning ? context_.warn(note.text) : context_.info(note.text);
        }
    }
}

void CollisionShape::add_partner(const Partner& partner, double share, const sdk::Level& level,
                                 const sdk::Lines& lines, const sdk::LineWidths& widths,
                                 State* states) const {
    if (share == 0) {
        return;
    }
    log_notes(partner);
    const double pressure = share * level.pressure;
    // Calls add(line, value) for each line, if the shape has the parameter.
    const auto for_each = [&](const Parameter& parameter, const auto& add) {
        if (!parameter.sources.empty()) {
            const std::vector<double> values = values_at(parameter, lines, level.temperature);
            for (std::size_t i = 0; i < lines.count; ++i) {
                add(i, values[i]);
            }
        }
    };
    const CollisionColumns& columns = partner.columns;
    std::vector<Complex> c0(lines.count), c2(lines.count);
    for_each(columns.width, [&](std::size_t i, double value) { c0[i].real(pressure * value); });
    for_each(columns.shift, [&](std::size_t i, double value) {
        c0[i].imag(pressure * value);
        widths.centre[i] += pressure * value;
    });
    for (std::size_t i = 0; !has_own_widths_ && i < lines.count; ++i) {
        c0[i] =
            share * Complex(widths.lorentz_half_width[i], widths.centre[i] - lines.wavenumber[i]);
    }
    for_each(columns.width_slope,
             [&](std::size_t i, double value) { c2[i].real(pressure * value); });
    for_each(columns.shift_slope,
             [&](std::size_t i, double value) { c2[i].imag(pressure * value); });
    for (std::size_t i = 0; i < lines.count; ++i) {
        states[i].profile.c0 += c0[i].real();
        states[i].profile.c2 += c2[i];
    }
    for_each(columns.narrowing,
             [&](std::size_t i, double value) { states[i].profile.k0 += pressure * value; });
    for_each(columns.correlation, [&](std::size_t i, double eta) {
        states[i].profile.k0 -= eta * c0[i];
        states[i].profile.k2 += eta * c2[i];
    });
    for_each(columns.mixing,
             [&](std::size_t i, double value) { states[i].mixing += pressure * value; });
}

void CollisionShape::prepare(const sdk::Level& level, const sdk::Lines& lines,
                             const sdk::LineWidths& widths, State* states) const {
    for (std::size_t i = 0; i < lines.count; ++i) {
        states[i] = {.profile = {.doppler = doppler_width(widths.doppler_half_width[i])}};
    }
    if (has_own_widths_) {
        std::copy_n(lines.wavenumber, lines.count, widths.centre);
    }
    std::size_t band = 0;
    while (band + 1 < partners_.size() && level.temperature >= bands[band].end) {
        ++band;
    }
    add_partner(partners_[band][0], 1 - level.mixing_ratio, level, lines, widths, states);
    add_partner(partners_[band][1], level.mixing_ratio, level, lines, widths, states);

    for (std::size_t i = 0; i < lines.count; ++i) {
        State& line = states[i];
        if (!line.profile.is_physical()) {
            throw sdk::BadInput(fmt::format(
                "at {} K, the line at {} cm-1 has a negative width for its slowest or fastest "
                "molecules: Gamma0 is {:.4g} and Gamma2 is {:.4g} cm-1",
                level.temperature, lines.wavenumber[i], line.profile.c0, line.profile.c2.real()));
        }
        widths.core_half_width[i] = line.profile.core_half_width();
        if (pedestal_.is_on()) {
            const double below = line.mixed(-pedestal_.cutoff());
            const double above = line.mixed(pedestal_.cutoff());
            line.pedestal = (above + below) / 2;
            line.pedestal_slope = (above - below) / (2 * pedestal_.cutoff());
        }
    }
    find_wings({states, lines.count});
}

sdk::WingLimits CollisionShape::expand_wings(std::span<const State> lines, double unit,
                                             float* const* coefficients) const {
    // The sloping pedestal of an asymmetric line is no term of a series.
    if ((pedestal_.is_on() && !is_symmetric(effects_)) ||
        !std::ranges::all_of(lines, &State::is_ordinary)) {
        for (std::size_t k = 0; k < powers_.size(); ++k) {
            std::fill_n(coefficients[k], lines.size(), 0.0F);
        }
        const double beyond_all = std::min(4 * pedestal_.cutoff(), 1e9);
        return {.reach = beyond_all, .core_cell = 0, .core_radius = beyond_all};
    }
    write_series(lines, powers_, unit, coefficients);

    // Much nearer than the unit, the highest powers would leave the range of single precision.
    double reach = 1e-3 * unit, mixing = 0, most_doppler = 0;
    float least_lorentz = HUGE_VALF, least_doppler = HUGE_VALF;
    for (const State& line : lines) {
        reach = std::max<double>(reach, line.reach);
        mixing = std::max(mixing, std::abs(line.mixing));
        most_doppler = std::max(most_doppler, flank_width(line.profile));
        least_lorentz = std::min(least_lorentz, line.least_lorentz);
        least_doppler = std::min(least_doppler, line.least_doppler);
    }
    sdk::WingLimits limits = VoigtFamily::wing_limits(std::array{
        VoigtLine{least_lorentz, least_doppler}, VoigtLine{least_lorentz, most_doppler}});
    limits.reach = std::max(reach, limits.core_radius);
    // Where the mixed term passes through 0, its error of interpolation does not.
    limits.core_cell /= std::sqrt(std::sqrt(std::sqrt(1 + 2 * mixing)));
    return limits;
}

void CollisionShape::evaluate(const sdk::Rows<State>& rows, const double* offsets, double* values) {
    for_each_offset(rows, offsets, values, [](const State& line, double offset) {
        return line.mixed(offset) - line.pedestal_at(offset);
    });
}

std::uint32_t CollisionShape::term_flags() const {
    return pedestal_.term_flags() | (effects_.line_mixing ? MARFA_TERMS_SIGNED : 0);
}

void CollisionShape::magnitudes(const sdk::Rows<State>& rows, const double* offsets,
                                double* values) {
    for_each_offset(rows, offsets, values, [](const State& line, double offset) {
        const Complex value = line.profile(offset);
        return std::abs(value.real()) + std::abs(line.mixing * value.imag()) +
               std::abs(line.pedestal_at(offset));
    });
}

}  // namespace marfa::shapes
