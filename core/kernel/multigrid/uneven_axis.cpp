#include "kernel/multigrid/uneven_axis.hpp"

#include "kernel/multigrid/tile_sums.hpp"

#include <bit>
#include <numbers>

namespace marfa::multigrid {
namespace {

// A further axis prepares all lines within the cut-off again, so some unused points are cheaper.
constexpr double points_a_wavenumber = 1.5;  // enough for an octave at constant resolving power
constexpr double spare_points = 1 << 16;
constexpr double most_points = 1 << 30;

/// Keeps rounding from putting two wavenumbers on one point, and round ones on borders of cells.
constexpr double slack = 1 - 1e-4 * std::numbers::sqrt2;

}  // namespace

UnevenAxis::UnevenAxis(std::span<const double> wavenumbers) {
    const double start = wavenumbers[0];
    double least_step = 1;  // cm-1
    std::size_t count = 1;
    for (; count < wavenumbers.size(); ++count) {
        const double gap = wavenumbers[count] - wavenumbers[count - 1];
        const double step = count == 1 ? gap : std::min(least_step, gap);
        const double room = points_a_wavenumber * static_cast<double>(count) + spare_points;
        if (wavenumbers[count] - start > std::min(room, most_points) * step) {
            break;
        }
        least_step = step;
    }
    axis_ = {start, least_step * slack};
    const double per_step = 1 / axis_.step;
    const auto point_of = [&](double wavenumber) {
        return static_cast<std::int32_t>(std::floor((wavenumber - start) * per_step + 0.5));
    };
    axis_.count = point_of(wavenumbers[count - 1]) + 1;

    const auto tile = std::clamp(static_cast<Index>(std::bit_ceil(std::uint64_t(axis_.count))),
                                 cell_width(Tile::smallest_grid), cell_width(Tile::largest_grid));
    const auto size =
        static_cast<std::size_t>((axis_.count + tile - 1) / tile * tile + TileSums::spare_points);
    points_.resize(count);
    wavenumbers_.resize(size);
    shifts_.resize(size);
    for (std::size_t point = 0; point < size; ++point) {
        wavenumbers_[point] = axis_.at(static_cast<Index>(point));
    }
    for (std::size_t i = 0; i < count; ++i) {
        const std::int32_t point = points_[i] = point_of(wavenumbers[i]);
        shifts_[point] = static_cast<float>((wavenumbers[i] - wavenumbers_[point]) * per_step);
        wavenumbers_[point] = wavenumbers[i];
    }
    axis_.displaced = wavenumbers_.data();
    axis_.shifts = shifts_.data();
}

PointRange UnevenAxis::indices_within(PointRange range) const {
    return {std::ranges::lower_bound(points_, range.first) - points_.begin(),
            std::ranges::lower_bound(points_, range.end) - points_.begin()};
}

std::size_t UnevenAxis::bytes() const {
    return points_.size() * sizeof(std::int32_t) +
           shifts_.size() * (sizeof(double) + sizeof(float));
}

}  // namespace marfa::multigrid
