// The factor by which a shape differs from a simpler one (marfa.shape_factor/1).
#pragma once

#include "kernel/multigrid/axis.hpp"
#include "kernel/spectroscopy/absorber.hpp"

#include <marfa/abi/shape_factor.h>

#include <span>

namespace marfa::spectroscopy {

/// The wavenumber above which the absorber's shape is a factor times a simpler one, in cm-1.
/// Infinite if there is none.
double factored_above(const Absorber& absorber);

/// At one level, for an output from `low` to `high` cm-1. It is scaled to be at most about 1 there,
/// so that a sum which is too small for single precision is too small with the factor as well.
class ShapeFactor {
public:
    /// `shape` and `level` must outlive it.
    ShapeFactor(const host::Instance& shape, const marfa_level& level, double low, double high);

    [[nodiscard]] double at(double wavenumber) const;

    /// Divides the lines' strengths by the factor at their positions. For at most one batch.
    void divide(std::span<const double> wavenumbers, double* strengths) const;

    /// Multiplies the values at the points from `first` on. What a point is multiplied by, within
    /// 1e-6 of the factor, does not depend on which others come with it.
    void multiply(const multigrid::Axis& axis, std::int64_t first, std::span<float> values) const;

private:
    void evaluate(std::span<const double> wavenumbers, double* values) const;

    const host::Instance* shape_;
    const marfa_shape_factor* table_;
    const marfa_level* level_;
    double scale_ = 1;
};

}  // namespace marfa::spectroscopy
