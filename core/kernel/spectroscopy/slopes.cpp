#include "kernel/spectroscopy/slopes.hpp"

#include <marfa/sdk/simd.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/spectroscopy/slopes.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace marfa::spectroscopy::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// ln(a / b) from z = (a - b) / (a + b), within 1e-6 while |z| is below 0.2.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V log_ratio(D d, V z) {
    const V square = Mul(z, z);
    const V inner =
        MulAdd(MulAdd(Set(d, 2.0 / 7), square, Set(d, 2.0 / 5)), square, Set(d, 2.0 / 3));
    return Mul(z, MulAdd(inner, square, Set(d, 2)));
}

template <class D>
HWY_INLINE void slopes_at(D d, const Stations& values, std::array<double, 2> weights, bool of_log,
                          std::size_t i, double* slopes) {
    const auto own = LoadU(d, values.own + i);
    const auto first = LoadU(d, values.first + i), second = LoadU(d, values.second + i);
    const auto weighted = [&](hn::Vec<D> a, hn::Vec<D> b) HWY_ATTR {
        return Add(Mul(Set(d, weights[0]), a), Mul(Set(d, weights[1]), b));
    };
    const auto a = Div(Sub(first, own), Add(first, own)),
               b = Div(Sub(second, own), Add(second, own));
    const auto limit = Set(d, values.is_positive ? 0.2 : 0);
    const auto is_near = And(Lt(Abs(a), limit), Lt(Abs(b), limit));
    auto of_logs = weighted(log_ratio(d, a), log_ratio(d, b));
    auto plain = weighted(Sub(first, own), Sub(second, own));
    if (!of_log) {
        of_logs = Mul(of_logs, own);
    } else if (!AllTrue(d, is_near)) {
        plain = IfThenZeroElse(Eq(own, Zero(d)), Div(plain, own));
    }
    StoreU(IfThenElse(is_near, of_logs, plain), d, slopes + i);
}

void slopes_kernel(const Stations& values, std::array<double, 2> weights, bool of_log,
                   double* slopes) {
    const hn::CappedTag<double, 8> d;
    std::size_t i = 0;
    for (; i + Lanes(d) <= values.count; i += Lanes(d)) {
        slopes_at(d, values, weights, of_log, i, slopes);
    }
    for (; i < values.count; ++i) {
        slopes_at(hn::CappedTag<double, 1>(), values, weights, of_log, i, slopes);
    }
}

}  // namespace marfa::spectroscopy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::spectroscopy {

void find_slopes(const Stations& values, std::array<double, 2> weights, double* slopes) {
    MARFA_DISPATCH(slopes_kernel)(values, weights, false, slopes);
}

void find_log_slopes(const Stations& values, std::array<double, 2> weights, double* slopes) {
    MARFA_DISPATCH(slopes_kernel)(values, weights, true, slopes);
}

}  // namespace marfa::spectroscopy
#endif
