// S(T) = S(296) * Q(296) / Q(T) * exp(-c2 E" (1/T - 1/296)) * (1 - exp(-c2 nu / T))
//                                                           / (1 - exp(-c2 nu / 296))
#include <marfa/sdk/constants.hpp>
#include <marfa/sdk/intensity.hpp>
#include <marfa/sdk/prefetch.hpp>
#include <marfa/sdk/simd.hpp>

#include <algorithm>
#include <array>
#include <numbers>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "intensity/hitran.cpp"
#include <hwy/foreach_target.h>

#include <marfa/sdk/power-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace marfa::intensity::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using sdk::HWY_NAMESPACE::power_less_one;
using sdk::HWY_NAMESPACE::take_whole_power;

constexpr std::size_t run_length = 64;  // lines

/// 2^x - 1 for any x up to 0, with all its digits near 0.
template <class D>
HWY_INLINE hn::Vec<D> emission(D d, hn::Vec<D> x) {
    x = Max(x, Set(d, -100));
    const auto whole = take_whole_power(d, x);
    return MulAdd(whole, power_less_one(d, x), Sub(whole, Set(d, 1)));
}

/// For run_length lines. `out` arrives as the ratio of partition sums. Each loop is short, so that
/// the processor works on several vectors at once.
HWY_INLINE void scale(double temperature, const double* wavenumbers, const double* intensities,
                      const double* energies, double* out) {
    using std::numbers::log2e;
    const double at_level = -log2e * sdk::second_radiation_constant / temperature;
    constexpr double at_reference =
        -log2e * sdk::second_radiation_constant / sdk::reference_temperature;
    const hn::CappedTag<double, 8> d;
    const hn::Rebind<float, decltype(d)> narrow;
    alignas(64) std::array<float, run_length> factors, positions;
    for (std::size_t i = 0; i < run_length; i += Lanes(d)) {
        // The whole power is in double precision: a hot line's intensity at 296 K may be 1e-150.
        auto exponent =
            Min(Max(Mul(LoadU(d, energies + i), Set(d, at_level - at_reference)), Set(d, -1023)),
                Set(d, 1024));
        const auto whole = take_whole_power(d, exponent);
        StoreU(Mul(Mul(LoadU(d, intensities + i), whole), LoadU(d, out + i)), d, out + i);
        Store(DemoteTo(narrow, exponent), narrow, &factors[i]);
        Store(DemoteTo(narrow, Max(LoadU(d, wavenumbers + i), Set(d, 1e-20))), narrow,
              &positions[i]);  // the limit at 0
    }
    const hn::CappedTag<float, 16> f;
    for (std::size_t i = 0; i < run_length; i += Lanes(f)) {
        for (const double* column : {wavenumbers, intensities, energies}) {
            sdk::prefetch(column, i + sdk::prefetch_distance);
            sdk::prefetch(column, i + sdk::prefetch_distance + 8);
        }
        const auto population = Add(power_less_one(f, Load(f, &factors[i])), Set(f, 1));
        const auto position = Load(f, &positions[i]);
        const auto above = emission(f, Mul(position, Set(f, static_cast<float>(at_level))));
        const auto below = emission(f, Mul(position, Set(f, static_cast<float>(at_reference))));
        Store(Mul(population, Div(above, below)), f, &factors[i]);
    }
    for (std::size_t i = 0; i < run_length; i += Lanes(d)) {
        const auto scaled = Mul(LoadU(d, out + i), PromoteTo(d, Load(narrow, &factors[i])));
        const auto is_unknown = Eq(LoadU(d, energies + i), Set(d, sdk::unknown_lower_state_energy));
        StoreU(IfThenElse(is_unknown, LoadU(d, intensities + i), scaled), d, out + i);
    }
}

void scale_all(double temperature, const sdk::Lines& lines,
               const sdk::IsotopologueState* isotopologues, double* HWY_RESTRICT out) {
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
    std::size_t i = 0;
    for (; i + run_length <= lines.count; i += run_length) {
        scale(temperature, lines.wavenumber + i, lines.intensity + i, lines.lower_state_energy + i,
              out + i);
    }
    if (const std::size_t left = lines.count - i; left > 0) {
        const auto padded = [&](const double* column) {
            std::array<double, run_length> values{};
            std::copy_n(column + i, left, values.data());
            return values;
        };
        std::array values = padded(out);
        scale(temperature, padded(lines.wavenumber).data(), padded(lines.intensity).data(),
              padded(lines.lower_state_energy).data(), values.data());
        std::copy_n(values.data(), left, out + i);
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
