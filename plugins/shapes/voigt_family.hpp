// The Voigt profile and its two limits, with every interface that makes a shape fast.
#pragma once

#include <marfa/sdk/shape.hpp>

#include <cmath>
#include <numbers>
#include <span>
#include <vector>

namespace marfa::shapes {

struct VoigtLine {
    double lorentz;  // half-width, cm-1; may be 0
    double doppler;  // 1/e width, cm-1; may be 0
};

inline double doppler_width(double doppler_half_width) {
    return doppler_half_width * (1 / std::sqrt(std::numbers::ln2));
}

/// A shape derives from it, and adds prepare().
class VoigtFamily {
public:
    using State = VoigtLine;

    /// Within 1e-10.
    static void evaluate(const sdk::Rows<State>& rows, const double* offsets, double* values);

    /// Within 2e-5, down to 1e-30 of the peak.
    static void evaluate(const sdk::Rows<State>& rows, const float* offsets, float* values);

    /// The same, less each line's value at `cutoff`.
    static void evaluate_lowered(const sdk::Rows<State>& rows, const float* offsets, float cutoff,
                                 float* values);

    /// Within 3e-4 of its own magnitude plus the profile.
    static void differentiate(const sdk::Rows<State>& rows, const sdk::LineChanges& changes,
                              const float* offsets, float* values);

    /// Minus each line's value at `cutoff`, within 5e-6.
    static void expand_pedestals(std::span<const State> lines, double cutoff, float* coefficients);

    static std::vector<int> wing_powers() { return {2, 4, 6}; }
    static sdk::WingLimits expand_wings(std::span<const State> lines, double unit,
                                        float* const* coefficients);

    /// The limits of expand_wings(), alone.
    static sdk::WingLimits wing_limits(std::span<const State> lines);
};

}  // namespace marfa::shapes
