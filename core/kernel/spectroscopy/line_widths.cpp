#include "kernel/spectroscopy/line_widths.hpp"

#include <marfa/sdk/constants.hpp>
#include <marfa/sdk/lines.hpp>
#include <marfa/sdk/prefetch.hpp>
#include <marfa/sdk/simd.hpp>

#include <algorithm>
#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/spectroscopy/line_widths.cpp"
#include <hwy/foreach_target.h>

#include <marfa/sdk/power-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace marfa::spectroscopy::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr std::size_t run_length = 64;  // lines
using Run = std::array<float, run_length>;

/// 2^x, within 2e-7, for x from -126 to 127. Beyond, it is 0 or infinite. NaN stays.
template <class D>
HWY_INLINE hn::Vec<D> power_of_two(D d, hn::Vec<D> x) {
    auto rest = Min(Max(x, Set(d, -127)), Set(d, 128));
    const auto whole = sdk::HWY_NAMESPACE::take_whole_power(d, rest);
    return IfThenElse(Eq(x, x),
                      Mul(whole, Add(sdk::HWY_NAMESPACE::power_less_one(d, rest), Set(d, 1))), x);
}

/// For run_length lines. The half-widths are single precision in the store, and so is this.
/// `n_self` may be null.
HWY_INLINE void broaden(const marfa_level& level, float log2_ratio, const float* air_width,
                        const float* self_width, const float* exponent, const double* n_self,
                        double* HWY_RESTRICT lorentz) {
    const hn::CappedTag<float, 16> d;
    const auto self_share = Set(d, static_cast<float>(level.mixing_ratio));
    const auto air_share = Set(d, static_cast<float>(1 - level.mixing_ratio));
    alignas(64) Run scaling, self_scaling, widths;
    for (std::size_t i = 0; i < run_length; i += Lanes(d)) {
        for (const float* column : {air_width, self_width, exponent}) {
            sdk::prefetch(column, i + sdk::prefetch_distance);
        }
        Store(power_of_two(d, Mul(LoadU(d, exponent + i), Set(d, log2_ratio))), d, &scaling[i]);
    }
    if (n_self != nullptr) {
        for (std::size_t i = 0; i < run_length; ++i) {
            self_scaling[i] = static_cast<float>(n_self[i]) * log2_ratio;
        }
        for (std::size_t i = 0; i < run_length; i += Lanes(d)) {
            sdk::prefetch(n_self, i + sdk::prefetch_distance);
            sdk::prefetch(n_self, i + sdk::prefetch_distance + 8);
            const auto own = power_of_two(d, Load(d, &self_scaling[i]));
            Store(IfThenElse(Eq(own, own), own, Load(d, &scaling[i])), d, &self_scaling[i]);
        }
    }
    const Run& of_self = n_self != nullptr ? self_scaling : scaling;
    for (std::size_t i = 0; i < run_length; i += Lanes(d)) {
        const auto self = Mul(Mul(LoadU(d, self_width + i), self_share), Load(d, &of_self[i]));
        Store(MulAdd(Mul(LoadU(d, air_width + i), air_share), Load(d, &scaling[i]), self), d,
              &widths[i]);
    }
    const double pressure = level.pressure;
    for (std::size_t i = 0; i < run_length; ++i) {
        lorentz[i] = pressure * widths[i];
    }
}

/// A line without a shift of its own in the gas itself takes air's.
template <class D>
HWY_INLINE void shift(D d, const marfa_level& level, const marfa_lines& lines, std::size_t i,
                      const std::array<const double*, 3>& columns, double* centre) {
    const auto value = [&](const double* column, auto otherwise) {
        const auto given = column != nullptr ? LoadU(d, column + i) : otherwise;
        return IfThenElse(Eq(given, given), given, otherwise);
    };
    const auto [delta_self, deltap_air, deltap_self] = columns;
    const auto warming = Set(d, level.temperature - sdk::reference_temperature);
    const auto air_slope = value(deltap_air, Zero(d));
    const auto air = Add(LoadU(d, lines.air_shift + i), Mul(air_slope, warming));
    const auto own = Add(value(delta_self, Set(d, NAN)), Mul(value(deltap_self, Zero(d)), warming));
    const auto excess = IfThenElseZero(Eq(own, own), Sub(own, air));
    const auto mixed = Add(air, Mul(excess, Set(d, level.mixing_ratio)));
    StoreU(Add(LoadU(d, lines.wavenumber + i), Mul(mixed, Set(d, level.pressure))), d, centre + i);
}

void shift_lines(const marfa_level& level, const marfa_lines& lines, double* HWY_RESTRICT centre) {
    const std::array columns{sdk::find_column(lines, "delta_self"),
                             sdk::find_column(lines, "deltap_air"),
                             sdk::find_column(lines, "deltap_self")};
    if (columns[0] == nullptr && columns[1] == nullptr) {
        const double pressure = level.pressure;
        for (std::size_t i = 0; i < lines.count; ++i) {
            centre[i] = lines.wavenumber[i] + lines.air_shift[i] * pressure;
        }
        return;
    }
    const hn::CappedTag<double, 8> d;
    std::size_t i = 0;
    for (; i + Lanes(d) <= lines.count; i += Lanes(d)) {
        shift(d, level, lines, i, columns, centre);
    }
    for (; i < lines.count; ++i) {
        shift(hn::CappedTag<double, 1>(), level, lines, i, columns, centre);
    }
}

void widths_kernel(const marfa_level& level, const marfa_lines& lines,
                   const double* HWY_RESTRICT doppler_factors, double* HWY_RESTRICT lorentz,
                   double* HWY_RESTRICT doppler, double* HWY_RESTRICT centre) {
    const auto log2_ratio =
        static_cast<float>(std::log2(sdk::reference_temperature / level.temperature));
    const double* n_self = sdk::find_column(lines, "n_self");
    std::size_t first = 0;
    for (; first + run_length <= lines.count; first += run_length) {
        for (std::size_t i = 0; i < run_length; i += 8) {
            sdk::prefetch(lines.air_shift, first + i + sdk::prefetch_distance);
        }
        sdk::prefetch(lines.isotopologue, first + sdk::prefetch_distance);
        sdk::prefetch(lines.isotopologue, first + sdk::prefetch_distance + 32);
        broaden(level, log2_ratio, lines.air_half_width + first, lines.self_half_width + first,
                lines.temperature_exponent + first, n_self != nullptr ? n_self + first : nullptr,
                lorentz + first);
    }
    if (const std::size_t left = lines.count - first; left > 0) {
        const auto padded = [&]<class T>(const T* column) {
            std::array<T, run_length> values{};
            std::copy_n(column + first, left, values.data());
            return values;
        };
        std::array<double, run_length> widths;
        broaden(level, log2_ratio, padded(lines.air_half_width).data(),
                padded(lines.self_half_width).data(), padded(lines.temperature_exponent).data(),
                n_self != nullptr ? padded(n_self).data() : nullptr, widths.data());
        std::copy_n(widths.data(), left, lorentz + first);
    }
    shift_lines(level, lines, centre);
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
