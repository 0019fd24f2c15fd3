// What the Voigt profile and its derivative share. Include it after <hwy/foreach_target.h>; Highway
// then reads it once for each instruction set.
#if defined(MARFA_VOIGT_FORMS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MARFA_VOIGT_FORMS_INL
#undef MARFA_VOIGT_FORMS_INL
#else
#define MARFA_VOIGT_FORMS_INL
#endif

#include "shapes/voigt_fit.hpp"

#include <marfa/sdk/power-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace marfa::shapes::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class D>
HWY_INLINE hn::Vec<D> constant(D d, double value) {
    return Set(d, static_cast<float>(value));
}

/// A Gauss-Hermite rule, by its pairs of opposite nodes.
struct NodePair {
    double node_squared;
    double weight;  // of both, with the rule's weights summing to 1
};

/// Within 5e-6 at any x, from y = 2.3 on. From numpy.polynomial.hermite.hermgauss(8).
inline constexpr std::array<NodePair, 4> eight_nodes{{{0.14530352150331707, 0.746024515358155},
                                                      {1.3390972881263614, 0.234479815323518},
                                                      {3.9269635013582875, 0.019270440241576526},
                                                      {8.588635689012035, 0.0002252290767507358}}};

/// Horner's rule, for coefficients by rising power.
template <std::size_t count, class D, class V = hn::Vec<D>>
HWY_INLINE V polynomial(D d, const float* coefficients, V x) {
    V sum = Set(d, coefficients[count - 1]);
    for (std::size_t power = count - 1; power-- > 0;) {
        sum = MulAdd(sum, x, Set(d, coefficients[power]));
    }
    return sum;
}

/// 2^-z for z from 0 to 127, where it becomes 0. Within 2e-7.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V halved_times(D d, V z) {
    V rest = Neg(z);
    const V whole = sdk::HWY_NAMESPACE::take_whole_power(d, rest);
    return MulAdd(whole, sdk::HWY_NAMESPACE::power_less_one<6>(d, rest), whole);
}

/// Those of voigt_fit.hpp.
template <class D>
struct FitVariables {
    HWY_INLINE FitVariables(D d, hn::Vec<D> root)
        : root_z(root),
          z(Min(Mul(root, root), Set(d, 127))),
          t(Div(Set(d, 1), MulAdd(root, root, Set(d, voigt_fit::bend)))),
          s(NegMulAdd(t, Set(d, 2 * voigt_fit::bend), Set(d, 1))) {}

    hn::Vec<D> root_z;
    hn::Vec<D> z;  // no more than where 2^-z becomes 0
    hn::Vec<D> t, s;
};

}  // namespace marfa::shapes::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
