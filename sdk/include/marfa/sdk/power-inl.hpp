// Powers of two on vectors, in two short steps. Include it after <hwy/foreach_target.h>; Highway
// then reads it once for each instruction set.
#if defined(MARFA_SDK_POWER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MARFA_SDK_POWER_INL
#undef MARFA_SDK_POWER_INL
#else
#define MARFA_SDK_POWER_INL
#endif

#include <hwy/highway.h>

#include <array>
#include <cstdint>
#include <limits>
#include <numbers>

HWY_BEFORE_NAMESPACE();
namespace marfa::sdk::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// 2^x - 1 for x from -0.5 to 0.5, by Taylor's series. Before rounding, it is within 2e-8
/// with 7 terms, and 2e-7 with 6.
template <std::size_t term_count = 7, class D>
HWY_INLINE hn::Vec<D> power_less_one(D d, hn::Vec<D> x) {
    static constexpr auto series = [] {
        std::array<float, term_count> terms{};
        double term = 1;
        for (std::size_t power = 1; power <= terms.size(); ++power) {
            term *= std::numbers::ln2 / static_cast<double>(power);
            terms[power - 1] = static_cast<float>(term);
        }
        return terms;
    }();
    auto sum = Set(d, series.back());
    for (std::size_t i = series.size() - 1; i-- > 0;) {
        sum = MulAdd(sum, x, Set(d, series[i]));
    }
    return Mul(sum, x);
}

/// Returns 2^n for the whole number n nearest to x, and takes n off x. One below the normal
/// numbers' powers gives 0, and one above gives infinity; x must go no farther.
template <class D>
HWY_INLINE hn::Vec<D> take_whole_power(D d, hn::Vec<D>& x) {
    using Limits = std::numeric_limits<hn::TFromD<D>>;
    constexpr int fraction_bits = Limits::digits - 1;
    // Adding this rounds x, and leaves the exponent's bits at the low end.
    const auto rounder =
        Set(d, hn::TFromD<D>((std::uint64_t{3} << (fraction_bits - 1)) + Limits::max_exponent - 1));
    const auto rounded = Add(x, rounder);
    x = Sub(x, Sub(rounded, rounder));
    return BitCast(d, hn::ShiftLeft<fraction_bits>(BitCast(hn::RebindToUnsigned<D>(), rounded)));
}

}  // namespace marfa::sdk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
