#include "kernel/multigrid/summation.hpp"

#include "kernel/multigrid/centre_order.hpp"
#include "kernel/multigrid/flush_denormals.hpp"
#include "kernel/multigrid/stencil.hpp"
#include "kernel/multigrid/walk.hpp"
#include "kernel/multigrid/zone_filter.hpp"
#include "kernel/multigrid/zones.hpp"

namespace marfa::multigrid {
namespace {

constexpr std::size_t fewest_lines_fitted = 256;  // fewer are walked in less time than a fit takes
constexpr int cached_tile_grid = 12;    // the sums of such a tile fit a second-level cache
constexpr double costliest_tile = 3e5;  // as by cost_of()

/// The cells of a grid from which some of `offsets` lead into the tile: first, and one past last.
std::pair<Index, Index> sources_for(const Tile& tile, int grid, OffsetRange offsets) {
    return {cell_of(tile.first, grid) - offsets.last,
            cell_of(tile.end() - 1, grid) - offsets.first + 1};
}

}  // namespace

/// The shape's own series is the quickest, unless it leaves the near field to the walk.
void Summation::plan() {
    const auto plan_with = [&](const WingBasis& basis, std::optional<Layout> layout) {
        is_fitted_ = basis.is_fitted();
        layout_ =
            layout && far_field_.plan(lines_, basis, *layout) ? std::move(layout) : std::nullopt;
        return layout_.has_value();
    };
    const WingBasis declared(lines_);
    const LineModel::Traits& traits = lines_.model->traits();
    const std::optional<Layout> own =
        traits.wing_powers && !traits.needs_fitted_wings && lines_.count > 0
            ? plan_layout(lines_, declared, declared_near_grid(lines_))
            : std::nullopt;
    if (!(own && own->is_plain_near) && lines_.count >= fewest_lines_fitted) {
        for (const int grid : fitted_near_grids(lines_)) {
            const double reach = far_field_reach(lines_, grid);
            const auto basis = reach < traits.cutoff ? WingBasis::fit(lines_, reach) : std::nullopt;
            const auto layout = basis ? plan_layout(lines_, *basis, grid) : std::nullopt;
            if (layout && (layout->is_plain_near || !own) && plan_with(*basis, layout)) {
                basis->expand(lines_);
                return;
            }
        }
    }
    plan_with(declared, own);
}

void Summation::prepare(PointRange points) {
    lines_.points = points;
    if (lines_.count >= fewest_lines_fitted && needs_sorting(lines_)) {
        sort_by_centre(lines_);
    }
    plan();
    if (layout_) {
        moments_.gather(lines_, *layout_, far_field_.top_grid);
    }

    // A line is visited once for each tile that it is not left to the moments in, so tiles should
    // be much wider than that stretch. Crowded ones are halved, to keep all threads busy.
    const int visited_grid =
        layout_ ? layout_->near_grid + 4
                : grid_at_most(lines_.model->traits().cutoff * lines_.points_per_unit / 2);
    const int smallest = std::clamp(visited_grid, Tile::smallest_grid, Tile::largest_grid - 1);
    const int largest = std::clamp(smallest + 1, cached_tile_grid, Tile::largest_grid);
    tiles_.clear();
    for (Index cell = cell_of(points.first, largest); cell * cell_width(largest) < points.end;
         ++cell) {
        split({cell * cell_width(largest), largest}, smallest);
    }
}

std::string_view Summation::slow_path() const {
    const LineModel::Traits& traits = lines_.model->traits();
    if (lines_.count < fewest_lines_fitted) {
        return {};  // no path is slow for so few
    }
    if (!layout_) {
        return traits.wing_powers
                   ? "whole lines are walked: the cut-off is too near for a far field, or chi too "
                     "steep"
                   : "whole lines are walked: the shape has no wing series, and none could be "
                     "fitted";
    }
    if (10 * lines_.outliers.size() > lines_.count) {
        return "many lines are walked whole: their wings differ in form from the others";
    }
    if (!traits.wing_powers) {
        return "line cores are walked: the shape has no wing series, or has breakpoints that "
               "differ from line to line";
    }
    if (!layout_->is_plain_near) {
        return "line cores are walked: a breakpoint lies in them, or chi is not 1 there";
    }
    if (std::ranges::any_of(layout_->zones, [](const Zone& zone) { return !zone.peaks; })) {
        return "some edges are walked: many lie close together, or the lines' shifts are large";
    }
    return {};
}

/// Roughly in nanoseconds.
double Summation::cost_of(PointRange points) const {
    const double* begin = lines_.home_wavenumber;
    const double* low = std::lower_bound(begin, begin + lines_.count, lines_.axis.at(points.first));
    const double* high = std::lower_bound(low, begin + lines_.count, lines_.axis.at(points.end));
    return static_cast<double>(points.size() + 50 * (high - low));
}

void Summation::split(const Tile& tile, int smallest_grid) {
    const PointRange needed = overlap(tile.points(), lines_.points);
    if (needed.size() == 0) {
        return;
    }
    const Tile half{tile.first, tile.grid - 1};
    const bool half_is_enough = half.grid >= Tile::smallest_grid &&
                                (needed.end <= half.end() || needed.first >= half.end());
    if (half_is_enough || (half.grid >= smallest_grid && cost_of(needed) > costliest_tile)) {
        split(half, smallest_grid);
        split({half.end(), half.grid}, smallest_grid);
    } else {
        tiles_.push_back(tile);
    }
}

void Summation::add_by_layout(const Layout& layout, TileSums& sums) const {
    Walk walk(lines_, sums);
    const OffsetRange near_field{-near_cells, near_cells};
    const auto [first_near, end_near] = sources_for(sums.tile(), layout.near_grid, near_field);
    const Index ratio = Index{1} << (layout.near_grid - layout.zone_grid);
    const LineRange near_lines = moments_.lines_of(first_near * ratio, end_near * ratio);
    if (layout.is_plain_near && lines_.model->traits().wing_powers) {
        add_by_stencil(lines_, near_lines, layout.near_grid, !is_fitted_, sums);
    } else {
        walk.add_cells(near_lines, layout.near_grid, near_field);
    }

    if (lines_.term_count > 0) {
        far_field_.add(moments_, sums);
        ZoneFilter filter(lines_, layout, moments_, sums);
        for (const Zone& zone : layout.zones) {
            const auto [first, end] = sources_for(sums.tile(), layout.zone_grid, zone.cells);
            add_zone(lines_, filter.lines_for(zone, first, end), zone, layout.zone_grid, sums,
                     walk);
        }
    }
    const LineRange reaching = lines_reaching(sums.tile());
    for (auto outlier =
             std::ranges::lower_bound(lines_.outliers, reaching.first, {}, &Outlier::line);
         outlier != lines_.outliers.end() && outlier->line < reaching.end; ++outlier) {
        walk.add(outlier->line, outlier->strength, sums.tile().first, sums.tile().end());
    }
    walk.finish();
}

LineRange Summation::lines_reaching(const Tile& tile) const {
    const PointRange needed = overlap(tile.points(), lines_.points);
    return lines_within_cutoff(
        {lines_.home_wavenumber, lines_.count}, lines_.model->traits().cutoff + lines_.cutoff_slip,
        lines_.axis.wavenumber(needed.first), lines_.axis.wavenumber(needed.end - 1));
}

const float* Summation::sum(const Tile& tile, std::optional<double> factor, TileSums& sums) const {
    [[maybe_unused]] const FlushDenormals flush;
    sums.open(tile, lines_.axis);
    if (layout_) {
        add_by_layout(*layout_, sums);
    } else {
        const LineRange range = lines_reaching(tile);
        Walk walk(lines_, sums);
        for (std::size_t line = range.first; line < range.end; ++line) {
            walk.add(line, lines_.strength[line], tile.first, tile.end());
        }
        walk.finish();
    }
    return sums.cascade(factor);
}

}  // namespace marfa::multigrid
