#include "transfer/rows.hpp"

#include <marfa/sdk/simd.hpp>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transfer/rows.cpp"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace marfa::transfer::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Doubles = hn::CappedTag<double, 8>;
using V = hn::Vec<Doubles>;
constexpr Doubles d;

/// Beyond this, exp(-x) is taken as 0.
constexpr double largest_exponent = 680;

HWY_INLINE V all(double value) {
    return Set(d, value);
}

HWY_INLINE V at(const Row& row, std::size_t i) {
    return Load(d, &row[i]);
}

/// Keeps NaN, which is reported.
HWY_INLINE V transmittance(V depth) {
    const auto is_opaque = Gt(depth, all(largest_exponent));
    const V power = Min(IfThenZeroElse(is_opaque, Neg(depth)), all(largest_exponent));
    return MulAdd(Zero(d), depth, IfThenZeroElse(is_opaque, Exp(d, power)));
}

/// The numerator of Planck's function.
HWY_INLINE V cubic_term(V wavenumber) {
    return Mul(Mul(all(first_radiation_constant), wavenumber), Mul(wavenumber, wavenumber));
}

HWY_INLINE V planck_at(V wavenumber, double temperature) {
    const V x = Mul(wavenumber, all(second_radiation_constant / temperature));
    const auto is_held = And(Gt(x, Zero(d)), Lt(x, all(largest_exponent)));
    return IfThenElseZero(is_held,
                          Div(cubic_term(wavenumber), Expm1(d, IfThenElse(is_held, x, all(1)))));
}

void planck_kernel(const Row& wavenumbers, double temperature, Row& radiances) {
    const double centre = (wavenumbers.front() + wavenumbers.back()) / 2;
    const double coldness = second_radiation_constant / temperature;  // cm
    const double steepness = coldness + 3 / centre;                   // of ln B, at most
    if (!((wavenumbers.back() - centre) * steepness < 0.005 &&
          wavenumbers.back() * coldness < largest_exponent)) {
        for (std::size_t i = 0; i < row_length; i += Lanes(d)) {
            Store(planck_at(at(wavenumbers, i), temperature), d, &radiances[i]);
        }
        return;
    }
    // On so short a row, three terms of Taylor's series are enough.
    const double photons = 1 / std::expm1(centre * coldness);
    const double value = first_radiation_constant * centre * centre * centre * photons;
    const double log_slope = 3 / centre - coldness * (1 + photons);
    const double log_curvature =
        coldness * coldness * photons * (1 + photons) - 3 / (centre * centre);
    const V slope = all(value * log_slope);
    const V curvature = all(value * (log_slope * log_slope + log_curvature) / 2);
    for (std::size_t i = 0; i < row_length; i += Lanes(d)) {
        const V offset = Sub(at(wavenumbers, i), all(centre));
        Store(MulAdd(MulAdd(curvature, offset, slope), offset, all(value)), d, &radiances[i]);
    }
}

void brightness_kernel(const Row& wavenumbers, Row& values) {
    for (std::size_t i = 0; i < row_length; i += Lanes(d)) {
        const V wavenumber = at(wavenumbers, i);
        const V radiance = at(values, i);
        const V ratio = Div(cubic_term(wavenumber), Abs(radiance));
        const auto is_held = Lt(ratio, all(1e300));
        const V temperature = Div(Mul(all(second_radiation_constant), wavenumber),
                                  Log1p(d, IfThenElse(is_held, ratio, all(1))));
        const V result = CopySign(IfThenElseZero(is_held, temperature), radiance);
        Store(MulAdd(Zero(d), radiance, result), d, &values[i]);
    }
}

void transmittance_kernel(Row& values) {
    for (std::size_t i = 0; i < row_length; i += Lanes(d)) {
        Store(transmittance(at(values, i)), d, &values[i]);
    }
}

using Singles = hn::CappedTag<float, 16>;
using S = hn::Vec<Singles>;
constexpr Singles s;

HWY_INLINE S single(double value) {
    return Set(s, static_cast<float>(value));
}

HWY_INLINE S at(const SingleRow& row, std::size_t i) {
    return Load(s, &row[i]);
}

HWY_INLINE V widened(const SingleRow& row, std::size_t i) {
    return PromoteTo(d, Load(hn::Rebind<float, Doubles>(), &row[i]));
}

HWY_INLINE S coefficient_at(LayerEnd end, std::size_t i) {
    return Mul(LoadU(s, end.cross_sections + i), single(end.number_density));
}

/// The exponential term keeps the steepest ratio allowed, and meets the smaller end. The linear
/// term is the rest.
HWY_INLINE void split_terms(LayerEnd entry, LayerEnd exit, S least, S most, double node_spacing,
                            LayerProfile& profile) {
    for (std::size_t i = 0; i < row_length; i += Lanes(s)) {
        const S a = coefficient_at(entry, i);
        const S b = coefficient_at(exit, i);
        const S ratio = Div(b, a);
        const auto is_curved = And(Gt(ratio, Zero(s)), Lt(ratio, single(HUGE_VAL)));
        const S held = IfThenElse(is_curved, Min(Max(ratio, least), most), single(1));
        const S exponential =
            IfThenElseZero(is_curved, IfThenElse(Lt(ratio, least), Mul(b, most), a));
        const S start = Sub(a, exponential);
        const S end = IfThenZeroElse(Eq(held, ratio), NegMulAdd(exponential, held, b));
        Store(exponential, s, &profile.exponential[i]);
        Store(held, s, &profile.ratio[i]);
        Store(start, s, &profile.linear[i]);
        Store(Mul(Sub(end, start), single(node_spacing)), s, &profile.slope[i]);
    }
}

/// The mean of an exponential over a sublayer, over what Simpson's rule makes of it. `q` is the
/// ratio from node to node.
HWY_INLINE S simpson_correction(S q) {
    const S w = Div(Sub(q, single(1)), Add(q, single(1)));
    const S w2 = Mul(w, w);
    const S terms = MulAdd(MulAdd(w2, single(788. / 14175), single(8. / 105)), w2, single(4. / 45));
    const S series = NegMulAdd(Mul(w2, w2), terms, single(1));
    const auto is_gentle = Lt(w2, single(0.09));
    if (AllTrue(s, is_gentle)) {
        return series;
    }
    const S exact = Div(Mul(single(6), w), Mul(Log(s, q), Sub(single(3), w2)));
    return IfThenElse(is_gentle, series, exact);
}

// Short loops keep the processor busier than one long one.
void start_kernel(LayerEnd entry, LayerEnd exit, double least_ratio, std::size_t sublayers,
                  LayerProfile& profile) {
    const S least = single(std::max(least_ratio, 1e-37));
    const S most = Div(single(1), least);
    auto is_exponential = Eq(least, least);
    for (std::size_t i = 0; i < row_length; i += Lanes(s)) {
        const S start = coefficient_at(entry, i);
        const S ratio = Div(coefficient_at(exit, i), start);
        is_exponential = And(is_exponential, And(Ge(ratio, least), Le(ratio, most)));
        Store(start, s, &profile.exponential[i]);
        Store(ratio, s, &profile.ratio[i]);
    }
    const double node_spacing = 0.5 / static_cast<double>(sublayers);
    profile.has_linear_term = !AllTrue(s, is_exponential);
    if (profile.has_linear_term) {
        split_terms(entry, exit, least, most, node_spacing, profile);
    }
    // From the ratio across the layer to that from node to node.
    std::size_t spaces = 2 * sublayers;
    for (; spaces % 2 == 0; spaces /= 2) {
        for (std::size_t i = 0; i < row_length; i += Lanes(s)) {
            Store(Sqrt(at(profile.ratio, i)), s, &profile.ratio[i]);
        }
    }
    for (std::size_t i = 0; spaces > 1 && i < row_length; i += Lanes(s)) {
        const S logarithm =
            Mul(Log(s, at(profile.ratio, i)), single(1 / static_cast<double>(spaces)));
        Store(Exp(s, logarithm), s, &profile.ratio[i]);
    }
    for (std::size_t i = 0; i < row_length; i += Lanes(s)) {
        const S correction = simpson_correction(at(profile.ratio, i));
        Store(Mul(at(profile.exponential, i), correction), s, &profile.exponential[i]);
    }
}

void node_kernel(LayerProfile& profile, bool adds, SingleRow& coefficients) {
    const bool has_linear_term = profile.has_linear_term;
    for (std::size_t i = 0; i < row_length; i += Lanes(s)) {
        S value = at(profile.exponential, i);
        Store(Mul(value, at(profile.ratio, i)), s, &profile.exponential[i]);
        if (has_linear_term) {
            value = Add(value, at(profile.linear, i));
            Store(Add(at(profile.linear, i), at(profile.slope, i)), s, &profile.linear[i]);
        }
        Store(adds ? Add(value, at(coefficients, i)) : value, s, &coefficients[i]);
    }
}

/// The optical depth that each node of a sublayer stands for.
struct Depths {
    S entry, middle, exit;

    [[nodiscard]] HWY_INLINE S sum() const { return Add(Add(entry, exit), middle); }
};

HWY_INLINE Depths depths_at(const Lengths& lengths, const Coefficients& coefficients,
                            std::size_t i) {
    return {Mul(single(lengths[0]), at(*coefficients[0], i)),
            Mul(single(lengths[1]), at(*coefficients[1], i)),
            Mul(single(lengths[2]), at(*coefficients[2], i))};
}

void depth_kernel(Lengths lengths, Coefficients coefficients, Row& depths) {
    SingleRow added;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    for (std::size_t i = 0; i < row_length; i += Lanes(s)) {
        Store(depths_at(lengths, coefficients, i).sum(), s, &added[i]);
    }
    for (std::size_t i = 0; i < row_length; i += Lanes(d)) {
        Store(Add(at(depths, i), widened(added, i)), d, &depths[i]);
    }
}

/// With u from 0 at the exit to 1 at the entry, `m0` to `m2` are the means of u^n exp(-depth u).
/// The transmittance is `whole` + `rest`, which keeps the digits of one that is nearly 1.
struct Attenuation {
    S whole, rest, m0, m1, m2;
};

constexpr double thickest_thin = 0.3;

/// By series, where the closed forms would lose their digits.
HWY_INLINE Attenuation thin_attenuation(S depth) {
    S m2 = single(-1. / 960);
    for (const double term : {1. / 168, -1. / 36, 1. / 10, -1. / 4, 1. / 3}) {
        m2 = MulAdd(m2, depth, single(term));
    }
    S m0 = single(-1. / 720);
    for (const double term : {1. / 120, -1. / 24, 1. / 6, -1. / 2, 1.}) {
        m0 = MulAdd(m0, depth, single(term));
    }
    const S rest = Neg(Mul(depth, m0));
    return {single(1), rest, m0, Mul(single(0.5), MulAdd(depth, m2, Add(single(1), rest))), m2};
}

HWY_INLINE Attenuation thick_attenuation(S depth) {
    const auto is_opaque = Gt(depth, single(87));
    const S t =
        AllTrue(s, is_opaque)
            ? Zero(s)
            : IfThenZeroElse(is_opaque,
                             Exp(s, Min(IfThenZeroElse(is_opaque, Neg(depth)), single(100))));
    const S inverse = Div(single(1), depth);
    const S m0 = Mul(Sub(single(1), t), inverse);
    const S m1 = Mul(Sub(m0, t), inverse);
    return {Zero(s), t, m0, m1, Mul(Sub(Add(m1, m1), t), inverse)};
}

HWY_INLINE Attenuation attenuation_of(S depth) {
    const auto is_thin = Lt(Abs(depth), single(thickest_thin));
    if (AllTrue(s, is_thin)) {
        return thin_attenuation(depth);
    }
    const Attenuation thick = thick_attenuation(depth);
    if (AllFalse(s, is_thin)) {
        return thick;
    }
    const Attenuation thin = thin_attenuation(depth);
    return {IfThenElseZero(is_thin, thin.whole), IfThenElse(is_thin, thin.rest, thick.rest),
            IfThenElse(is_thin, thin.m0, thick.m0), IfThenElse(is_thin, thin.m1, thick.m1),
            IfThenElse(is_thin, thin.m2, thick.m2)};
}

// The source is exit (1 - u) + entry u + 6 u (1 - u) (mean - (entry + exit) / 2), where the mean is
// weighted with the nodes' depths. Its integral is a weighted sum of the three sources.
void sublayer_kernel(Lengths lengths, Coefficients coefficients, Sources sources, Row& radiances) {
    // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init)
    SingleRow whole, rest, of_entry, of_middle, of_exit;
    for (std::size_t i = 0; i < row_length; i += Lanes(s)) {
        const Depths depths = depths_at(lengths, coefficients, i);
        const S depth = depths.sum();
        const Attenuation attenuation = attenuation_of(depth);
        const S bulge = Mul(single(6), Sub(attenuation.m1, attenuation.m2));
        const S half = Mul(single(0.5), depth);
        const S entry = Mul(depth, attenuation.m1);
        const S exit = MulSub(depth, attenuation.m0, entry);
        Store(attenuation.whole, s, &whole[i]);
        Store(attenuation.rest, s, &rest[i]);
        Store(MulAdd(bulge, Sub(depths.entry, half), entry), s, &of_entry[i]);
        Store(Mul(bulge, depths.middle), s, &of_middle[i]);
        Store(MulAdd(bulge, Sub(depths.exit, half), exit), s, &of_exit[i]);
    }
    for (std::size_t i = 0; i < row_length; i += Lanes(d)) {
        V radiance = Mul(at(radiances, i), Add(widened(whole, i), widened(rest, i)));
        radiance = MulAdd(widened(of_entry, i), at(*sources[0], i), radiance);
        radiance = MulAdd(widened(of_middle, i), at(*sources[1], i), radiance);
        Store(MulAdd(widened(of_exit, i), at(*sources[2], i), radiance), d, &radiances[i]);
    }
}

void narrow_kernel(const Row& values, double factor, std::size_t count, float* result) {
    for (std::size_t i = 0; i < count; ++i) {
        result[i] = static_cast<float>(values[i] * factor);
    }
}

}  // namespace marfa::transfer::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::transfer {

void planck(const Row& wavenumbers, double temperature, Row& radiances) {
    MARFA_DISPATCH(planck_kernel)(wavenumbers, temperature, radiances);
}

void to_brightness_temperatures(const Row& wavenumbers, Row& values) {
    MARFA_DISPATCH(brightness_kernel)(wavenumbers, values);
}

void to_transmittances(Row& values) {
    MARFA_DISPATCH(transmittance_kernel)(values);
}

void start_profile(LayerEnd entry, LayerEnd exit, double least_ratio, std::size_t sublayers,
                   LayerProfile& profile) {
    MARFA_DISPATCH(start_kernel)(entry, exit, least_ratio, sublayers, profile);
}

void take_node(LayerProfile& profile, bool adds, SingleRow& coefficients) {
    MARFA_DISPATCH(node_kernel)(profile, adds, coefficients);
}

void add_optical_depths(const Lengths& lengths, const Coefficients& coefficients, Row& depths) {
    MARFA_DISPATCH(depth_kernel)(lengths, coefficients, depths);
}

void cross_sublayer(const Lengths& lengths, const Coefficients& coefficients,
                    const Sources& sources, Row& radiances) {
    MARFA_DISPATCH(sublayer_kernel)(lengths, coefficients, sources, radiances);
}

void narrow(const Row& values, double factor, std::size_t count, float* result) {
    MARFA_DISPATCH(narrow_kernel)(values, factor, count, result);
}

}  // namespace marfa::transfer
#endif
