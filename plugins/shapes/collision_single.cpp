// The Hartmann-Tran family on vectors of offsets. Beyond a line's reach it is the wing series.
// Within, a broad line has forms that suit single precision. Any other takes the closed form of
// collision_profile.cpp, whose differences need double precision.
#include "shapes/collision_line.hpp"
#include "shapes/voigt_family.hpp"

#include <marfa/sdk/simd.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "shapes/collision_single.cpp"
#include <hwy/foreach_target.h>

#include "shapes/faddeeva-inl.hpp"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace marfa::shapes::HWY_NAMESPACE {
namespace {

using std::numbers::inv_pi;
using std::numbers::inv_sqrtpi;

using Doubles = hn::CappedTag<double, 8>;
using V = hn::Vec<Doubles>;
using C = Complexes<V>;

HWY_INLINE V number(double value) {
    return Set(Doubles(), value);
}

HWY_INLINE C number(Complex value) {
    return {number(value.real()), number(value.imag())};
}

/// Replaces each z by g(z), within 1e-12.
void apply_kernel(C* z, std::size_t count) {
    const auto& fit = rational<double, 30>();
    for (; count > 3; count -= 4, z += 4) {
        apply_rational<4>(fit, z);
    }
    if (count == 3) {
        apply_rational<3>(fit, z);
    } else if (count == 2) {
        apply_rational<2>(fit, z);
    } else if (count == 1) {
        apply_rational<1>(fit, z);
    }
}

/// g(z) where |z| >= 100, by its asymptotic series.
HWY_INLINE C distant_kernel(C z) {
    const C r = reciprocal(z), square = r * r;
    return multiply_add(r * square, square * number(0.75) + number(-0.5), r);
}

/// Near the imaginary axis Re g sinks below the error of apply_kernel(). On the axis it is a
/// Gaussian, and three terms of Taylor's series lead from there to z. `g` is the kernel at i Im z.
HWY_INLINE C from_axis(C z, C g) {
    const V square = Min(Mul(z.im, z.im), number(200.0));
    g.re = Mul(Exp(Doubles(), Neg(square)), number(1 / inv_sqrtpi));
    const V twice = Add(z.im, z.im);
    const auto next = [&](C derivative) HWY_ATTR {
        return C{Neg(Mul(twice, derivative.im)), Mul(twice, derivative.re)};
    };
    const C first = next(g) + number(-2.0);
    const C second = next(first) + g * number(2.0);
    const C third = next(second) + first * number(4.0);
    const V half = Mul(z.re, number(0.5));
    return g + (first + (second + third * Mul(z.re, number(1.0 / 3))) * half) * z.re;
}

/// Minus a quarter of g''.
HWY_INLINE C curvature(C z, C g) {
    return z - (z * z + number(0.5)) * g;
}

/// The same where |z| >= 100, and that difference would leave only its rounding.
HWY_INLINE C distant_curvature(C g) {
    const C square = g * g;
    return g * square * (square * number(0.75) + number(-0.5));
}

/// One line's profile within its reach. Lengths are in Doppler widths.
class Core {
public:
    static constexpr std::size_t capacity = 128;

    HWY_INLINE Core(const CollisionLine& line) : mixing_(line.mixing) {
        const CollisionProfile& profile = line.profile;
        const Complex c = profile.c2 - profile.k2;
        const double slope = std::abs(c.real()) + std::abs(c.imag());
        // A Doppler width below this changes nothing, and would leave no digits in g(z1) - g(z2).
        per_doppler_ = 1 / std::max(profile.doppler, 1e-4 * slope);
        c_ = c * per_doppler_;
        k0_ = profile.k0 * per_doppler_;
        k2_ = profile.k2 * per_doppler_;
        slowest_ = profile.c0 * per_doppler_ + k0_ - 1.5 * c_;
        depends_on_speed_ = slope * per_doppler_ > 1e-60;
        if (depends_on_speed_) {
            half_per_c_ = std::conj(c_) * (0.5 / (c_.real() * c_.real() + c_.imag() * c_.imag()));
        }
        is_second_distant_ = slope * per_doppler_ < 5e-3;
        is_faint_ = profile.c0 + std::abs(profile.k0.real()) < 1e-3 * profile.doppler;
    }

    /// Replaces at most `capacity` offsets by values, in whole vectors. It goes stage by stage, so
    /// that the divisions of one vector need not wait for each other.
    HWY_INLINE void evaluate(float* points, std::size_t point_count) const {
        const hn::Rebind<float, Doubles> narrow;
        constexpr std::size_t lanes = hn::MaxLanes(Doubles());
        const std::size_t count = (point_count + lanes - 1) / lanes;
        std::array<C, capacity / lanes> z1, z2;
        std::array<C, 2 * capacity / lanes> g;  // of z1, then of z2
        for (std::size_t i = 0; i < count; ++i) {
            const V offset = PromoteTo(Doubles(), Load(narrow, points + i * lanes));
            z1[i] = {number(slowest_.real()),
                     NegMulAdd(offset, number(per_doppler_), number(slowest_.imag()))};
            if (depends_on_speed_) {
                const C sum = square_root(z1[i] * number(4.0 * c_) + number(1.0)) + number(1.0);
                z1[i] = (z1[i] + z1[i]) * reciprocal(sum);
                z2[i] = sum * number(half_per_c_);
                g[count + i] = is_second_distant_ ? distant_kernel(z2[i]) : z2[i];
            }
            g[i] = is_faint_ ? C{number(0.0), z1[i].im} : z1[i];
        }
        apply_kernel(g.data(), depends_on_speed_ && !is_second_distant_ ? 2 * count : count);
        for (std::size_t i = 0; i < count; ++i) {
            const C first = is_faint_ ? from_axis(z1[i], g[i]) : g[i];
            C a = depends_on_speed_ ? first - g[count + i] : first;
            if (k0_ != 0.0 || k2_ != 0.0) {
                C below = a * number(-k0_) + number(1.0);
                if (k2_ != 0.0) {
                    C b = curvature(z1[i], first);
                    if (depends_on_speed_) {
                        b = b - (is_second_distant_ ? distant_curvature(g[count + i])
                                                    : curvature(z2[i], g[count + i]));
                    }
                    below = multiply_add(b, number(k2_), below);
                }
                a = a * reciprocal(below);
            }
            const V value = Mul(MulAdd(a.im, number(mixing_), a.re), number(inv_pi * per_doppler_));
            Store(DemoteTo(narrow, value), narrow, points + i * lanes);
        }
    }

private:
    double mixing_;
    double per_doppler_;
    Complex c_, k0_, k2_, slowest_, half_per_c_;
    bool depends_on_speed_;
    bool is_second_distant_;  // |z2| >= 100
    bool is_faint_;           // collisions are rare
};

/// A broad line's parameters in single precision. The unit of length is its reach.
template <class D, class F = hn::Vec<D>>
class BroadLine {
public:
    using Z = Complexes<F>;

    /// Whether by_fraction() serves.
    HWY_INLINE static bool suits_fraction(const CollisionProfile& line) {
        return line.c0 + std::min(0.0, line.k0.real()) >= 6 * line.doppler && line.c2 == 0.0 &&
               line.k2 == 0.0 && std::abs(line.k0.real()) <= 2 * line.c0;
    }

    /// Whether by_speeds() serves.
    HWY_INLINE static bool suits_speeds(const CollisionProfile& line) {
        const Complex c = line.c2 - line.k2;
        const double slowest = line.c0 + line.k0.real() - 1.5 * c.real();
        return slowest >= std::max(7 * line.doppler, 4 * c.real() + 10 * std::abs(c.imag())) &&
               std::abs(line.k0.real()) <= line.c0;
    }

    HWY_INLINE explicit BroadLine(const CollisionLine& line) {
        const double per_unit = 1.0 / line.reach;
        const auto real = [](double value) HWY_ATTR { return Set(D(), static_cast<float>(value)); };
        const auto scaled = [&](Complex value) HWY_ATTR {
            return Z{real(value.real() * per_unit), real(value.imag() * per_unit)};
        };
        const CollisionProfile& profile = line.profile;
        per_reach_ = real(per_unit);
        mixing_ = real(line.mixing);
        spread_ = real(profile.doppler * per_unit * profile.doppler * per_unit);
        c0_ = real(profile.c0 * per_unit);
        c_ = scaled(profile.c2 - profile.k2);
        k0_ = scaled(profile.k0);
        k2_ = scaled(profile.k2);
    }

    /// Four levels of the kernel's continued fraction, within 2e-6.
    [[nodiscard]] HWY_INLINE F by_fraction(F offset) const {
        const Z bare{c0_, Neg(Mul(offset, per_reach_))};
        const Z s = bare + k0_, square = s * s;
        const Z motion = (square + times(spread_, 1.5)) * times(spread_, 0.5);
        const Z above = s * (square + times(spread_, 2.5));
        return mixed_quotient(above, multiply_add(above, bare, motion));
    }

    /// Gauss's rules over the speed and over its direction, within 6e-6.
    [[nodiscard]] HWY_INLINE F by_speeds(F offset) const {
        struct Node {
            double speed_squared, weight;
        };
        // From scipy.special.roots_genlaguerre(6, 0.5), with the weights summing to 1.
        constexpr std::array<Node, 6> nodes{{{0.3669498773083707, 0.34914770466738027},
                                             {1.4885342923104525, 0.4713828227387695},
                                             {3.4340079684240714, 0.16168079428163917},
                                             {6.34906792568038, 0.017300863449619012},
                                             {10.540469858448343, 0.00048598297306743336},
                                             {16.82097007782838, 1.8318895245082533e-06}}};
        const auto constant = [](double value)
                                  HWY_ATTR { return Set(D(), static_cast<float>(value)); };
        const Z s = Z{c0_, Neg(Mul(offset, per_reach_))} + k0_;
        Z a{Zero(D()), Zero(D())}, b = a;
#pragma GCC unroll 6
        for (const auto [speed_squared, weight] : nodes) {
            const Z w = add_scaled(s, c_, constant(speed_squared - 1.5)), square = w * w;
            const Z response = (square + times(spread_, speed_squared * 4 / 15)) *
                               reciprocal(w * (square + times(spread_, speed_squared * 3 / 5)));
            a = add_scaled(a, response, constant(weight));
            b = add_scaled(b, response, constant(weight * (speed_squared - 1.5)));
        }
        return mixed_quotient(a, b * k2_ - a * k0_ + constant(1));
    }

private:
    HWY_INLINE static F times(F value, double factor) {
        return Mul(value, Set(D(), static_cast<float>(factor)));
    }

    /// The shape, where pi times the profile is above / below.
    [[nodiscard]] HWY_INLINE F mixed_quotient(Z above, Z below) const {
        const Z value = above * Z{below.re, Neg(below.im)};
        return Mul(MulAdd(value.im, mixing_, value.re),
                   Div(times(per_reach_, inv_pi), squared_size(below)));
    }

    F per_reach_, mixing_, spread_, c0_;
    Z c_, k0_, k2_;
};

/// Fills in the values beyond the reach, and leaves any number at the others.
template <class D>
HWY_INLINE void evaluate_wings(D d, const CollisionLine& line, std::size_t length,
                               const float* HWY_RESTRICT offsets, float* HWY_RESTRICT values) {
    const auto reach = Set(d, line.reach);
    std::array<hn::Vec<D>, 8> terms;
    for (std::size_t k = 0; k < terms.size(); ++k) {
        terms[k] = Set(d, line.series[k]);
    }
    for (std::size_t i = 0; i < length; i += Lanes(d)) {
        const auto offset = LoadU(d, offsets + i);
        const auto x = Div(reach, IfThenElse(Lt(Abs(offset), reach), reach, offset));
        const auto x2 = Mul(x, x);
        const auto pair = [&](std::size_t k) HWY_ATTR { return MulAdd(terms[k + 1], x, terms[k]); };
        const auto low = MulAdd(pair(2), x2, pair(0)), high = MulAdd(pair(6), x2, pair(4));
        StoreU(Mul(MulAdd(high, Mul(x2, x2), low), x), d, values + i);
    }
}

/// Sets the values within the reach to profile(offset).
template <class D, class Profile>
HWY_INLINE void fill_core(D d, const CollisionLine& line, std::size_t length,
                          const float* HWY_RESTRICT offsets, float* HWY_RESTRICT values,
                          const Profile& profile) {
    for (std::size_t i = 0; i < length; i += Lanes(d)) {
        const auto offset = LoadU(d, offsets + i);
        const auto is_near = Lt(Abs(offset), Set(d, line.reach));
        if (!AllFalse(d, is_near)) {
            const auto value = profile(IfThenElseZero(is_near, offset));
            StoreU(IfThenElse(is_near, value, LoadU(d, values + i)), d, values + i);
        }
    }
}

/// Replaces offsets by the values of a Voigt profile with line mixing, in whole vectors. Its
/// imaginary part has no Gaussian flank, so single precision does for the rational form.
template <class D, class F = hn::Vec<D>>
HWY_INLINE void evaluate_voigt(D d, const CollisionLine& line, float* points, std::size_t count) {
    const auto& fit = rational<float, 16>();
    const VoigtLine widths{line.profile.c0, line.profile.doppler};
    const std::uint32_t index = 0;
    const std::size_t length = (count + 15) / 16 * 16;
    alignas(64) std::array<float, Core::capacity> real_parts;
    VoigtFamily::evaluate({{&widths, &index, 1, length}}, points, real_parts.data());

    const auto per_doppler = static_cast<float>(1 / widths.doppler);
    const F y = Set(d, static_cast<float>(widths.lorentz) * per_doppler);
    const F scale = Set(d, static_cast<float>(line.mixing * inv_pi) * per_doppler);
    for (std::size_t i = 0; i < count; i += Lanes(d)) {
        Complexes<F> g{y, Mul(Load(d, points + i), Set(d, -per_doppler))};
        apply_rational<1>(fit, &g);
        Store(MulAdd(g.im, scale, Load(d, &real_parts[i])), d, points + i);
    }
}

/// As fill_core(), for a narrow line. Such offsets are few and scattered, so they are packed first.
template <class D>
HWY_INLINE void fill_narrow_core(D d, const CollisionLine& line, std::size_t length,
                                 const float* HWY_RESTRICT offsets, float* HWY_RESTRICT values) {
    const hn::RebindToSigned<D> integers;
    alignas(64) std::array<float, Core::capacity + 16> near;
    alignas(64) std::array<std::int32_t, Core::capacity + 16> places;
    for (std::size_t i = 0; i < length;) {
        std::size_t count = 0;
        for (; i < length && count + Lanes(d) <= Core::capacity; i += Lanes(d)) {
            const auto offset = LoadU(d, offsets + i);
            const auto is_near = Lt(Abs(offset), Set(d, line.reach));
            if (!AllFalse(d, is_near)) {
                const auto indices =
                    Add(Iota(integers, 0), Set(integers, static_cast<std::int32_t>(i)));
                StoreU(Compress(offset, is_near), d, &near[count]);
                StoreU(Compress(indices, RebindMask(integers, is_near)), integers, &places[count]);
                count += CountTrue(d, is_near);
            }
        }
        if (count != 0) {
            std::fill_n(&near[count], 16, 0.0F);
            const CollisionProfile& profile = line.profile;
            if (profile.c2 == 0.0 && profile.k0 == 0.0 && profile.k2 == 0.0) {
                evaluate_voigt(d, line, near.data(), count);
            } else {
                Core(line).evaluate(near.data(), count);
            }
            for (std::size_t k = 0; k < count; ++k) {
                values[places[k]] = near[k];
            }
        }
    }
}

template <class D>
HWY_INLINE void evaluate_core(D d, const CollisionLine& line, std::size_t length,
                              const float* offsets, float* values) {
    if (BroadLine<D>::suits_fraction(line.profile)) {
        const BroadLine<D> broad(line);
        fill_core(d, line, length, offsets, values,
                  [&](hn::Vec<D> offset) HWY_ATTR { return broad.by_fraction(offset); });
    } else if (BroadLine<D>::suits_speeds(line.profile)) {
        const BroadLine<D> broad(line);
        fill_core(d, line, length, offsets, values,
                  [&](hn::Vec<D> offset) HWY_ATTR { return broad.by_speeds(offset); });
    } else {
        fill_narrow_core(d, line, length, offsets, values);
    }
}

template <std::size_t lanes>
void evaluate_rows(const sdk::Rows<CollisionLine>& rows, const float* offsets, float* values) {
    using D = hn::CappedTag<float, lanes>;
    const D d;
    const std::size_t length = rows.length;
    // The fraction costs little more than the series, and it holds until its powers overflow.
    const float* const end = offsets + rows.count * length;
    auto farthest = Zero(d);
    for (const float* at = offsets; at < end; at += Lanes(d)) {
        farthest = Max(farthest, Abs(LoadU(d, at)));
    }
    const auto is_all_fraction = [limit = GetLane(MaxOfLanes(d, farthest)) /
                                          100](const CollisionLine& line) HWY_ATTR {
        return line.is_ordinary && line.reach > limit && BroadLine<D>::suits_fraction(line.profile);
    };
    for (std::size_t row = 0; row < rows.count; ++row) {
        const std::size_t first = row * length;
        if (is_all_fraction(rows[row])) {
            const BroadLine<D> broad(rows[row]);
            for (std::size_t i = first; i < first + length; i += Lanes(d)) {
                StoreU(broad.by_fraction(LoadU(d, offsets + i)), d, values + i);
            }
        } else {
            evaluate_wings(d, rows[row], length, offsets + first, values + first);
        }
    }
    for (std::size_t row = 0; row < rows.count; ++row, offsets += length, values += length) {
        const CollisionLine& line = rows[row];
        if (line.is_ordinary && !is_all_fraction(line)) {
            evaluate_core(d, line, length, offsets, values);
        } else if (!line.is_ordinary) {
            for (std::size_t i = 0; i < length; ++i) {
                values[i] = static_cast<float>(line.mixed(offsets[i]));
            }
        }
        if (line.pedestal != 0 || line.pedestal_slope != 0) {
            for (std::size_t i = 0; i < length; ++i) {
                values[i] -= static_cast<float>(line.pedestal_at(offsets[i]));
            }
        }
    }
}

}  // namespace

void evaluate_collisions(const sdk::Rows<CollisionLine>& rows, const float* offsets,
                         float* values) {
    (rows.length % 16 == 0 ? evaluate_rows<16> : evaluate_rows<8>)(rows, offsets, values);
}

}  // namespace marfa::shapes::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::shapes {

void evaluate_single(const sdk::Rows<CollisionLine>& rows, const float* offsets, float* values) {
    MARFA_DISPATCH(evaluate_collisions)(rows, offsets, values);
}

}  // namespace marfa::shapes
#endif
