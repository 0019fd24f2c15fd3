// Summing at wavenumbers that are not evenly spaced.
//
// They are laid on an even axis whose step is the least of theirs, so that each has a point of its
// own within half a step. A cell's polynomial holds that far beyond its points. So only the finest
// grid and the edges need to know where a point really is.
#pragma once

#include "kernel/multigrid/axis.hpp"

#include <span>
#include <vector>

namespace marfa::multigrid {

class UnevenAxis {
public:
    /// Takes as many of the first `wavenumbers`, which must rise, as leave few points unused.
    explicit UnevenAxis(std::span<const double> wavenumbers);
    UnevenAxis(const UnevenAxis&) = delete;
    UnevenAxis& operator=(const UnevenAxis&) = delete;
    ~UnevenAxis() = default;

    [[nodiscard]] const Axis& axis() const { return axis_; }

    /// For each wavenumber taken, its point on the axis.
    [[nodiscard]] std::span<const std::int32_t> points() const { return points_; }

    /// The indices of the wavenumbers that lie at these points of the axis.
    [[nodiscard]] PointRange indices_within(PointRange range) const;

    [[nodiscard]] std::size_t bytes() const;

private:
    Axis axis_;
    std::vector<std::int32_t> points_;
    std::vector<double> wavenumbers_;
    std::vector<float> shifts_;
};

}  // namespace marfa::multigrid
