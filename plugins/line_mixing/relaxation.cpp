#include "line_mixing/relaxation.hpp"

#include <marfa/sdk/simd.hpp>

#include <algorithm>
#include <numbers>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "line_mixing/relaxation.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace marfa::mixing::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Writes the couplings, as -|W(to, from)| sqrt(rho(from) / rho(to)). The `lower` state of `lines`
/// is the one with the smaller l. `roots` are the square roots of the populations rho.
void couple_lines(std::span<const Transition> lines, std::span<const double> roots, int l_lower,
                  int l_upper, int highest, const CollisionRates& rates, const WignerTables& tables,
                  CoupledBand& band) {
    const hn::CappedTag<float, row_padding> d;
    const auto lower_symbols = tables.three_j(l_lower, highest);
    const auto upper_symbols = tables.three_j(l_upper, highest);
    std::vector<double> as_from(lines.size()), as_to(lines.size());
    for (std::size_t i = 0; i < lines.size(); ++i) {
        const double own = std::sqrt(2 * lines[i].upper + 1) / WignerTables::six_j_norm(lines[i]);
        as_from[i] = own * roots[i] * rates.pressure;
        as_to[i] = own * (2 * lines[i].lower + 1) / roots[i];
    }
    // The formula is for going down in J, or else from the weaker line. Detailed balance gives the
    // other way. In this order the tables are read from start to end.
    std::vector<std::size_t> order(lines.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t i) { return lines[i].lower; });
    for (std::size_t place = 1; place < order.size(); ++place) {
        const std::size_t k = order[place];
        const Transition from = lines[k];
        for (const std::size_t l : std::span(order).first(place)) {
            const Transition to = lines[l];
            const int larger = std::max(from.upper, to.upper),
                      smaller = std::min(from.upper, to.upper);
            const float* first = lower_symbols[from.lower]->row(to.lower);
            const float* second = upper_symbols[larger]->row(smaller);
            const SixJ third = tables.six_j(from, to);
            const float* rate = rates.from(from.lower);
            const int end = std::min(from.lower + to.lower, larger + smaller) / 2 + 1;
            auto sum = Zero(d);
            for (int i = (std::max(from.lower - to.lower, larger - smaller) + 1) / 2; i < end;
                 i += static_cast<int>(Lanes(d))) {
                const auto six_j = MulAdd(LoadU(d, third.first + i), LoadU(d, third.second + i),
                                          Set(d, third.constant));
                sum = MulAdd(Mul(Mul(LoadU(d, first + i), LoadU(d, second + i)), six_j),
                             IfThenElseZero(FirstN(d, end - i), LoadU(d, rate + i)), sum);
            }
            band.between(k, l) =
                -std::abs(third.scale * GetLane(SumOfLanes(d, sum))) * as_from[k] * as_to[l];
        }
    }
}

/// Minus the couplings times a vector.
std::vector<double> outflow(const CoupledBand& band, std::span<const double> vector) {
    const hn::CappedTag<double, 8> d;
    std::vector<double> result(band.size());
    for (std::size_t k = 1; k < band.size(); ++k) {
        const std::span row = band.row(k);
        auto sum = Zero(d);
        std::size_t l = 0;
        for (; l + Lanes(d) <= k; l += Lanes(d)) {
            const auto coupling = LoadU(d, &row[l]);
            sum = MulAdd(coupling, LoadU(d, &vector[l]), sum);
            StoreU(NegMulAdd(coupling, Set(d, vector[k]), LoadU(d, &result[l])), d, &result[l]);
        }
        double total = GetLane(SumOfLanes(d, sum));
        for (; l < k; ++l) {
            total += row[l] * vector[l];
            result[l] -= row[l] * vector[k];
        }
        result[k] = -total;
    }
    return result;
}

}  // namespace marfa::mixing::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::mixing {
namespace {

/// Q(L) = amplitude (L (L + 1))^-power exp(-damping E(L) / kT)
struct Partner {
    double share;
    double amplitude;  // cm-1/atm
    double power, damping;
    double length;  // of a collision, in angstrom
    double mass;    // g/mol
};

/// Rodrigues et al. 1997 for N2 and O2, and Tran et al. 2011 for CO2, as ARTS quotes them.
std::array<Partner, 3> partners_at(double temperature, const Partners& shares) {
    const double r = sdk::reference_temperature / temperature;
    return {{{shares.nitrogen, 0.0180 * std::pow(r, 0.85), 0.81 * std::pow(r, 0.0152), 0.008, 2.2,
              28.0134},
             {shares.oxygen, 0.0168 * std::pow(r, 0.5), 0.82 * std::pow(r, -0.091), 0.007, 2.4,
              31.9988},
             {shares.carbon_dioxide, 0.019, 0.61, 0.052, 5.5, 44.0095}}};
}

}  // namespace

CollisionRates::CollisionRates(const sdk::Level& level, const Partners& partners, double mass,
                               int highest)
    : pressure(level.pressure),
      stride_(static_cast<std::size_t>(highest) + 1),
      rates_(stride_ * stride_ + row_padding) {
    constexpr double pi = std::numbers::pi;
    constexpr double light_speed = 2.99792458e10;   // cm/s
    constexpr double gas_constant = 8.314462618e7;  // erg/(mol K)
    const double temperature = level.temperature;
    std::vector<double> sudden(stride_);
    for (const Partner& partner : partners_at(temperature, partners)) {
        if (partner.share == 0) {
            continue;
        }
        const double speed =
            std::sqrt(8 * gas_constant * temperature / pi * (1 / mass + 1 / partner.mass));
        const double duration = partner.length * 1e-8 / speed;  // s
        const auto adiabatic = [&](int j) {                     // Omega
            const double phase =
                2 * pi * light_speed * rotational_constant * (4 * j - 2) * duration;
            const double root = 1 + phase * phase / 24;
            return 1 / (root * root);
        };
        for (int half = 1; half <= highest; ++half) {
            const double square = 2 * half * (2 * half + 1);
            const double energy =
                sdk::second_radiation_constant * rotational_constant * square;  // K
            sudden[half] = partner.share * partner.amplitude * (4 * half + 1) *
                           std::exp(-partner.power * std::log(square) -
                                    partner.damping * energy / temperature) /
                           adiabatic(2 * half);
        }
        for (int j = 0; j <= highest; ++j) {
            const double own = adiabatic(j);
            for (int half = 1; half <= j; ++half) {
                rates_[j * stride_ + half] += static_cast<float>(own * sudden[half]);
            }
        }
    }
}

Relaxation::Relaxation(const sdk::Band& band, const sdk::Level& level, const Partners& partners,
                       double mass, const WignerTables& tables)
    : raw_(band.lines->count) {
    const sdk::Lines& given = *band.lines;
    const BandLabels labels(given);
    std::vector<double> squares(given.count);
    for (std::size_t i = 0; i < given.count; ++i) {
        squares[i] = std::max(0.0, band.intensity[i]) /
                     sdk::radiation_factor(given.wavenumber[i], level.temperature);
    }
    std::vector<std::size_t> order(given.count);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater(),
                             [&](std::size_t i) { return given.wavenumber[i] * squares[i]; });

    const double least_energy = std::ranges::min(std::span(given.lower_state_energy, given.count));
    const bool is_swapped = labels.l_lower > labels.l_upper;
    std::vector<Transition> lines;
    std::vector<double> roots;
    int highest = 0;
    for (std::size_t k = 0; k < given.count; ++k) {
        const std::size_t i = order[k];
        const Transition line = labels.lines[i];
        // The floor keeps ratios of populations finite in a very cold gas.
        const double boltzmann_root =
            std::exp(std::max(-150.0, sdk::second_radiation_constant / (2 * level.temperature) *
                                          (least_energy - given.lower_state_energy[i])));
        raw_.centres[k] = band.centre[i];
        raw_.half_widths[k] = band.half_width[i];
        raw_.amplitudes[k] = std::sqrt(squares[i]);
        wavenumbers.push_back(given.wavenumber[i]);
        rotor_.push_back(std::sqrt(labels.line_strength(line)) * boltzmann_root);
        roots.push_back(std::sqrt(2 * line.lower + 1) * boltzmann_root);
        lines.push_back(is_swapped ? Transition{line.upper, line.lower} : line);
        highest = std::max({highest, line.lower, line.upper});
    }
    const auto [l_least, l_most] = std::minmax(labels.l_lower, labels.l_upper);
    MARFA_DISPATCH(couple_lines)
    (lines, roots, l_least, l_most, highest, CollisionRates(level, partners, mass, highest), tables,
     raw_);
}

CoupledBand Relaxation::with_ordered_rule() const {
    const std::size_t count = raw_.size();
    std::vector<double> to_weaker(count), factors(count);
    for (std::size_t l = 1; l < count; ++l) {
        const std::span row = raw_.row(l);
        for (std::size_t k = 0; k < l; ++k) {
            to_weaker[k] += row[k] * rotor_[l];
        }
    }
    CoupledBand band = raw_;
    for (std::size_t k = 0; k < count; ++k) {
        const std::span row = band.row(k);
        std::ranges::transform(row, factors, row.begin(), std::multiplies());
        const double settled = std::transform_reduce(row.begin(), row.end(), rotor_.begin(),
                                                     band.half_widths[k] * rotor_[k]);
        factors[k] = to_weaker[k] != 0 ? -settled / to_weaker[k] : 0;
    }
    return band;
}

CoupledBand Relaxation::with_even_rule() const {
    constexpr int rounds = 60;  // a fixed number, so that the result is smooth in the level
    const std::size_t count = raw_.size();
    std::vector<double> factors(count, 1), scaled(count), shortfall(count);
    for (int round = 0;; ++round) {
        std::ranges::transform(factors, rotor_, scaled.begin(), std::multiplies());
        const std::vector<double> flow = MARFA_DISPATCH(outflow)(raw_, scaled);
        for (std::size_t k = 0; k < count; ++k) {
            const double own = factors[k] * flow[k];
            shortfall[k] = own > 0 ? raw_.half_widths[k] * rotor_[k] / own : 1;
        }
        if (round == rounds) {
            break;
        }
        for (std::size_t k = 0; k < count; ++k) {
            factors[k] = std::min(factors[k] * std::sqrt(shortfall[k]), 1e100);
        }
    }
    // A few lines may have no solution. If none gives away more than its width, the matrix is
    // still positive.
    CoupledBand band = raw_;
    for (std::size_t k = 1; k < count; ++k) {
        const std::span row = band.row(k);
        for (std::size_t l = 0; l < k; ++l) {
            row[l] *= factors[k] * factors[l] * std::min({1.0, shortfall[k], shortfall[l]});
        }
    }
    return band;
}

}  // namespace marfa::mixing
#endif
