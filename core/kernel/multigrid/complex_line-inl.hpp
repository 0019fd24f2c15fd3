// pi * (strength * Re F + dispersion * Im F) for the complex Voigt profile F, on vectors of
// offsets. The real and imaginary parts are each good to 1e-10 of themselves, however narrow the
// line. Included once for each instruction set.
#if defined(MARFA_COMPLEX_LINE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MARFA_COMPLEX_LINE_INL
#undef MARFA_COMPLEX_LINE_INL
#else
#define MARFA_COMPLEX_LINE_INL
#endif

#include "kernel/multigrid/mixed_bands.hpp"

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include <array>
#include <cmath>
#include <numbers>

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Doubles = hn::CappedTag<double, 8>;
using DoubleVector = hn::Vec<Doubles>;

/// In Doppler widths. Beyond it the Gaussian is below 1e-21, and the asymptotic series serves.
inline constexpr double core_radius = 7;

/// With r = 1 / (offset + i half_width) and t = (doppler_width r)^2 / 2, pi F is
/// i r (1 + t + 3 t^2 + 15 t^3 + ...). This takes it as far as t^order.
template <int order>
HWY_INLINE DoubleVector wing_series(const ComplexLine& line, DoubleVector offset) {
    const Doubles d;
    const auto width = Set(d, line.half_width);
    const auto inverse = Div(Set(d, 1), MulAdd(offset, offset, Mul(width, width)));
    const auto real = Mul(offset, inverse), imaginary = Mul(Neg(width), inverse);
    const auto scale = Set(d, line.doppler_width * line.doppler_width);
    const auto t_real = Mul(Mul(scale, Set(d, 0.5)), MulSub(real, real, Mul(imaginary, imaginary)));
    const auto t_imaginary = Mul(scale, Mul(real, imaginary));
    auto sum_real = MulAdd(Set(d, 2 * order - 1), t_real, Set(d, 1));
    auto sum_imaginary = Mul(Set(d, 2 * order - 1), t_imaginary);
    for (int k = order - 1; k > 0; --k) {
        const auto factor = Set(d, 2 * k - 1);
        const auto product = MulSub(t_real, sum_real, Mul(t_imaginary, sum_imaginary));
        sum_imaginary = Mul(factor, MulAdd(t_real, sum_imaginary, Mul(t_imaginary, sum_real)));
        sum_real = MulAdd(factor, product, Set(d, 1));
    }
    return MulSub(
        Set(d, line.dispersion), MulSub(real, sum_real, Mul(imaginary, sum_imaginary)),
        Mul(Set(d, line.strength), MulAdd(real, sum_imaginary, Mul(imaginary, sum_real))));
}

/// The trapezoidal rule for Faddeeva's integral, with the term of its pole. Of two sets of nodes,
/// half a step apart, each point takes the one that keeps farther from it. The error is about
/// exp(-(pi / step)^2).
class LineCore {
public:
    explicit LineCore(const ComplexLine& line)
        : line_(line),
          y_(line.half_width / line.doppler_width),
          damping_(std::exp(-2 * std::numbers::pi * y_ / step)) {}

    [[nodiscard]] HWY_INLINE DoubleVector at(DoubleVector offset) const {
        constexpr double pi = std::numbers::pi;
        const Doubles d;
        const auto x = Mul(offset, Set(d, 1 / line_.doppler_width));
        const auto y = Set(d, y_);
        const auto steps = Mul(x, Set(d, 1 / step));
        const auto fraction = Sub(steps, Round(steps));
        const auto is_whole = Gt(Abs(fraction), Set(d, 0.25));  // nodes at whole steps
        const auto square_real = MulSub(x, x, Mul(y, y));
        const auto square_imaginary = Mul(Add(x, x), y);
        auto sum_real = Zero(d), sum_inverse = Zero(d);
        for (std::size_t k = 0; k < 2 * node_pairs; k += 2) {
            const auto choose = [&](double whole, double half) HWY_ATTR {
                return IfThenElse(is_whole, Set(d, whole), Set(d, half));
            };
            const double node = static_cast<double>(k) * step / 2, next = node + step / 2;
            const auto real = Sub(square_real, choose(node * node, next * next));
            const auto term = Div(choose(weights_[k], weights_[k + 1]),
                                  MulAdd(real, real, Mul(square_imaginary, square_imaginary)));
            sum_real = MulAdd(term, real, sum_real);
            sum_inverse = Add(sum_inverse, term);
        }
        const auto minus_imaginary = Mul(sum_inverse, square_imaginary);
        auto w_real = MulSub(x, minus_imaginary, Mul(y, sum_real));
        auto w_imaginary = MulAdd(x, sum_real, Mul(y, minus_imaginary));
        if (y_ < pi / step) {  // 2 exp(-z^2) q / (q -+ 1), where q = exp(2 pi i z / step)
            const auto angle = Mul(fraction, Set(d, 2 * pi));
            const auto below_real = MulAdd(Set(d, damping_), Cos(d, angle),
                                           IfThenElse(is_whole, Set(d, -1), Set(d, 1)));
            const auto below_imaginary = Mul(Set(d, damping_), Sin(d, angle));
            const auto size =
                Div(Mul(Set(d, 2 * damping_), Exp(d, Neg(square_real))),
                    MulAdd(below_real, below_real, Mul(below_imaginary, below_imaginary)));
            const auto phase = Sub(angle, square_imaginary);
            const auto real = Mul(size, Cos(d, phase)), imaginary = Mul(size, Sin(d, phase));
            w_real = Add(w_real, MulAdd(real, below_real, Mul(imaginary, below_imaginary)));
            w_imaginary =
                Add(w_imaginary, MulSub(imaginary, below_real, Mul(real, below_imaginary)));
        }
        return Mul(
            MulAdd(Set(d, line_.strength), w_real, Mul(Set(d, line_.dispersion), w_imaginary)),
            Set(d, 1 / (std::numbers::inv_sqrtpi * line_.doppler_width)));
    }

private:
    static constexpr double step = 0.625;
    static constexpr std::size_t node_pairs = 9;
    using Weights = std::array<double, 2 * node_pairs>;  // by half steps

    static const Weights& weights() {
        static const Weights all = [] {
            Weights made{};
            for (std::size_t k = 0; k < made.size(); ++k) {
                const double node = static_cast<double>(k) * step / 2;
                made[k] = (k == 0 ? 1 : 2) * step / std::numbers::pi * std::exp(-node * node);
            }
            return made;
        }();
        return all;
    }

    const ComplexLine& line_;
    double y_, damping_;
    const Weights& weights_ = weights();
};

/// Adds the line to `count` sums, at `origin` + `positions`. Whole vectors of both may be touched.
/// No offset's |offset + i half_width|^2 may be below `least_square`, which chooses the series.
HWY_INLINE void add_line(const ComplexLine& line, double least_square, double origin,
                         const double* positions, std::size_t count, double* sums) {
    const Doubles d;
    const auto add = [&](const auto& value_at) HWY_ATTR {
        const auto start = Set(d, origin - line.centre);
        for (std::size_t i = 0; i < count; i += Lanes(d)) {
            const auto value = value_at(Add(LoadU(d, positions + i), start));
            StoreU(Add(LoadU(d, sums + i), IfThenElseZero(FirstN(d, count - i), value)), d,
                   sums + i);
        }
    };
    const double unit = line.doppler_width * line.doppler_width;
    const double core = core_radius * core_radius * unit;
    if (least_square >= 600 * 600 * unit) {
        add([&](DoubleVector offset) HWY_ATTR { return wing_series<1>(line, offset); });
    } else if (least_square >= 40 * 40 * unit) {
        add([&](DoubleVector offset) HWY_ATTR { return wing_series<3>(line, offset); });
    } else if (least_square >= core) {
        add([&](DoubleVector offset) HWY_ATTR { return wing_series<10>(line, offset); });
    } else {
        const LineCore inner(line);
        add([&](DoubleVector offset) HWY_ATTR {
            const auto is_inner =
                Lt(Mul(offset, offset), Set(d, core - line.half_width * line.half_width));
            if (AllFalse(d, is_inner)) {
                return wing_series<10>(line, offset);
            }
            const auto value = inner.at(IfThenElseZero(is_inner, offset));
            return AllTrue(d, is_inner)
                       ? value
                       : IfThenElse(is_inner, value, wing_series<10>(line, offset));
        });
    }
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
