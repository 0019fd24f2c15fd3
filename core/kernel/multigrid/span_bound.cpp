#include "kernel/multigrid/span_bound.hpp"

#include "kernel/multigrid/cells.hpp"

#include <numbers>

namespace marfa::multigrid {
namespace {

constexpr std::size_t chi_samples = 512;  // on each side

/// Beyond so many Doppler half-widths, a Voigt profile is below this factor times its Lorentzian.
/// The Gaussian there is 1e-390 of its peak.
constexpr double wing_from = 36;
constexpr double wing_excess = 1.01;

double squared(double x) {
    return x * x;
}

}  // namespace

void SpanOutline::include(const SpanOutline& other) {
    first = std::min(first, other.first);
    last = std::max(last, other.last);
    shift = std::max(shift, other.shift);
    least_lorentz = std::min(least_lorentz, other.least_lorentz);
    most_lorentz = std::max(most_lorentz, other.most_lorentz);
    least_doppler = std::min(least_doppler, other.least_doppler);
    most_doppler = std::max(most_doppler, other.most_doppler);
    weight += other.weight;
    weighted_square += other.weighted_square;
    narrowest_block = std::min(narrowest_block, other.narrowest_block);
    block_count += other.block_count;
}

SpanBound::SpanBound(const LineModel& model, std::span<const SpanOutline> blocks)
    : bounds_(*model.traits().bounds), cutoff_(model.traits().cutoff) {
    for (const SpanOutline& block : blocks) {
        shift_ = std::max(shift_, block.shift);
    }
    if (model.traits().has_chi && shift_ < cutoff_) {
        measure_chi(model);
    }
}

/// Chi is smooth between its breakpoints, so its extremes between two samples are taken as theirs.
void SpanBound::measure_chi(const LineModel& model) {
    const double farthest = cutoff_ + shift_;
    for (std::size_t i = 0; i <= chi_samples; ++i) {
        radii_.push_back(farthest * squared(static_cast<double>(i) / chi_samples));
    }
    for (const double breakpoint : model.traits().breakpoints) {
        if (const double radius = std::abs(breakpoint); radius < farthest) {
            radii_.insert(radii_.end(), {radius, std::nextafter(radius, HUGE_VAL)});
        }
    }
    std::ranges::sort(radii_);
    const std::size_t count = radii_.size();
    std::vector<double> offsets((2 * count + node_count - 1) / node_count * node_count);
    for (std::size_t i = 0; i < count; ++i) {
        offsets[2 * i] = -radii_[i];
        offsets[2 * i + 1] = radii_[i];
    }
    std::vector<double> chi(offsets.size());
    model.chi(offsets.size(), offsets.data(), chi.data());

    std::vector<double> largest(count);
    double least = HUGE_VAL, most = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const double left = chi[2 * i], right = chi[2 * i + 1];
        // A chi that changes its sign passes through 0, and NaN is for the summation to report.
        least = left > 0 && right > 0 ? std::min({least, left, right}) : 0;
        largest[i] = std::max(std::abs(left), std::abs(right));
        most = std::max(most, largest[i]);
        least_chi_.push_back(least);
        most_chi_.push_back(most);
    }
    for (std::size_t i = 1; i < count; ++i) {
        if (const double here = std::max(largest[i - 1], largest[i]); here != 0) {
            chi_rise_ = std::max(chi_rise_, here / least_chi_[radius_at(radii_[i] + 2 * shift_)]);
        }
    }
}

std::size_t SpanBound::radius_at(double distance) const {
    return static_cast<std::size_t>(std::lower_bound(radii_.begin(), radii_.end() - 1, distance) -
                                    radii_.begin());
}

double SpanBound::strength_covered(const SpanOutline& span, const SpanOutline& neighbour) const {
    using std::numbers::ln2;
    using std::numbers::pi;
    const double doppler = bounds_.doppler_share;
    const double shifts = span.shift + neighbour.shift;
    const double extent =
        std::max(span.last, neighbour.last) - std::min(span.first, neighbour.first);
    // On the neighbour's side, a point within `near` of a line's centre is within `near + shifts`
    // of all the neighbour's. A point beyond is at most `shifts` farther from any of them.
    const double core = wing_from * doppler * span.most_doppler;
    const double near = std::max(extent + shifts, core);
    if (!(extent < cutoff_ && shift_ < cutoff_ && near > 0 && span.weight >= 0 &&
          neighbour.weight > 0)) {
        return 0;
    }

    // By Jensen's inequality, the neighbour adds at least weight / pi / (offset^2 + spread).
    const double spread = neighbour.weighted_square / neighbour.weight +
                          squared(doppler * neighbour.most_doppler) / (2 * ln2);
    const double at_near = squared(near + shifts) + spread;
    const double peak = std::min(1 / (pi * span.least_lorentz),
                                 std::sqrt(ln2 / pi) / (doppler * span.least_doppler));
    // Only a few blocks have a core at any one point.
    const double blocks = span.block_count;
    const double crowd = 2 + std::floor(2 * (core + span.shift) / span.narrowest_block);
    const double flank =
        wing_excess * span.most_lorentz / pi / (squared(core) + squared(span.least_lorentz));
    double in_near = pi * at_near * std::min(blocks * peak, crowd * peak + blocks * flank);
    double in_wing = blocks * wing_excess * span.most_lorentz *
                     std::max(squared(1 + shifts / near),
                              at_near / (squared(near) + squared(span.least_lorentz)));
    if (!radii_.empty()) {
        in_near *= most_chi_[radius_at(near)] / least_chi_[radius_at(near + shifts)];
        in_wing *= chi_rise_;
    }
    const double covered =
        neighbour.weight * bounds_.lowest / (bounds_.highest * std::max(in_near, in_wing));
    return std::isfinite(in_near + in_wing + covered) ? covered : 0;
}

}  // namespace marfa::multigrid
