// With x = offset / doppler and y = lorentz / doppler, the profile is K(x, y) / (sqrt(pi) doppler),
// where K is y / pi times the integral over t of exp(-t^2) / ((x - t)^2 + y^2). The
// single-precision forms below all have y as a factor, so none loses digits as y goes to 0.
#include "shapes/voigt_family.hpp"

#include "shapes/voigt_fit.hpp"

#include <marfa/sdk/simd.hpp>

#include <cerf.h>

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "shapes/voigt_family.cpp"
#include <hwy/foreach_target.h>

#include "shapes/voigt_forms-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::shapes::HWY_NAMESPACE {

using std::numbers::inv_pi;
using std::numbers::inv_sqrtpi;

// In x^2 + y^2:
constexpr float far_from = 866;
constexpr float middle_from = 140;

/// The profile by two terms of the asymptotic series: within 5e-6 beyond far_from. It takes widths
/// in cm-1, so it holds with no Doppler width at all. `inverse` is 1 / (offset^2 + lorentz^2).
template <class D, class V = hn::Vec<D>>
HWY_INLINE V far_profile(D d, V inverse, V lorentz, V doppler) {
    const V shape = NegMulAdd(Mul(Add(lorentz, lorentz), lorentz), inverse, Set(d, 1.5F));
    const V correction = MulAdd(Mul(Mul(doppler, doppler), inverse), shape, Set(d, 1));
    return Mul(Mul(Mul(lorentz, constant(d, inv_pi)), inverse), correction);
}

/// The same with three terms: within 5e-6 beyond middle_from.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V middle_profile(D d, V inverse, V lorentz, V doppler) {
    const V across = Mul(Mul(lorentz, lorentz), inverse);
    const V spread = Mul(Mul(doppler, doppler), inverse);
    const V second = NegMulAdd(across, Set(d, 2), Set(d, 1.5F));
    const V third = MulAdd(MulAdd(across, Set(d, 12), Set(d, -15)), across, Set(d, 3.75F));
    return Mul(Mul(Mul(lorentz, constant(d, inv_pi)), inverse),
               MulAdd(MulAdd(third, spread, second), spread, Set(d, 1)));
}

/// The profile as a weighted sum of shifted Lorentzians, over one denominator. The arguments are
/// those of far_profile, so that no power of a large x can overflow.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V hermite_profile(D d, V offset, V inverse, V lorentz, V doppler) {
    const V spread = Mul(Mul(doppler, doppler), inverse);
    const V along = Mul(spread, Mul(Mul(offset, offset), inverse));
    V above = Zero(d);
    V below = Set(d, 1);
    for (std::size_t i = 0; i < eight_nodes.size(); ++i) {
        const NodePair& pair = eight_nodes[i];
        const V sum = MulAdd(spread, constant(d, pair.node_squared), Set(d, 1));
        const V top = Mul(sum, constant(d, pair.weight));
        const V bottom = NegMulAdd(along, constant(d, 4 * pair.node_squared), Mul(sum, sum));
        above = i == 0 ? top : MulAdd(top, below, Mul(above, bottom));
        below = i == 0 ? bottom : Mul(below, bottom);
    }
    return Mul(Mul(Mul(lorentz, constant(d, inv_pi)), inverse), Div(above, below));
}

/// The polynomials of voigt_fit.hpp for one line, scaled to give its profile.
struct alignas(64) FittedLine {
    std::array<float, 16> coefficients;
    float to_root_z;  // from an offset
};

HWY_INLINE void fit_line(const VoigtLine& line, FittedLine& fitted) {
    alignas(64) static constexpr auto gaussian = [] {
        std::array<float, 16> first_of_g{};
        first_of_g[voigt_fit::tail_terms] = 1;
        return first_of_g;
    }();
    const hn::CappedTag<float, 16> d;
    const double per_doppler = 1 / line.doppler;
    const auto y = constant(d, line.lorentz * per_doppler);
    for (std::size_t lane = 0; lane < 16; lane += Lanes(d)) {
        auto sum = Load(d, &voigt_fit::table[voigt_fit::y_terms - 1][lane]);
        for (std::size_t power = voigt_fit::y_terms - 1; power-- > 0;) {
            sum = MulAdd(sum, y, Load(d, &voigt_fit::table[power][lane]));
        }
        Store(Mul(MulAdd(sum, y, Load(d, &gaussian[lane])), constant(d, inv_sqrtpi * per_doppler)),
              d, &fitted.coefficients[lane]);
    }
    fitted.to_root_z = static_cast<float>(per_doppler * std::sqrt(std::numbers::log2e));
}

/// Within 2e-5; most of that is the rounding of z far down the Gaussian flank.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V fitted_profile(D d, const FittedLine& line, V offset) {
    using namespace voigt_fit;
    const FitVariables<D> at(d, Mul(offset, Set(d, line.to_root_z)));
    return MulAdd(halved_times(d, at.z),
                  polynomial<gaussian_terms>(d, &line.coefficients[tail_terms], at.z),
                  Mul(at.t, polynomial<tail_terms>(d, line.coefficients.data(), at.s)));
}

HWY_INLINE bool is_narrow(const VoigtLine& line) {
    return line.lorentz < voigt_fit::largest_y * line.doppler;
}

/// Stores finish(profile) at each offset.
template <class D, class Finish>
HWY_INLINE void evaluate_row(D d, const VoigtLine& line, const FittedLine& fitted,
                             std::size_t length, const float* HWY_RESTRICT offsets,
                             float* HWY_RESTRICT values, const Finish& finish) {
    const auto line_lorentz = static_cast<float>(line.lorentz);
    const auto line_doppler = static_cast<float>(line.doppler);
    const auto lorentz = Set(d, line_lorentz);
    const auto doppler = Set(d, line_doppler);
    const auto offset_squared_at = [&](float x2_and_y2) {
        return x2_and_y2 * line_doppler * line_doppler - line_lorentz * line_lorentz;
    };
    const auto is_beyond = [&](float x2_and_y2, hn::Vec<D> offset) HWY_ATTR {
        return AllFalse(d, Lt(Mul(offset, offset), Set(d, offset_squared_at(x2_and_y2))));
    };
    const auto inverse = [&](hn::Vec<D> offset) HWY_ATTR {
        return Div(Set(d, 1), MulAdd(offset, offset, Mul(lorentz, lorentz)));
    };
    const auto far = [&](hn::Vec<D> offset)
                         HWY_ATTR { return far_profile(d, inverse(offset), lorentz, doppler); };
    const auto middle = [&](hn::Vec<D> offset) HWY_ATTR {
        return middle_profile(d, inverse(offset), lorentz, doppler);
    };
    const auto fill = [&](const auto& profile) HWY_ATTR {
        for (std::size_t i = 0; i < length; i += Lanes(d)) {
            StoreU(finish(profile(LoadU(d, offsets + i))), d, values + i);
        }
    };
    if (offset_squared_at(far_from) <= 0) {
        fill(far);
    } else if (offset_squared_at(middle_from) <= 0) {
        fill(middle);
    } else if (is_narrow(line)) {
        fill([&](hn::Vec<D> offset) HWY_ATTR {
            return is_beyond(far_from, offset) ? far(offset) : fitted_profile(d, fitted, offset);
        });
    } else {
        fill([&](hn::Vec<D> offset) HWY_ATTR {
            return is_beyond(middle_from, offset)
                       ? middle(offset)
                       : hermite_profile(d, offset, inverse(offset), lorentz, doppler);
        });
    }
}

/// The profile of each of `count` lines at one offset, for `line_at(0)` and on.
template <class LineAt>
HWY_INLINE void find_heights(std::size_t count, const LineAt& line_at, float offset,
                             float* heights) {
    const hn::CappedTag<float, 16> d;
    for (std::size_t first = 0; first < count; first += Lanes(d)) {
        const std::size_t members = std::min(Lanes(d), count - first);
        alignas(64) std::array<float, 16> lorentzes{}, dopplers{}, found;
        for (std::size_t i = 0; i < members; ++i) {
            lorentzes[i] = static_cast<float>(line_at(first + i).lorentz);
            dopplers[i] = static_cast<float>(line_at(first + i).doppler);
        }
        const auto lorentz = Load(d, lorentzes.data()), doppler = Load(d, dopplers.data());
        const auto squared = MulAdd(lorentz, lorentz, Set(d, offset * offset));
        Store(middle_profile(d, Div(Set(d, 1), squared), lorentz, doppler), d, found.data());
        if (!AllTrue(d, Ge(squared, Mul(Mul(doppler, doppler), Set(d, middle_from))))) {
            for (std::size_t i = 0; i < members; ++i) {
                const auto [gamma, width] = line_at(first + i);
                if (offset * offset + gamma * gamma < middle_from * width * width) {
                    found[i] = static_cast<float>(re_w_of_z(offset / width, gamma / width) *
                                                  inv_sqrtpi / width);
                }
            }
        }
        std::copy_n(found.begin(), members, heights + first);
    }
}

void find_pedestals(std::span<const VoigtLine> lines, float cutoff, float* coefficients) {
    find_heights(
        lines.size(), [&](std::size_t i) { return lines[i]; }, cutoff, coefficients);
    for (std::size_t i = 0; i < lines.size(); ++i) {
        coefficients[i] = -coefficients[i];
    }
}

template <std::size_t lanes, bool is_lowered>
void evaluate_rows(const sdk::Rows<VoigtLine>& rows, const float* offsets, float cutoff,
                   float* values) {
    const hn::CappedTag<float, lanes> d;
    [[maybe_unused]] std::array<float, 16> heights;
    std::array<FittedLine, 16> fitted;  // apart, so that no row waits for its own
    const std::size_t length = rows.length;
    for (std::size_t first = 0; first < rows.count; first += fitted.size()) {
        const std::size_t end = std::min(rows.count, first + fitted.size());
        for (std::size_t row = first; row < end; ++row) {
            if (is_narrow(rows[row])) {
                fit_line(rows[row], fitted[row - first]);
            }
        }
        if constexpr (is_lowered) {
            find_heights(
                end - first, [&](std::size_t i) { return rows[first + i]; }, cutoff,
                heights.data());
        }
        for (std::size_t row = first; row < end; ++row) {
            const auto height = Set(d, is_lowered ? heights[row - first] : 0);
            evaluate_row(d, rows[row], fitted[row - first], length, offsets + row * length,
                         values + row * length, [&](auto profile) HWY_ATTR {
                             return is_lowered ? Sub(profile, height) : profile;
                         });
        }
    }
}

void evaluate_single(const sdk::Rows<VoigtLine>& rows, const float* offsets, float* values) {
    (rows.length % 16 == 0 ? evaluate_rows<16, false> : evaluate_rows<8, false>)(rows, offsets, 0,
                                                                                 values);
}

void evaluate_less_pedestal(const sdk::Rows<VoigtLine>& rows, const float* offsets, float cutoff,
                            float* values) {
    (rows.length % 16 == 0 ? evaluate_rows<16, true> : evaluate_rows<8, true>)(rows, offsets,
                                                                               cutoff, values);
}

/// The wing series is within 6e-6 beyond this many widths, where the square of a width is
/// lorentz^2 + doppler_share * doppler^2.
constexpr float reach_in_widths = 4.4F;
constexpr float doppler_share = 2.8F;

struct WidthBounds {
    VoigtLine least{HUGE_VAL, HUGE_VAL};
    VoigtLine most{0, 0};
};

template <class D>
HWY_INLINE void widen_bounds(D d, std::span<const VoigtLine> lines, WidthBounds& bounds) {
    std::array least{Set(d, bounds.least.lorentz), Set(d, bounds.least.doppler)};
    std::array most{Set(d, bounds.most.lorentz), Set(d, bounds.most.doppler)};
    for (std::size_t i = 0; i < lines.size(); i += Lanes(d)) {
        std::array<hn::Vec<D>, 2> widths;
        LoadInterleaved2(d, &lines[i].lorentz, widths[0], widths[1]);
        for (std::size_t which = 0; which < 2; ++which) {
            least[which] = Min(least[which], widths[which]);
            most[which] = Max(most[which], widths[which]);
        }
    }
    bounds = {{GetLane(MinOfLanes(d, least[0])), GetLane(MinOfLanes(d, least[1]))},
              {GetLane(MaxOfLanes(d, most[0])), GetLane(MaxOfLanes(d, most[1]))}};
}

sdk::WingLimits find_limits(std::span<const VoigtLine> lines) {
    const hn::CappedTag<double, 8> d;
    const std::size_t whole = lines.size() / Lanes(d) * Lanes(d);
    WidthBounds bounds;
    widen_bounds(d, lines.first(whole), bounds);
    widen_bounds(hn::CappedTag<double, 1>(), lines.subspan(whole), bounds);
    const auto least = bounds.least, most = bounds.most;

    // The fainter the Lorentz wing, the farther and steeper the Gaussian flank runs before it
    // sinks below that. In Doppler widths:
    struct Flank {
        double least_y, radius, cell;
    };
    constexpr std::array flanks{Flank{2, 0, 0.5}, Flank{1e-3, 6.5, 0.45}, Flank{1e-14, 7, 0.23},
                                Flank{0, 9.3, 0.16}};
    const Flank flank = *std::find_if(flanks.begin(), flanks.end() - 1, [&](const Flank& f) {
        return least.lorentz >= f.least_y * most.doppler;
    });
    const double width =
        std::sqrt(most.lorentz * most.lorentz + doppler_share * most.doppler * most.doppler);
    const double radius = flank.radius * most.doppler;
    // A Voigt profile is a mean of Lorentzians, so cells that resolve those resolve it.
    return {.reach = std::max(reach_in_widths * width, radius),
            .core_cell = std::max(0.9 * least.lorentz, flank.cell * least.doppler),
            .core_radius = radius};
}

/// The asymptotic series is lorentz / pi * u (1 + a1 u + ... + a4 u^4), with u = 1 / offset^2. The
/// quadratic that equals the bracket at 0 and at two Chebyshev nodes holds much nearer to the
/// centre than its first three terms do.
void expand(std::span<const VoigtLine> lines, double unit, float* HWY_RESTRICT second,
            float* HWY_RESTRICT fourth, float* HWY_RESTRICT sixth) {
    constexpr float u1 = 0.464F / (reach_in_widths * reach_in_widths);
    constexpr float u2 = 2 * u1;
    const double per_unit = 1 / unit;
    const auto scale = static_cast<float>(inv_pi * per_unit);
    for (std::size_t i = 0; i < lines.size(); ++i) {
        const auto lorentz = static_cast<float>(lines[i].lorentz * per_unit);
        const auto doppler = static_cast<float>(lines[i].doppler * per_unit);
        const float width2 = lorentz * lorentz + doppler_share * doppler * doppler + 1e-37F;
        const float d = doppler * doppler / width2;  // from here on, the width is the unit
        const float l = 1 - doppler_share * d;
        const float d2 = d * d;
        const float a1 = 1.5F * d - l;
        const float a2 = l * (l - 5 * d) + 3.75F * d2;
        const float a3 = l * (l * (10.5F * d - l) - 26.25F * d2) + 13.125F * d * d2;
        const float a4 =
            l * (l * (l * (l - 18 * d) + 94.5F * d2) - 157.5F * d * d2) + 59.0625F * d2 * d2;
        second[i] = scale * lorentz;
        fourth[i] = second[i] * width2 * (a1 - u1 * u2 * (a3 + (u1 + u2) * a4));
        sixth[i] = second[i] * width2 * width2 *
                   (a2 + (u1 + u2) * a3 + (u1 * u1 + u1 * u2 + u2 * u2) * a4);
    }
}

/// Three terms of the asymptotic series beyond x^2 + y^2 = 1e4, and libcerf within.
void evaluate_double(const sdk::Rows<VoigtLine>& rows, const double* HWY_RESTRICT offsets,
                     double* HWY_RESTRICT values) {
    for (std::size_t row = 0; row < rows.count; ++row) {
        const auto [lorentz, doppler] = rows[row];
        for (std::size_t i = 0; i < rows.length; ++i) {
            const double inverse = 1 / (offsets[i] * offsets[i] + lorentz * lorentz);
            const double c = offsets[i] * offsets[i] * inverse;
            const double e = doppler * doppler * inverse;
            values[i] = lorentz * inv_pi * inverse *
                        (1 + e * (2 * c - 0.5 + e * (12 * c * c - 9 * c + 0.75)));
        }
        const double near_squared = 1e4 * doppler * doppler - lorentz * lorentz;
        for (std::size_t i = 0; near_squared > 0 && i < rows.length; ++i) {
            if (offsets[i] * offsets[i] < near_squared) {
                values[i] =
                    re_w_of_z(offsets[i] / doppler, lorentz / doppler) * inv_sqrtpi / doppler;
            }
        }
        offsets += rows.length;
        values += rows.length;
    }
}

}  // namespace marfa::shapes::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::shapes {

void VoigtFamily::evaluate(const sdk::Rows<State>& rows, const double* offsets, double* values) {
    MARFA_DISPATCH(evaluate_double)(rows, offsets, values);
}

void VoigtFamily::evaluate(const sdk::Rows<State>& rows, const float* offsets, float* values) {
    MARFA_DISPATCH(evaluate_single)(rows, offsets, values);
}

void VoigtFamily::evaluate_lowered(const sdk::Rows<State>& rows, const float* offsets, float cutoff,
                                   float* values) {
    MARFA_DISPATCH(evaluate_less_pedestal)(rows, offsets, cutoff, values);
}

void VoigtFamily::expand_pedestals(std::span<const State> lines, double cutoff,
                                   float* coefficients) {
    MARFA_DISPATCH(find_pedestals)(lines, static_cast<float>(cutoff), coefficients);
}

sdk::WingLimits VoigtFamily::wing_limits(std::span<const State> lines) {
    return MARFA_DISPATCH(find_limits)(lines);
}

sdk::WingLimits VoigtFamily::expand_wings(std::span<const State> lines, double unit,
                                          float* const* coefficients) {
    MARFA_DISPATCH(expand)(lines, unit, coefficients[0], coefficients[1], coefficients[2]);
    return wing_limits(lines);
}

}  // namespace marfa::shapes
#endif
