// The Voigt function K(x, y) in the regions of Humlicek and Kuntz, with the borders, coefficients
// and low-pressure forms of the Fortran MARFA (Shapes.f90, Spectroscopy.f90).
#include "shapes/pedestal.hpp"
#include "shapes/voigt_family.hpp"

#include <marfa/sdk/simd.hpp>

#include <optional>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "shapes/humlicek.cpp"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#ifndef MARFA_HUMLICEK_ONCE
#define MARFA_HUMLICEK_ONCE
namespace marfa::shapes {

constexpr double lorentz_from = 15;   // x
constexpr double first_from = 15;     // x + y
constexpr double second_from = 5.5;   // x + y
constexpr double faint_below = 0.02;  // y

struct HumlicekLine {
    double lorentz;      // half-width, cm-1
    double doppler;      // 1/e width, cm-1
    double per_doppler;  // its inverse
};

}  // namespace marfa::shapes
#endif

HWY_BEFORE_NAMESPACE();
namespace marfa::shapes::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using std::numbers::inv_pi;
using std::numbers::inv_sqrtpi;

constexpr hn::CappedTag<double, 8> d;
using Reals = hn::Vec<decltype(d)>;

HWY_INLINE Reals all(double value) {
    return Set(d, value);
}

HWY_INLINE Reals all(Reals values) {
    return values;
}

/// Highest power first.
template <class First, class... Rest>
HWY_INLINE Reals polynomial(Reals x, First first, Rest... rest) {
    Reals sum = all(first);
    ((sum = MulAdd(sum, x, all(rest))), ...);
    return sum;
}

/// Division takes the most time, so it waits until the region is chosen.
struct Fraction {
    Reals above, below;

    [[nodiscard]] HWY_INLINE Reals value() const {
#if HWY_TARGET == HWY_AVX3
        // From 14 bits of the inverse, a series in their error gives 56, in half the time.
        const Reals guess{_mm512_rcp14_pd(below.raw)};
        const Reals error = NegMulAdd(below, guess, all(1));
        const Reals first = Mul(above, guess);
        const Reals second = MulAdd(first, error, first);
        return MulAdd(second, Mul(error, error), second);
#else
        return Div(above, below);
#endif
    }

    HWY_INLINE void replace(hn::Mask<decltype(d)> where, const Fraction& other) {
        above = IfThenElse(where, other.above, above);
        below = IfThenElse(where, other.below, below);
    }
};

HWY_INLINE Fraction first_region(Reals x2, Reals y) {
    const Reals y2 = Mul(y, y);
    return {Mul(y, polynomial(Add(x2, y2), 0.5641896, 0.2820948)),
            polynomial(x2, 1, polynomial(y2, 2, -1), polynomial(y2, 1, 1, 0.25))};
}

/// A ratio of polynomials in x^2, with the coefficients of one line.
template <std::size_t count>
struct Rational {
    std::array<double, count> above;  // highest power first
    std::array<double, count> below;  // the same, after a leading 1

    [[nodiscard]] HWY_INLINE Fraction at(Reals x2) const {
        Fraction k{all(above[0]), Add(x2, all(below[0]))};
        for (std::size_t i = 1; i < count; ++i) {
            k = {MulAdd(k.above, x2, all(above[i])), MulAdd(k.below, x2, all(below[i]))};
        }
        return k;
    }
};

/// The same as polynomial(), for one number.
template <class... Rest>
HWY_INLINE double series(double x, double sum, Rest... rest) {
    ((sum = sum * x + rest), ...);
    return sum;
}

HWY_INLINE Rational<4> second_region(double y) {
    const auto in_y2 = [y](auto... c) HWY_ATTR { return series(y * y, c...); };
    return {
        {y * 0.56419, y * in_y2(1.69257, -2.53885), y * in_y2(1.69257, 0.56419, 2.962),
         y * in_y2(0.56419, 3.10304, 4.65456, 1.05786)},
        {in_y2(4, -6), in_y2(6, -6, 10.5), in_y2(4, 6, 9, -4.5), in_y2(1, 6, 10.5, 4.5, 0.5625)}};
}

HWY_INLINE Rational<5> third_region(double y) {
    const auto in_y = [y](auto... c) HWY_ATTR { return series(y, c...); };
    return {{in_y(0.564224, 0.971457e-3), in_y(2.25689, 7.56186, 1.66203, -0.128922),
             in_y(3.38534, 22.6798, 52.8454, 42.5683, 18.546, 4.58029),
             in_y(2.25689, 22.6778, 100.705, 247.198, 336.364, 220.843, -2.34403, -60.5644),
             in_y(0.564224, 7.55895, 49.5213, 204.510, 581.746, 1174.8, 1678.33, 1629.76, 973.778,
                  272.102)},
            {in_y(5, 13.3988, 1.49645), in_y(10, 53.5952, 92.7586, 55.0293, 22.0353),
             in_y(10, 80.3928, 269.292, 479.258, 497.302, 308.186, 78.866),
             in_y(5, 53.5952, 266.299, 793.427, 1549.68, 2037.31, 1758.34, 902.306, 211.678),
             in_y(1, 13.3988, 88.2674, 369.199, 1074.41, 2256.98, 3447.63, 3764.97, 2802.87,
                  1280.83, 272.102)}};
}

/// For a faint Lorentz part and x above 1: a Gaussian, and a wing with a tabulated correction.
HWY_INLINE Fraction fourth_region(Reals x, Reals y) {
    constexpr std::array corrections{-0.688, 0.2667, 0.6338, 0.4405, 0.2529,
                                     0.1601, 0.1131, 0.0853, 0.068};  // at x = 1, 1.5, ... 5
    const Reals place = polynomial(x, 2, -2);
    Reals factor = all(1 + corrections[0]);
    for (std::size_t i = 0; i + 1 < corrections.size(); ++i) {
        const Reals share = Min(ZeroIfNegative(Sub(place, all(static_cast<double>(i)))), all(1));
        factor = MulAdd(share, all(corrections[i + 1] - corrections[i]), factor);
    }
    const Reals x2 = Mul(x, x);
    const Reals wing = Mul(y, all(inv_sqrtpi));
    const Reals gaussian = Exp(d, Neg(Min(x2, all(25))));
    Fraction k{MulAdd(gaussian, x2, IfThenZeroElse(Le(x2, all(1.4)), Mul(wing, factor))), x2};
    k.replace(Gt(x, all(5)), {Mul(wing, Add(x2, all(1.5))), Mul(x2, MulAdd(y, y, x2))});
    return k;
}

/// Those where x + y is too small for the first region.
struct InnerRegions {
    explicit InnerRegions(double ratio)
        : y(ratio), second(second_region(y)), third(third_region(y)) {}

    HWY_INLINE void enter(Fraction& k, Reals x) const {
        const Reals x2 = Mul(x, x);
        const Reals sum = Add(x, all(y));
        k.replace(Lt(sum, all(first_from)), second.at(x2));
        const auto is_third = Lt(sum, all(second_from));
        if (!AllFalse(d, is_third)) {
            k.replace(is_third, third.at(x2));
            if (y < faint_below) {
                k.replace(And(is_third, Gt(x, all(1))), fourth_region(x, all(y)));
            }
        }
    }

    double y;
    Rational<4> second;
    Rational<5> third;
};

HWY_INLINE void evaluate_line(HumlicekLine line, std::size_t count, const double* offsets,
                              double* values) {
    const double y = line.lorentz * line.per_doppler;
    std::optional<InnerRegions> inner;
    for (std::size_t i = 0; i < count; i += Lanes(d)) {
        const Reals offset = LoadU(d, offsets + i);
        Fraction shape{all(line.lorentz * inv_pi),
                       MulAdd(offset, offset, all(line.lorentz * line.lorentz))};
        const auto is_core = Lt(Abs(offset), all(lorentz_from * line.doppler));
        if (!AllFalse(d, is_core)) {
            const Reals x = Mul(Abs(offset), all(line.per_doppler));
            Fraction k = first_region(Mul(x, x), all(y));
            if (y < first_from) {
                (inner ? *inner : inner.emplace(y)).enter(k, x);
            }
            shape.replace(is_core, {Mul(k.above, all(inv_sqrtpi * line.per_doppler)), k.below});
        }
        StoreU(shape.value(), d, values + i);
    }
}

/// A line's rows mostly follow each other, and then share what depends on the line alone.
void evaluate_rows(const sdk::Rows<HumlicekLine> rows, const double* offsets, double* values) {
    for (std::size_t first = 0, end = 0; first < rows.count; first = end) {
        while (end < rows.count && rows.line[end] == rows.line[first]) {
            ++end;
        }
        evaluate_line(rows[first], (end - first) * rows.length, offsets + first * rows.length,
                      values + first * rows.length);
    }
}

}  // namespace marfa::shapes::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::shapes {
namespace {

struct Humlicek {
    using State = HumlicekLine;

    static void prepare(const sdk::Level&, const sdk::Lines& lines, const sdk::LineWidths& widths,
                        State* states) {
        for (std::size_t i = 0; i < lines.count; ++i) {
            const double lorentz = widths.lorentz_half_width[i];
            const double doppler = doppler_width(widths.doppler_half_width[i]);
            states[i] = {lorentz, doppler, 1 / doppler};
            widths.core_half_width[i] = std::max(lorentz, widths.doppler_half_width[i]);
        }
    }

    static void evaluate(const sdk::Rows<State>& rows, const double* offsets, double* values) {
        MARFA_DISPATCH(evaluate_rows)(rows, offsets, values);
    }

    static sdk::SymmetricBreakpoints<13> line_breakpoints(const State& line) {
        const double y = line.lorentz * line.per_doppler;
        sdk::SymmetricBreakpoints<13> borders;
        // The one step that is left is about 0.5 / y^2 of the value: too small to be worth cells.
        if (y > 500) {
            return borders;
        }
        for (const double x : {lorentz_from, first_from - y, second_from - y}) {
            if (x > 0) {
                borders.add(x * line.doppler);
            }
        }
        if (y < faint_below) {
            for (const double x : {1.0, std::sqrt(1.4), 1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 4.5, 5.0}) {
                borders.add(x * line.doppler);
            }
        }
        return borders;
    }
};

}  // namespace
}  // namespace marfa::shapes

MARFA_PLUGINS(marfa::sdk::shape<marfa::shapes::WithPedestal<marfa::shapes::Humlicek>>({
    .name = "humlicek",
    .summary = "The Fortran MARFA's approximation of the Voigt profile, to reproduce its results",
    .reference = "Kuntz 1997, JQSRT 57, 819",
    .options = {marfa::shapes::pedestal_option()},
}))
#endif
