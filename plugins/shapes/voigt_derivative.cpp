// The derivatives of the forms in voigt_family.cpp, term by term. Below, a name that starts with d_
// is the slope of what it names.
#include "shapes/voigt_family.hpp"
#include "shapes/voigt_fit.hpp"

#include <marfa/sdk/simd.hpp>

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "shapes/voigt_derivative.cpp"
#include <hwy/foreach_target.h>

#include "shapes/voigt_forms-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::shapes::HWY_NAMESPACE {
namespace {

using std::numbers::inv_pi;

/// The fit's slope in y is poor near its end, and Hermite's rule is good enough from here on.
constexpr float largest_y = 2.15F;

/// Below this, the fit's powers of y beyond the second change no derivative by 5e-5.
constexpr float small_y = 5e-3F;

/// In x^2 + y^2. Beyond, two terms of the asymptotic series give the derivative to 1e-4.
constexpr float two_terms_from = 500;

/// A centre that moves by less than this many Doppler widths changes no derivative by 5e-5.
constexpr float least_move = 2.5e-6F;

struct ChangingLine {
    float lorentz, doppler;
    float d_log_strength, d_centre, d_lorentz, d_log_doppler;

    [[nodiscard]] bool is_narrow() const { return lorentz < largest_y * doppler; }
    [[nodiscard]] bool moves() const { return std::abs(d_centre) > least_move * doppler; }
};

// The fit is K = t T(s) + 2^-z P(z). So dK/dz = t^2 R(s) + 2^-z H(z), with R = (1 - s) T' - T and
// H = P' - P ln 2. Since z t = (1 + s) / 2, z dK/dz has the fit's own form, one degree higher.
constexpr std::size_t tail_terms = voigt_fit::tail_terms + 1;
constexpr std::size_t gaussian_terms = voigt_fit::gaussian_terms + 1;
using Terms = std::array<float, tail_terms + gaussian_terms>;
static_assert(sizeof(Terms) == 64);

struct alignas(64) FitTerms {
    Terms own{}, slope{}, z_slope{};  // of K, dK/dz and z dK/dz
};

/// From one row of the fit's table.
constexpr FitTerms differentiated(const float* row) {
    FitTerms terms;
    std::copy_n(row, voigt_fit::tail_terms, terms.own.begin());
    std::copy_n(row + voigt_fit::tail_terms, voigt_fit::gaussian_terms, &terms.own[tail_terms]);
    for (std::size_t k = 0; k + 1 < tail_terms; ++k) {
        terms.slope[k] = static_cast<float>(k + 1) * (terms.own[k + 1] - terms.own[k]);
        terms.z_slope[k] += terms.slope[k] / 2;
        terms.z_slope[k + 1] += terms.slope[k] / 2;
    }
    for (std::size_t k = tail_terms; k + 1 < terms.own.size(); ++k) {
        terms.slope[k] = static_cast<float>(k - tail_terms + 1) * terms.own[k + 1] -
                         std::numbers::ln2_v<float> * terms.own[k];
        terms.z_slope[k + 1] = terms.slope[k];
    }
    return terms;
}

/// By power of y, from 0.
constexpr auto fit_terms = [] {
    std::array<FitTerms, voigt_fit::y_terms + 1> all{};
    std::array<float, 16> gaussian{};
    gaussian[voigt_fit::tail_terms] = 1;
    all[0] = differentiated(gaussian.data());
    for (std::size_t power = 0; power < voigt_fit::y_terms; ++power) {
        all[power + 1] = differentiated(voigt_fit::table[power]);
    }
    return all;
}();

/// The derivative is the fit's form with `even`, plus sqrt(z) times the form of dK/dz with `odd`.
struct alignas(64) FittedDerivative {
    Terms even, odd;
    float to_root_z;  // from an offset
};

/// Up to that power of y.
template <std::size_t degree>
HWY_INLINE void fit_derivative(const ChangingLine& line, FittedDerivative& fitted) {
    const hn::CappedTag<float, 16> d;
    const float per_doppler = 1 / line.doppler;
    const float height = std::numbers::inv_sqrtpi_v<float> * per_doppler;
    fitted.to_root_z = per_doppler * std::sqrt(std::numbers::log2e_v<float>);
    const auto y = Set(d, line.lorentz * per_doppler);
    const auto at_y = [&](Terms FitTerms::*which, std::size_t lane) HWY_ATTR {
        auto sum = Load(d, &(fit_terms[degree].*which)[lane]);
        for (std::size_t power = degree; power-- > 0;) {
            sum = MulAdd(sum, y, Load(d, &(fit_terms[power].*which)[lane]));
        }
        return sum;
    };
    const float d_y = (line.d_lorentz - line.lorentz * line.d_log_doppler) * per_doppler;
    for (std::size_t lane = 0; lane < 16; lane += Lanes(d)) {
        auto own = Load(d, &fit_terms[degree].own[lane]), y_slope = Zero(d);
        for (std::size_t power = degree; power-- > 0;) {
            y_slope = MulAdd(y_slope, y, own);
            own = MulAdd(own, y, Load(d, &fit_terms[power].own[lane]));
        }
        auto even = MulAdd(own, Set(d, line.d_log_strength - line.d_log_doppler),
                           Mul(y_slope, Set(d, d_y)));
        if (line.d_log_doppler != 0) {
            even = MulAdd(at_y(&FitTerms::z_slope, lane), Set(d, -2 * line.d_log_doppler), even);
        }
        Store(Mul(even, Set(d, height)), d, &fitted.even[lane]);
        if (line.moves()) {
            const float weight = -2 * line.d_centre * fitted.to_root_z * height;
            Store(Mul(at_y(&FitTerms::slope, lane), Set(d, weight)), d, &fitted.odd[lane]);
        }
    }
}

template <bool moves, class D, class V = hn::Vec<D>>
HWY_INLINE V fitted_derivative(D d, const FittedDerivative& line, V offset) {
    const FitVariables<D> at(d, Mul(offset, Set(d, line.to_root_z)));
    V tail = polynomial<tail_terms>(d, line.even.data(), at.s);
    V gaussian = polynomial<gaussian_terms>(d, &line.even[tail_terms], at.z);
    if constexpr (moves) {
        tail = MulAdd(Mul(at.root_z, at.t), polynomial<tail_terms - 1>(d, line.odd.data(), at.s),
                      tail);
        gaussian = MulAdd(at.root_z, polynomial<gaussian_terms - 1>(d, &line.odd[tail_terms], at.z),
                          gaussian);
    }
    return MulAdd(halved_times(d, at.z), gaussian, Mul(at.t, tail));
}

/// The profile is lorentz / pi * inverse * F(across, spread), with inverse = 1 / (offset^2 +
/// lorentz^2), across = lorentz^2 * inverse and spread = doppler^2 * inverse. `form` gives F and
/// its slope, from those two and theirs.
template <class D, class Form, class V = hn::Vec<D>>
HWY_INLINE V broad_derivative(D d, const ChangingLine& line, V offset, const Form& form) {
    const V squared = Set(d, line.lorentz * line.lorentz);
    const V d_squared = Set(d, 2 * line.lorentz * line.d_lorentz);
    const V inverse = Div(Set(d, 1), MulAdd(offset, offset, squared));
    const V d_log_inverse = Mul(MulSub(offset, Set(d, 2 * line.d_centre), d_squared), inverse);
    const V across = Mul(squared, inverse);
    const V d_across = MulAdd(across, d_log_inverse, Mul(d_squared, inverse));
    const V spread = Mul(Set(d, line.doppler * line.doppler), inverse);
    const V d_spread = Mul(spread, Add(d_log_inverse, Set(d, 2 * line.d_log_doppler)));
    V value, d_value;
    form(across, d_across, spread, d_spread, value, d_value);
    constexpr auto share = static_cast<float>(inv_pi);
    const V height = Set(d, share * line.lorentz);
    const V d_height = Set(d, share * (line.d_lorentz + line.lorentz * line.d_log_strength));
    return Mul(inverse,
               MulAdd(value, MulAdd(height, d_log_inverse, d_height), Mul(height, d_value)));
}

template <class D>
HWY_INLINE void differentiate_row(D d, const ChangingLine& line, const FittedDerivative& fitted,
                                  std::size_t length, const float* HWY_RESTRICT offsets,
                                  float* HWY_RESTRICT values) {
    using V = hn::Vec<D>;
    const auto two_terms = [d](V across, V d_across, V spread, V d_spread, V& value,
                               V& d_value) HWY_ATTR {
        const V second = NegMulAdd(across, Set(d, 2), Set(d, 1.5F));
        value = MulAdd(spread, second, Set(d, 1));
        d_value = NegMulAdd(Add(spread, spread), d_across, Mul(d_spread, second));
    };
    const auto hermite = [d](V across, V d_across, V spread, V d_spread, V& value,
                             V& d_value) HWY_ATTR {
        const V along = NegMulAdd(spread, across, spread);
        const V d_along = NegMulAdd(spread, d_across, NegMulAdd(d_spread, across, d_spread));
        value = d_value = Zero(d);
        for (const NodePair& pair : eight_nodes) {
            const V node = constant(d, pair.node_squared);
            const V four = constant(d, 4 * pair.node_squared);
            const V sum = MulAdd(spread, node, Set(d, 1)), d_sum = Mul(d_spread, node);
            const V per_bottom = Div(Set(d, 1), NegMulAdd(along, four, Mul(sum, sum)));
            const V d_bottom = NegMulAdd(d_along, four, Mul(Add(sum, sum), d_sum));
            const V weight = Mul(per_bottom, constant(d, pair.weight));
            value = MulAdd(weight, sum, value);
            d_value = MulAdd(weight, NegMulAdd(Mul(sum, per_bottom), d_bottom, d_sum), d_value);
        }
    };
    const float far_squared =
        two_terms_from * line.doppler * line.doppler - line.lorentz * line.lorentz;
    const auto far = [&](V offset)
                         HWY_ATTR { return broad_derivative(d, line, offset, two_terms); };
    const auto fill = [&](const auto& derivative) HWY_ATTR {
        for (std::size_t i = 0; i < length; i += Lanes(d)) {
            StoreU(derivative(LoadU(d, offsets + i)), d, values + i);
        }
    };
    const auto fill_near = [&](const auto& near) HWY_ATTR {
        fill([&](V offset) HWY_ATTR {
            return AllFalse(d, Lt(Mul(offset, offset), Set(d, far_squared))) ? far(offset)
                                                                             : near(offset);
        });
    };
    if (far_squared <= 0) {
        fill(far);
    } else if (!line.is_narrow()) {
        fill_near([&](V offset) HWY_ATTR { return broad_derivative(d, line, offset, hermite); });
    } else if (line.moves()) {
        fill_near([&](V offset) HWY_ATTR { return fitted_derivative<true>(d, fitted, offset); });
    } else {
        fill_near([&](V offset) HWY_ATTR { return fitted_derivative<false>(d, fitted, offset); });
    }
}

template <std::size_t lanes>
void differentiate_rows(const sdk::Rows<VoigtLine>& rows, const sdk::LineChanges& changes,
                        const float* offsets, float* values) {
    const hn::CappedTag<float, lanes> d;
    std::array<ChangingLine, 16> lines;
    std::array<FittedDerivative, 16> fitted;  // apart, so that no row waits for its own
    for (std::size_t first = 0; first < rows.count; first += lines.size()) {
        const std::size_t count = std::min(lines.size(), rows.count - first);
        for (std::size_t i = 0, row = first; i < count; ++i, ++row) {
            const auto narrow = [](double value) { return static_cast<float>(value); };
            const auto slope = [&](double VoigtLine::*width) {
                return narrow(sdk::slope_of(rows, changes, row, width));
            };
            const float doppler = narrow(rows[row].doppler);
            lines[i] = {narrow(rows[row].lorentz),
                        doppler,
                        narrow(changes.strength[row]),
                        narrow(changes.centre[row]),
                        slope(&VoigtLine::lorentz),
                        doppler > 0 ? slope(&VoigtLine::doppler) / doppler : 0};
            if (lines[i].lorentz < small_y * doppler) {
                fit_derivative<2>(lines[i], fitted[i]);
            } else if (lines[i].is_narrow()) {
                fit_derivative<voigt_fit::y_terms>(lines[i], fitted[i]);
            }
        }
        for (std::size_t i = 0; i < count; ++i) {
            const std::size_t at = (first + i) * rows.length;
            differentiate_row(d, lines[i], fitted[i], rows.length, offsets + at, values + at);
        }
    }
}

}  // namespace

void differentiate_single(const sdk::Rows<VoigtLine>& rows, const sdk::LineChanges& changes,
                          const float* offsets, float* values) {
    (rows.length % 16 == 0 ? differentiate_rows<16> : differentiate_rows<8>)(rows, changes, offsets,
                                                                             values);
}

}  // namespace marfa::shapes::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::shapes {

void VoigtFamily::differentiate(const sdk::Rows<State>& rows, const sdk::LineChanges& changes,
                                const float* offsets, float* values) {
    MARFA_DISPATCH(differentiate_single)(rows, changes, offsets, values);
}

}  // namespace marfa::shapes
#endif
