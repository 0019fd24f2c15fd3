#include "kernel/multigrid/moments.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/multigrid/flush_denormals.hpp"

#include <marfa/sdk/simd.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/multigrid/moments.cpp"
#include <hwy/foreach_target.h>

#include "kernel/multigrid/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

/// Lines summed in single precision before the sum moves to double.
constexpr std::size_t run_length = 128;

/// Fills in the first line of each cell from `first` to before `end`, and returns that of `end`.
std::size_t find_first_lines(const PreparedLines& lines, int grid, Index first, Index end,
                             std::uint32_t* HWY_RESTRICT first_lines) {
    const auto first_line_of = [&](Index cell) {
        const double* found = std::partition_point(
            lines.home_wavenumber, lines.home_wavenumber + lines.count,
            [&](const double& wavenumber) {
                return cell_of(lines.home(&wavenumber - lines.home_wavenumber), grid) < cell;
            });
        return static_cast<std::uint32_t>(found - lines.home_wavenumber);
    };
    const std::uint32_t end_line = first_line_of(end);
    std::fill_n(first_lines, end - first, end_line);
    for (std::uint32_t line = end_line, first_line = first_line_of(first); line-- > first_line;) {
        first_lines[cell_of(lines.home(line), grid) - first] = line;
    }
    for (Index i = end - first - 1; i-- > 0;) {  // for the empty cells
        first_lines[i] = std::min(first_lines[i], first_lines[i + 1]);
    }
    return end_line;
}

/// Adds up to three terms of a run of lines. Lanes are the powers of t.
void add_run(const PreparedLines& lines, LineRange run, const float* t, std::size_t first_term,
             double* sums) {
    const CellFloats d;
    const hn::RebindToSigned<CellFloats> di;
    const std::size_t terms = std::min<std::size_t>(3, lines.term_count - first_term);
    std::array<const float*, 3> coefficients{};
    for (std::size_t k = 0; k < 3; ++k) {
        coefficients[k] = &lines.wing[first_term + std::min(k, terms - 1)][run.first];
    }
    alignas(64) std::array<std::array<float, node_count>, 3> result;
    const auto one = Set(d, 1);
    for (std::size_t lane = 0; lane < node_count; lane += Lanes(d)) {
        const auto power = Iota(di, static_cast<std::int32_t>(lane));
        const auto has_1 = RebindMask(d, TestBit(power, Set(di, 1)));
        const auto has_2 = RebindMask(d, TestBit(power, Set(di, 2)));
        const auto has_4 = RebindMask(d, TestBit(power, Set(di, 4)));
        std::array<hn::Vec<CellFloats>, 3> sum{Zero(d), Zero(d), Zero(d)};
        for (std::size_t i = 0; i < run.end - run.first; ++i) {
            const auto t1 = Set(d, t[i]);
            const auto t2 = Mul(t1, t1);
            const auto powers = Mul(Mul(IfThenElse(has_1, t1, one), IfThenElse(has_2, t2, one)),
                                    IfThenElse(has_4, Mul(t2, t2), one));
            for (std::size_t k = 0; k < 3; ++k) {
                sum[k] = MulAdd(Set(d, coefficients[k][i]), powers, sum[k]);
            }
        }
        for (std::size_t k = 0; k < 3; ++k) {
            Store(sum[k], d, &result[k][lane]);
        }
    }
    for (std::size_t k = 0; k < terms; ++k) {
        add_to_cell(sums + node_count * (first_term + k), result[k].data(), Set(CellDoubles(), 1));
    }
}

/// Fills the zone grid's cells from `first` to before `end`.
void gather_cells(const PreparedLines& lines, const Layout& layout, const GridMoments& moments,
                  Index first, Index end, std::uint32_t* first_lines) {
    const CellDoubles d;
    const hn::Rebind<float, CellDoubles> narrow;
    const Index width = cell_width(layout.zone_grid);
    const std::size_t stride = node_count * lines.term_count;
    const auto scale = Set(d, lines.points_per_unit / layout.source_half_width(layout.zone_grid));
    alignas(64) std::array<float, run_length> t;
    alignas(64) std::array<double, node_count * MARFA_MAX_WING_TERMS> sums{};

    first_lines += first - moments.first;
    const std::size_t last_end = find_first_lines(lines, layout.zone_grid, first, end, first_lines);
    std::size_t line = first_lines[0];
    for (Index cell = first; cell < end; ++cell) {
        const std::size_t end_line = cell + 1 < end ? first_lines[cell + 1 - first] : last_end;
        const auto middle = Set(d, lines.axis.at(cell * width + width / 2) - lines.axis.step / 2);
        while (line < end_line) {
            const LineRange run{line, std::min(end_line, line + run_length)};
            for (std::size_t i = 0; i < run.end - run.first; i += Lanes(d)) {
                const auto centre = LoadU(d, &lines.centre[line + i]);
                Store(DemoteTo(narrow, Mul(Sub(centre, middle), scale)), narrow, &t[i]);
            }
            for (std::size_t term = 0; term < lines.term_count; term += 3) {
                add_run(lines, run, t.data(), term, sums.data());
            }
            line = run.end;
        }
        float* out = moments.values + stride * static_cast<std::size_t>(cell - moments.first);
        for (std::size_t i = 0; i < stride; i += Lanes(d)) {
            Store(DemoteTo(narrow, Load(d, &sums[i])), narrow, out + i);
            Store(Zero(d), d, &sums[i]);
        }
    }
}

/// Fills the cells of `grid` from `first` to before `end` from their children. A child's t is
/// linear in its parent's, so the binomial theorem makes this exact.
void merge_cells(const Layout& layout, int grid, const GridMoments& children,
                 const GridMoments& parents, Index first, Index end, std::size_t stride) {
    const double half_width = layout.source_half_width(grid);
    const double slope = layout.source_half_width(grid - 1) / half_width;
    alignas(64) std::array<std::array<std::array<float, node_count>, node_count>, 2> weights{};
    for (const int side : {0, 1}) {
        const double middle = (side - 0.5) * static_cast<double>(cell_width(grid - 1)) / half_width;
        Nodes binomial{1};  // of (slope * t + middle)^m
        for (std::size_t m = 0; m < node_count; ++m) {
            for (std::size_t k = node_count; k-- > 0;) {
                weights[side][k][m] = static_cast<float>(binomial[k]);
                binomial[k] = middle * binomial[k] + (k > 0 ? slope * binomial[k - 1] : 0);
            }
        }
    }

    const CellFloats d;
    const std::array<float, node_count * MARFA_MAX_WING_TERMS> empty{};
    const auto moments_of = [&](Index child) -> const float* {
        const bool exists = children.first <= child && child < children.end;
        return exists ? children.values + stride * static_cast<std::size_t>(child - children.first)
                      : empty.data();
    };
    for (Index parent = first; parent < end; ++parent) {
        const float* left = moments_of(2 * parent);
        const float* right = moments_of(2 * parent + 1);
        float* out = parents.values + stride * static_cast<std::size_t>(parent - parents.first);
        for (std::size_t term = 0; term < stride; term += node_count) {
            for (std::size_t m = 0; m < node_count; m += Lanes(d)) {
                auto from_left = Zero(d);
                auto from_right = Zero(d);
                for (std::size_t k = 0; k < node_count; ++k) {
                    from_left =
                        MulAdd(Load(d, &weights[0][k][m]), Set(d, left[term + k]), from_left);
                    from_right =
                        MulAdd(Load(d, &weights[1][k][m]), Set(d, right[term + k]), from_right);
                }
                Store(Add(from_left, from_right), d, out + term + m);
            }
        }
    }
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::multigrid {
namespace {

/// Calls task(first, end) on runs of at most `length` cells, in parallel.
template <class Task>
void for_runs(const GridMoments& cells, Index length, const Task& task) {
    parallel_ranges(cells.end - cells.first, length, [&](Index first, Index end) {
        [[maybe_unused]] const FlushDenormals flush;
        task(cells.first + first, cells.first + end);
    });
}

}  // namespace

void Moments::gather(const PreparedLines& lines, const Layout& layout, int top_grid) {
    zone_grid_ = layout.zone_grid;
    stride_ = node_count * lines.term_count;
    std::size_t total = 0;
    for (int grid = zone_grid_; grid <= top_grid; ++grid) {
        grids_[grid] = {nullptr, cell_of(lines.home(0), grid),
                        cell_of(lines.home(lines.count - 1), grid) + 1};
        total += static_cast<std::size_t>(grids_[grid].end - grids_[grid].first);
    }
    storage_.reserve(total * stride_);
    float* values = storage_.data();
    for (int grid = zone_grid_; grid <= top_grid; ++grid) {
        grids_[grid].values = values;
        values += stride_ * static_cast<std::size_t>(grids_[grid].end - grids_[grid].first);
    }

    const GridMoments& finest = grids_[zone_grid_];
    const Index cell_count = finest.end - finest.first;
    first_lines_.reserve(static_cast<std::size_t>(cell_count) + 1);
    first_lines_[cell_count] = static_cast<std::uint32_t>(lines.count);
    const Index cells_a_task =
        8192 * cell_count / (static_cast<Index>(lines.count) + cell_count) + 1;
    for_runs(finest, cells_a_task, [&](Index first, Index end) {
        MARFA_DISPATCH(gather_cells)(lines, layout, finest, first, end, first_lines_.data());
    });
    for (int grid = zone_grid_ + 1; grid <= top_grid; ++grid) {
        for_runs(grids_[grid], 2048, [&](Index first, Index end) {
            MARFA_DISPATCH(merge_cells)
            (layout, grid, grids_[grid - 1], grids_[grid], first, end, stride_);
        });
    }
}

}  // namespace marfa::multigrid
#endif
