#include "kernel/multigrid/zone_filter.hpp"

#include <marfa/sdk/simd.hpp>

#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/multigrid/zone_filter.cpp"
#include <hwy/foreach_target.h>

#include "kernel/multigrid/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

/// From the coarsest grid down, each cell adds the least of its values to its parent's bound.
/// `floors` has room for the tile's cells of the finest grid.
void find_floors(const TileSums& sums, int finest, float* floors) {
    const CellDoubles d;
    const Tile& tile = sums.tile();
    floors[0] = 0;
    for (int grid = std::max(tile.grid, sums.coarsest_used()); grid >= finest; --grid) {
        const Index first = cell_of(tile.first, grid);
        for (Index i = std::max<Index>(1, cell_of(tile.size(), grid)); i-- > 0;) {
            const double* values = sums.on(grid).cell(first + i);
            auto least = Load(d, values);
            for (std::size_t node = Lanes(d); node < node_count; node += Lanes(d)) {
                least = Min(least, Load(d, values + node));
            }
            floors[i] =
                floors[i / 2] + std::max(0.0F, static_cast<float>(GetLane(MinOfLanes(d, least))));
        }
    }
}

/// Adds the least that a finer grid holds in each of the cells that have floors.
void raise_floors(const TileSums& sums, int grid, std::span<float> floors) {
    const CellDoubles d;
    const double* values = sums.on(grid).cell(cell_of(sums.tile().first, grid));
    const std::size_t length = (node_count * cell_of(sums.tile().size(), grid)) / floors.size();
    for (float& floor : floors) {
        auto least = Load(d, values);
        for (const double* end = values + length; values < end; values += Lanes(d)) {
            least = Min(least, Load(d, values));
        }
        floor += std::max(0.0F, static_cast<float>(GetLane(MinOfLanes(d, least))));
    }
}

/// Shares each source cell's allowance among its lines. It may write a vector beyond them.
void spread_thresholds(const Moments& moments, OffsetRange cells, Index first, Index end,
                       const float* allowances, Index count, float* HWY_RESTRICT thresholds) {
    const PairFloats d;
    const Index base = first + cells.last;  // the first cell of the tile
    const GridMoments& sources = moments.finest();
    const std::size_t first_line = moments.lines_of(first, end).first;
    for (Index cell = std::max(first, sources.first); cell < std::min(end, sources.end); ++cell) {
        float allowance = HUGE_VALF;
        for (Index offset = cells.first; offset <= cells.last; ++offset) {
            allowance = std::min(allowance,
                                 allowances[std::clamp<Index>(cell + offset - base, 0, count - 1)]);
        }
        const LineRange own = moments.lines_of(cell, cell + 1);
        const auto threshold =
            Set(d, allowance / static_cast<float>(std::max<std::size_t>(1, own.size())));
        std::size_t line = own.first;
        do {
            StoreU(threshold, d, thresholds + (line - first_line));
            line += Lanes(d);
        } while (line < own.end);
    }
}

/// NaN is kept, so that it reaches the output. It may write a vector beyond those that it returns.
ZoneLines keep_lines(const PreparedLines& lines, LineRange range, const Zone& zone,
                     const float* thresholds, std::uint32_t* HWY_RESTRICT sharp,
                     std::uint32_t* HWY_RESTRICT blurred) {
    const PairFloats d;
    const hn::RebindToUnsigned<PairFloats> du;
    const TermPeaks peaks = *zone.peaks, blurs = zone.blurs.value_or(peaks);
    std::size_t sharp_count = 0, blurred_count = 0;
    for (std::size_t line = range.first; line < range.end; line += Lanes(d)) {
        auto peak = Zero(d), blur = peak;
        for (std::size_t k = 0; k < lines.term_count; ++k) {
            const auto coefficient = Abs(LoadU(d, &lines.wing[k][line]));
            peak = MulAdd(coefficient, Set(d, peaks[k]), peak);
            blur = MulAdd(coefficient, Set(d, blurs[k]), blur);
        }
        const auto threshold = LoadU(d, thresholds + (line - range.first));
        const auto matters =
            AndNot(Lt(peak, threshold), FirstN(d, std::min(Lanes(d), range.end - line)));
        const auto may_blur = Lt(blur, threshold);
        const auto indices = counting_from(du, line);
        sharp_count += store_chosen(du, indices, RebindMask(du, AndNot(may_blur, matters)),
                                    sharp + sharp_count);
        blurred_count += store_chosen(du, indices, RebindMask(du, And(may_blur, matters)),
                                      blurred + blurred_count);
    }
    return {{sharp, sharp_count}, {blurred, blurred_count}};
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::multigrid {

ZoneFilter::ZoneFilter(const PreparedLines& lines, const Layout& layout, const Moments& moments,
                       const TileSums& sums)
    : lines_(&lines),
      moments_(&moments),
      allowances_(std::max<Index>(1, cell_of(sums.tile().size(), layout.zone_grid))) {
    MARFA_DISPATCH(find_floors)(sums, layout.zone_grid, allowances_.data());
    // Where cores overlap, they are far above the wings.
    const LineRange own = moments.lines_of(cell_of(sums.tile().first, layout.zone_grid),
                                           cell_of(sums.tile().end(), layout.zone_grid));
    if (4 * static_cast<Index>(own.size()) > sums.tile().size()) {
        for (int grid = 0; grid < std::min(layout.zone_grid, sums.tile().grid); ++grid) {
            if (sums.is_used(grid)) {
                MARFA_DISPATCH(raise_floors)(sums, grid, allowances_);
            }
        }
    }
    // A cell is in the zones of so many source cells. Between its nodes, a sum that they resolve
    // stays above this share of the least of them.
    constexpr double least_share = 0.7;
    Index sharers = 0;
    for (const Zone& zone : layout.zones) {
        sharers += zone.cells.size();
    }
    const auto factor = static_cast<float>(share * least_share / static_cast<double>(sharers));
    for (float& allowance : allowances_) {
        allowance *= factor;
    }
}

ZoneLines ZoneFilter::lines_for(const Zone& zone, Index first, Index end) {
    const LineRange range = moments_->lines_of(first, end);
    if (const std::size_t size = range.size() + 2 * node_count; sharp_.size() < size) {
        sharp_.resize(size);
        blurred_.resize(size);
        thresholds_.resize(size);
    }
    if (!zone.peaks || range.size() == 0) {
        std::iota(sharp_.data(), sharp_.data() + range.size(), range.first);
        return {{sharp_.data(), range.size()}, {}};
    }
    MARFA_DISPATCH(spread_thresholds)
    (*moments_, zone.cells, first, end, allowances_.data(), std::ssize(allowances_),
     thresholds_.data());
    return MARFA_DISPATCH(keep_lines)(*lines_, range, zone, thresholds_.data(), sharp_.data(),
                                      blurred_.data());
}

}  // namespace marfa::multigrid
#endif
