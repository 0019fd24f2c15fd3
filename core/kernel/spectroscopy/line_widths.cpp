#include "kernel/spectroscopy/line_widths.hpp"

#include <marfa/sdk/constants.hpp>
#include <marfa/sdk/simd.hpp>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/spectroscopy/line_widths.cpp"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace marfa::spectroscopy::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// The half-widths are single precision in the store, and so is this.
template <class D>
HWY_INLINE void broaden(D d, const marfa_level& level, float log_ratio, const marfa_lines& lines,
                        std::size_t i, float* out) {
    const auto self = Set(d, static_cast<float>(level.mixing_ratio));
    const auto air = Set(d, static_cast<float>(1 - level.mixing_ratio));
    const auto at_reference = MulAdd(LoadU(d, lines.air_half_width + i), air,
                                     Mul(LoadU(d, lines.self_half_width + i), self));
    const auto scaling = Exp(d, Mul(LoadU(d, lines.temperature_exponent + i), Set(d, log_ratio)));
    StoreU(Mul(at_reference, scaling), d, out);
}

void widths_kernel(const marfa_level& level, const marfa_lines& lines,
                   const double* HWY_RESTRICT doppler_factors, double* HWY_RESTRICT lorentz,
                   double* HWY_RESTRICT doppler, double* HWY_RESTRICT centre) {
    const hn::CappedTag<float, 16> d;
    const auto log_ratio =
        static_cast<float>(std::log(sdk::reference_temperature / level.temperature));
    const double pressure = level.pressure;
    for (std::size_t first = 0; first < lines.count; first += 16) {
        const std::size_t count = std::min<std::size_t>(16, lines.count - first);
        alignas(64) float per_atmosphere[16];
        std::size_t i = 0;
        for (; i + Lanes(d) <= count; i += Lanes(d)) {
            broaden(d, level, log_ratio, lines, first + i, per_atmosphere + i);
        }
        for (; i < count; ++i) {
            broaden(hn::CappedTag<float, 1>(), level, log_ratio, lines, first + i,
                    per_atmosphere + i);
        }
        for (i = 0; i < count; ++i) {
            lorentz[first + i] = pressure * per_atmosphere[i];
        }
    }
    for (std::size_t i = 0; i < lines.count; ++i) {
        centre[i] = lines.wavenumber[i] + lines.air_shift[i] * pressure;
    }
    for (std::size_t i = 0; i < lines.count; ++i) {
        doppler[i] = lines.wavenumber[i] * doppler_factors[lines.isotopologue[i]];
    }
}

template <class D>
BatchSurvey survey_run(D d, const marfa_lines& lines, const marfa_line_widths& widths,
                       const double* intensity, double low, double high, std::size_t first,
                       std::size_t end) {
    auto narrowest = Set(d, HUGE_VAL);
    auto is_sound = Eq(Zero(d), Zero(d));
    for (std::size_t i = first; i < end; i += Lanes(d)) {
        const auto wavenumber = LoadU(d, lines.wavenumber + i);
        const auto strength = LoadU(d, intensity + i);
        const auto declared = LoadU(d, widths.core_half_width + i);
        const auto width = IfThenElse(
            Gt(declared, Zero(d)), declared,
            Max(LoadU(d, widths.lorentz_half_width + i), LoadU(d, widths.doppler_half_width + i)));
        const auto counts = And(And(Ge(wavenumber, Set(d, low)), Le(wavenumber, Set(d, high))),
                                Ne(strength, Zero(d)));
        narrowest = IfThenElse(counts, Min(narrowest, width), narrowest);
        const auto shift = Sub(LoadU(d, widths.centre + i), wavenumber);
        is_sound =
            And(is_sound, And(Lt(Abs(strength), Set(d, HUGE_VAL)), Lt(Abs(shift), Set(d, absurd))));
    }
    return {GetLane(MinOfLanes(d, narrowest)), AllTrue(d, is_sound)};
}

BatchSurvey survey_kernel(const marfa_lines& lines, const marfa_line_widths& widths,
                          const double* intensity, double low, double high) {
    const hn::CappedTag<double, 8> d;
    const std::size_t whole = lines.count / Lanes(d) * Lanes(d);
    const BatchSurvey body = survey_run(d, lines, widths, intensity, low, high, 0, whole);
    const BatchSurvey tail = survey_run(hn::CappedTag<double, 1>(), lines, widths, intensity, low,
                                        high, whole, lines.count);
    return {std::min(body.narrowest, tail.narrowest), body.is_sound && tail.is_sound};
}

}  // namespace marfa::spectroscopy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::spectroscopy {

double doppler_factor(double temperature, double mass) {
    // sqrt(2 ln 2 k_B N_A / (1 g/mol)) / c. These six digits are part of the product's definition:
    // far down a Gaussian flank, a seventh would change values by as much as the promised error.
    constexpr double constant = 3.58116e-7;
    return constant * std::sqrt(temperature / mass);
}

void compute_widths(const marfa_level& level, const marfa_lines& lines,
                    const double* doppler_factors, double* lorentz_half_width,
                    double* doppler_half_width, double* centre) {
    MARFA_DISPATCH(widths_kernel)
    (level, lines, doppler_factors, lorentz_half_width, doppler_half_width, centre);
}

BatchSurvey survey_batch(const marfa_lines& lines, const marfa_line_widths& widths,
                         const double* intensity, double low, double high) {
    return MARFA_DISPATCH(survey_kernel)(lines, widths, intensity, low, high);
}

}  // namespace marfa::spectroscopy
#endif
