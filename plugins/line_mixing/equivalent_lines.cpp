#include "line_mixing/equivalent_lines.hpp"

#include "line_mixing/complex_symmetric.hpp"

#include <algorithm>
#include <array>
#include <complex>
#include <numeric>

namespace marfa::mixing {
namespace {

using Complex = std::complex<double>;

/// Turns two lines at one centre into two that are not coupled to each other.
void rotate(CoupledBand& band, std::size_t k, std::size_t l) {
    double& coupling = band.between(k, l);
    const double angle = std::atan(2 * coupling / (band.half_widths[k] - band.half_widths[l])) / 2;
    const double cosine = std::cos(angle), sine = std::sin(angle);
    const auto turn = [&](double& a, double& b) {
        std::tie(a, b) = std::pair(cosine * a + sine * b, cosine * b - sine * a);
    };
    band.half_widths[k] += std::tan(angle) * coupling;
    band.half_widths[l] -= std::tan(angle) * coupling;
    coupling = 0;
    turn(band.amplitudes[k], band.amplitudes[l]);
    for (std::size_t other = 0; other < band.size(); ++other) {
        if (other != k && other != l) {
            turn(band.between(k, other), band.between(l, other));
        }
    }
}

/// Lists give some e and f lines one wavenumber. In a thin gas, a double could not hold the
/// distance between their equivalent lines. So lines within 2e-6 Doppler widths get one centre.
void separate_coincident_lines(CoupledBand& band) {
    std::vector<std::size_t> order(band.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t i) { return band.centres[i]; });
    for (std::size_t i = 1; i < order.size(); ++i) {
        const std::size_t k = order[i - 1], l = order[i];
        if (band.centres[l] - band.centres[k] < 2e-12 * band.centres[k] &&
            band.between(k, l) != 0) {
            band.centres[l] = band.centres[k];
            rotate(band, k, l);
        }
    }
}

/// Whether the second order changes no strength by 1e-7 of itself, and moves no line by about 1e-6
/// of its Doppler width.
bool is_weakly_coupled(const CoupledBand& band) {
    const std::size_t count = band.size();
    // By line: the share of the others in its eigenvector, and the second-order terms.
    std::vector<double> share(count), strength(count), shift(count);
    for (std::size_t k = 1; k < count; ++k) {
        const std::span row = band.row(k);
        for (std::size_t l = 0; l < k; ++l) {
            const double inverse = 1 / (std::abs(band.centres[k] - band.centres[l]) + 1e-100);
            const double own = std::abs(row[l]) * inverse;
            const double by_widths =
                own * inverse * std::abs(band.half_widths[k] - band.half_widths[l]);
            share[k] += own;
            share[l] += own;
            strength[k] += by_widths;
            strength[l] += by_widths;
            shift[k] += own * std::abs(row[l]);
            shift[l] += own * std::abs(row[l]);
        }
        if (!(share[k] < 1e-3)) {
            return false;
        }
    }
    for (std::size_t k = 0; k < count; ++k) {
        if (!(share[k] * share[k] + strength[k] < 1e-7 && shift[k] < 1e-12 * band.centres[k])) {
            return false;
        }
    }
    return true;
}

/// How far the lines are from keeping what the matrix fixes: its two lowest traces, and the three
/// lowest moments of the spectrum, which make its far wing. Real parts are relative to the band's
/// extent, and imaginary ones to its lines' width.
double defect(const CoupledBand& band, const EquivalentLines& lines) {
    const std::size_t count = band.size();
    const double origin = band.centres[0];
    std::array<Complex, 3> moments{}, traces{};
    std::vector<double> flow(count);  // the relaxation matrix times the amplitudes
    double extent = 0, width = 0;
    for (std::size_t k = 0; k < count; ++k) {
        const std::span row = band.row(k);
        flow[k] = std::transform_reduce(row.begin(), row.end(), band.amplitudes.begin(),
                                        band.half_widths[k] * band.amplitudes[k]);
        for (std::size_t l = 0; l < k; ++l) {
            flow[l] += row[l] * band.amplitudes[k];
        }
        traces[2] -= 2 * std::transform_reduce(row.begin(), row.end(), row.begin(), 0.0);
    }
    for (std::size_t k = 0; k < count; ++k) {
        const double amplitude = band.amplitudes[k];
        const Complex own(band.centres[k] - origin, band.half_widths[k]);
        const Complex moved(own.real() * amplitude, flow[k]);
        const Complex pole(lines[k].centre - origin, lines[k].half_width);
        const Complex residue(lines[k].strength, lines[k].dispersion);
        moments[0] += amplitude * amplitude - residue;
        moments[1] += amplitude * moved - residue * pole;
        moments[2] += moved * moved - residue * pole * pole;
        traces[1] += own - pole;
        traces[2] += own * own - pole * pole;
        extent = std::max(extent, std::abs(own));
        width = std::max(width, own.imag());
    }
    const double area = std::transform_reduce(band.amplitudes.begin(), band.amplitudes.end(),
                                              band.amplitudes.begin(), 1e-300);
    double sum = 0, unit = 1;
    for (std::size_t order = 0; order < 3; ++order, unit *= extent) {
        for (const Complex error :
             {moments[order] / area, traces[order] / static_cast<double>(count)}) {
            sum += (std::abs(error.real()) + std::abs(error.imag()) * extent / width) / unit;
        }
    }
    return std::isnan(sum) ? HUGE_VAL : sum;
}

/// But for a constant factor, and without Doppler broadening.
std::vector<double> values_at(const EquivalentLines& lines,
                              const std::vector<double>& wavenumbers) {
    std::vector<double> values(wavenumbers.size());
    for (const auto [centre, half_width, strength, dispersion] : lines) {
        for (std::size_t i = 0; i < values.size(); ++i) {
            const double offset = wavenumbers[i] - centre;
            values[i] += (strength * half_width + dispersion * offset) /
                         (offset * offset + half_width * half_width);
        }
    }
    return values;
}

}  // namespace

bool shows_negative_width(const EquivalentLines& lines) {
    double area = 0;
    for (const sdk::EquivalentLine& line : lines) {
        area += line.strength;
    }
    return std::ranges::any_of(lines, [&](const sdk::EquivalentLine& line) {
        if (line.half_width >= 0) {
            return false;
        }
        const double size = std::hypot(line.strength, line.dispersion);
        return size > 1e-7 * area ||
               size > -1e-3 * line.half_width * values_at(lines, {line.centre})[0];
    });
}

bool absorbs_negatively(const EquivalentLines& lines) {
    constexpr double farthest = 500;  // cm-1
    std::vector<double> places;
    for (const sdk::EquivalentLine& line : lines) {
        places.push_back(line.centre);
    }
    std::ranges::sort(places);
    const double lowest = places.front(), highest = places.back();
    for (std::size_t i = 0; i + 1 < places.size(); ++i) {
        places[i] = std::midpoint(places[i], places[i + 1]);
    }
    for (double distance = farthest; distance > 0.1; distance /= 2) {
        places.insert(places.end(), {lowest - distance, highest + distance});
    }
    for (const auto [centre, half_width, strength, dispersion] : lines) {
        // Where the line itself is lowest.
        const double offset =
            -(std::abs(half_width) * std::hypot(strength, dispersion) + half_width * strength) /
            dispersion;
        if (std::abs(offset) < 1) {
            places.push_back(centre + offset);
        }
    }
    return std::ranges::any_of(values_at(lines, places), [](double value) { return value < 0; });
}

EquivalentLines to_first_order(const CoupledBand& band, std::span<const double> positions,
                               double least_gap) {
    EquivalentLines lines;
    for (std::size_t k = 0; k < band.size(); ++k) {
        const double amplitude = band.amplitudes[k];
        const std::span row = band.row(k);
        double dispersion = 0;
        for (std::size_t l = 0; l < k; ++l) {
            const double gap = positions[k] - positions[l];
            const double term = 2 * amplitude * band.amplitudes[l] * row[l] /
                                std::copysign(std::max(std::abs(gap), least_gap), gap);
            dispersion += term;
            lines[l].dispersion -= term;
        }
        lines.push_back({band.centres[k], band.half_widths[k], amplitude * amplitude, dispersion});
    }
    return lines;
}

std::vector<EquivalentLines> to_all_orders(std::span<CoupledBand> bands) {
    constexpr double good = 1e-8, tolerable = 1e-6;
    std::vector<EquivalentLines> best(bands.size());
    std::vector<double> defects(bands.size(), tolerable);
    for (std::size_t i = 0; i < bands.size(); ++i) {
        separate_coincident_lines(bands[i]);
        if (is_weakly_coupled(bands[i])) {
            best[i] = to_first_order(bands[i], bands[i].centres, 1e-100);
            defects[i] = 0;
        }
    }
    for (const Reduction reduction : {Reduction::from_amplitudes, Reduction::from_weakest_line}) {
        std::vector<const CoupledBand*> open;
        for (std::size_t i = 0; i < bands.size(); ++i) {
            if (defects[i] > good) {
                open.push_back(&bands[i]);
            }
        }
        std::vector<EquivalentLines> found = diagonalise(open, reduction);
        for (std::size_t j = 0; j < open.size(); ++j) {
            const auto i = static_cast<std::size_t>(open[j] - bands.data());
            const double own = defect(bands[i], found[j]);
            if (own < defects[i]) {
                defects[i] = own;
                best[i] = std::move(found[j]);
            }
        }
    }
    return best;
}

}  // namespace marfa::mixing
