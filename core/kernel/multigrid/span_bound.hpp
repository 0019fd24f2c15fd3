// How much strength in one span of lines a neighbouring span outweighs, at every wavenumber on its
// side. docs/physics/multigrid.md derives it.
#pragma once

#include "kernel/multigrid/line_model.hpp"

#include <cmath>

namespace marfa::multigrid {

/// What the bound needs to know of some consecutive lines. All in cm-1.
struct SpanOutline {
    double first = HUGE_VAL, last = -HUGE_VAL;  // wavenumbers
    double shift = 0;                           // the most that a centre is from its wavenumber
    double least_lorentz = HUGE_VAL, most_lorentz = 0;
    double least_doppler = HUGE_VAL, most_doppler = 0;  // half-widths
    double weight = 0;           // the sum of |strength| * lorentz; NaN if a line is absurd
    double weighted_square = 0;  // the sum of that times lorentz^2
    double narrowest_block = HUGE_VAL;
    int block_count = 0;

    void include(const SpanOutline& other);
};

class SpanBound {
public:
    /// For spans made of these. The model must have bounds.
    SpanBound(const LineModel& model, std::span<const SpanOutline> blocks);

    /// Lines of `span` with this much strength in each of its blocks add no more than `neighbour`
    /// does, wherever they are seen from its side. It is 0 if nothing can be shown.
    [[nodiscard]] double strength_covered(const SpanOutline& span,
                                          const SpanOutline& neighbour) const;

    /// Without it, no strength is covered.
    [[nodiscard]] bool has_positive_chi() const { return std::isfinite(chi_rise_); }

private:
    void measure_chi(const LineModel& model);

    /// The first of radii_ at or beyond a distance.
    [[nodiscard]] std::size_t radius_at(double distance) const;

    marfa_voigt_bounds bounds_;
    double cutoff_;
    double shift_ = 0;

    std::vector<double> radii_;      // cm-1, ascending from 0
    std::vector<double> least_chi_;  // in magnitude, on both sides out to each radius
    std::vector<double> most_chi_;   // likewise
    double chi_rise_ = 1;  // the most that chi exceeds itself anywhere nearer, or two shifts beyond
};

}  // namespace marfa::multigrid
