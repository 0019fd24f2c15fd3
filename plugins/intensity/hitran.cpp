// S(T) = S(296) * Q(296) / Q(T) * exp(-c2 E" (1/T - 1/296)) * (1 - exp(-c2 nu / T))
//                                                           / (1 - exp(-c2 nu / 296))
#include <marfa/sdk/constants.hpp>
#include <marfa/sdk/intensity.hpp>
#include <marfa/sdk/simd.hpp>

#include <algorithm>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "intensity/hitran.cpp"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace marfa::intensity::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// `out` arrives as the ratio of partition sums.
template <class D>
HWY_INLINE void scale(D d, double temperature, const sdk::Lines& lines, std::size_t i,
                      double* out) {
    const double at_level = -sdk::second_radiation_constant / temperature;
    constexpr double at_reference = -sdk::second_radiation_constant / sdk::reference_temperature;

    // In double precision: a hot line's intensity at 296 K may be 1e-150.
    const auto energy = LoadU(d, lines.lower_state_energy + i);
    const auto population = Exp(d, Mul(energy, Set(d, at_level - at_reference)));

    const auto wavenumber = Max(LoadU(d, lines.wavenumber + i), Set(d, 1e-20));  // the limit at 0
    const hn::Rebind<float, D> narrow;
    const auto emission_at = [&](double factor) HWY_ATTR {
        return Expm1(narrow, DemoteTo(narrow, Mul(wavenumber, Set(d, factor))));
    };
    const auto emission = PromoteTo(d, Div(emission_at(at_level), emission_at(at_reference)));

    const auto reference = LoadU(d, lines.intensity + i);
    const auto scaled = Mul(Mul(reference, population), Mul(LoadU(d, out + i), emission));
    const auto is_unknown = Eq(energy, Set(d, sdk::unknown_lower_state_energy));
    StoreU(IfThenElse(is_unknown, reference, scaled), d, out + i);
}

void scale_all(double temperature, const sdk::Lines& lines,
               const sdk::IsotopologueState* isotopologues, double* out) {
    std::uint16_t highest = 0;
    for (std::size_t i = 0; i < lines.count; ++i) {
        highest = std::max(highest, lines.isotopologue[i]);
    }
    std::vector<double> ratios(highest + 1U);
    for (std::size_t i = 0; i < ratios.size(); ++i) {
        ratios[i] = isotopologues[i].reference_partition_sum / isotopologues[i].partition_sum;
    }
    for (std::size_t i = 0; i < lines.count; ++i) {
        out[i] = ratios[lines.isotopologue[i]];
    }
    const hn::CappedTag<double, 8> d;
    std::size_t i = 0;
    for (; i + Lanes(d) <= lines.count; i += Lanes(d)) {
        scale(d, temperature, lines, i, out);
    }
    for (; i < lines.count; ++i) {
        scale(hn::CappedTag<double, 1>(), temperature, lines, i, out);
    }
}

}  // namespace marfa::intensity::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::intensity {

struct Hitran {
    static void evaluate(const sdk::Level& level, const sdk::Lines& lines,
                         const sdk::IsotopologueState* isotopologues, double* out) {
        MARFA_DISPATCH(scale_all)(level.temperature, lines, isotopologues, out);
    }
};

}  // namespace marfa::intensity

MARFA_PLUGINS(marfa::sdk::intensity<marfa::intensity::Hitran>({
    .name = "hitran",
    .summary = "Scales the intensity at 296 K to the level, in local thermodynamic equilibrium",
}))
#endif
