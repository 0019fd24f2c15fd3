#include "kernel/multigrid/mixed_bands.hpp"

#include <marfa/sdk/constants.hpp>
#include <marfa/sdk/simd.hpp>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/multigrid/mixed_bands.cpp"
#include <hwy/foreach_target.h>

#include "kernel/multigrid/complex_line-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {
namespace {

// From 3 half-widths of a cell away, 16 nodes give a line to 1e-11.
constexpr std::size_t band_node_count = 16;
constexpr double least_distance = 3;
constexpr std::size_t points_in_leaf = 32;
constexpr double root_half_width = 0x1p40;  // cm-1

using NodeValues = std::array<double, band_node_count>;
using NodeMatrix = std::array<NodeValues, band_node_count>;  // a row for each value that it acts on

struct Chebyshev {
    NodeValues nodes{};
    NodeMatrix to_coefficients{};
    std::array<NodeMatrix, 2> to_child{};

    Chebyshev() {
        constexpr auto count = static_cast<double>(band_node_count);
        const auto angle = [](std::size_t j) {
            return std::numbers::pi * (static_cast<double>(j) + 0.5) / count;
        };
        for (std::size_t j = 0; j < band_node_count; ++j) {
            nodes[j] = std::cos(angle(j));
        }
        for (std::size_t j = 0; j < band_node_count; ++j) {
            for (std::size_t k = 0; k < band_node_count; ++k) {
                const auto degree = static_cast<double>(k);
                to_coefficients[j][k] = (k == 0 ? 1 : 2) / count * std::cos(degree * angle(j));
                for (std::size_t i = 0; i < 2 * band_node_count; ++i) {
                    const std::size_t side = i / band_node_count, node = i % band_node_count;
                    const double x = (nodes[node] + (side == 0 ? -1 : 1)) / 2;
                    to_child[side][j][node] +=
                        to_coefficients[j][k] * std::cos(degree * std::acos(x));
                }
            }
        }
    }
};

NodeValues times(const NodeValues& values, const NodeMatrix& matrix) {
    const Doubles d;
    NodeValues result;
    for (std::size_t i = 0; i < band_node_count; i += Lanes(d)) {
        auto sum = Zero(d);
        for (std::size_t j = 0; j < band_node_count; ++j) {
            sum = MulAdd(Set(d, values[j]), LoadU(d, &matrix[j][i]), sum);
        }
        StoreU(sum, d, &result[i]);
    }
    return result;
}

/// A few points' wavenumbers and sums, with room for whole vectors.
struct Stretch {
    static constexpr std::size_t capacity = 256;

    /// Adds each line at those of the points that the band reaches.
    template <class LeastSquare>
    void add_band(const MixedBand& band, const LeastSquare& least_square) {
        const double* all = wavenumbers.data();
        const double* opens = std::upper_bound(all, all + count, band.reach.lowest);
        const double* closes = std::upper_bound(opens, all + count, band.reach.highest);
        for (std::size_t i = 0; opens != closes && i < band.lines.size(); ++i) {
            add_line(band.lines[i], least_square(band.lines[i]), 0, opens,
                     static_cast<std::size_t>(closes - opens), sums.data() + (opens - all));
        }
    }

    /// Turns the sums into cross-sections.
    void apply_radiation_factor(Radiation radiation) {
        const Doubles d;
        const auto rate = Set(d, -sdk::second_radiation_constant / radiation.temperature);
        for (std::size_t i = 0; i < count; i += Lanes(d)) {
            const auto wavenumber = LoadU(d, &wavenumbers[i]);
            const auto exponent = Max(Mul(wavenumber, rate), Set(d, -100));
            auto emission = Expm1(d, exponent);
            if (radiation.is_slope) {
                emission = Neg(MulAdd(emission, exponent, exponent));
            }
            const auto factor = Mul(Mul(wavenumber, emission), Set(d, -std::numbers::inv_pi));
            StoreU(Mul(LoadU(d, &sums[i]), factor), d, &sums[i]);
        }
    }

    std::size_t count = 0;
    std::array<double, capacity + 8> wavenumbers{}, sums{};
};

/// Halves the axis again and again, from 0 cm-1, and puts each line on the widest cells that are
/// far from it. A band stays whole until the cells are as small as it is. So in its wing, where its
/// terms cancel most, what is interpolated is the band itself.
class BandTree {
public:
    BandTree(Radiation radiation, double factor, const GridPoints& grid, Index first,
             std::span<float> values)
        : radiation_(radiation),
          factor_(factor),
          grid_(grid),
          points_{first, first + std::ssize(values)},
          values_(values) {}

    bool add(std::span<const MixedBand> bands) {
        for (const MixedBand& band : bands) {
            if (band.reach.lowest < grid_.at(points_.end - 1) &&
                band.reach.highest >= grid_.at(points_.first)) {
                Whole& whole = bands_.emplace_back(Whole{&band});
                for (const ComplexLine& line : band.lines) {
                    whole.centres.include({line.centre, line.centre});
                    whole.core = std::max(whole.core, core_radius * line.doppler_width);
                }
            }
        }
        visit({root_half_width, root_half_width, points_}, {}, 0, 0);
        return !overflows_;
    }

private:
    struct Whole {
        const MixedBand* band;
        Interval centres = {};
        double core = 0;  // cm-1
    };

    struct Cell {
        double middle, half_width;  // cm-1
        PointRange points;

        [[nodiscard]] double least_square(const ComplexLine& line) const {
            const double gap = std::max(0.0, std::abs(line.centre - middle) - half_width);
            return gap * gap + line.half_width * line.half_width;
        }

        [[nodiscard]] bool resolves(const ComplexLine& line) const {
            const double offset = line.centre - middle, least = least_distance * half_width;
            const double core = core_radius * line.doppler_width;
            return half_width <= line.doppler_width / 4 ||
                   (offset * offset + line.half_width * line.half_width >= least * least &&
                    least_square(line) >= core * core);
        }
    };

    /// The bands and lines that its parent could not take are on the stacks, from these indices on.
    void visit(const Cell& cell, NodeValues values, std::size_t first_band,
               std::size_t first_line) {
        const std::size_t band_end = bands_.size(), line_end = lines_.size();
        const double low = cell.middle - cell.half_width, high = cell.middle + cell.half_width;
        NodeValues offsets;
        std::ranges::transform(basis_.nodes, offsets.begin(),
                               [&](double node) { return node * cell.half_width; });
        const auto take = [&](const ComplexLine& line) HWY_ATTR {
            if (cell.resolves(line)) {
                add_line(line, cell.least_square(line), cell.middle, offsets.data(),
                         band_node_count, values.data());
            } else {
                lines_.push_back(&line);
            }
        };
        for (std::size_t i = first_line; i < line_end; ++i) {
            take(*lines_[i]);
        }
        for (std::size_t i = first_band; i < band_end; ++i) {
            const Whole whole = bands_[i];
            const Interval& reach = whole.band->reach;
            const double gap = std::max(whole.centres.lowest - high, low - whole.centres.highest);
            const bool is_far = gap >= std::max((least_distance - 1) * cell.half_width, whole.core);
            if (reach.lowest < low && high <= reach.highest &&
                (is_far || 2 * cell.half_width <= std::max(whole.centres.width(), whole.core))) {
                for (const ComplexLine& line : whole.band->lines) {
                    take(line);
                }
            } else if (reach.lowest < high && low <= reach.highest) {
                bands_.push_back(whole);
            }
        }
        if ((bands_.size() == band_end && lines_.size() == line_end) || is_leaf(low, high)) {
            finish(cell, values, band_end, line_end);
        } else {
            descend(cell, values, band_end, line_end);
        }
        bands_.resize(band_end);
        lines_.resize(line_end);
    }

    /// By the points of the whole grid, so that it does not depend on those asked for.
    [[nodiscard]] bool is_leaf(double low, double high) const {
        if (grid_.listed.empty()) {
            return high - low <= points_in_leaf * grid_.axis.step;
        }
        const auto ahead =
            std::span(std::ranges::upper_bound(grid_.listed, low), grid_.listed.end());
        return ahead.size() <= points_in_leaf || ahead[points_in_leaf] > high;
    }

    void descend(const Cell& cell, const NodeValues& values, std::size_t first_band,
                 std::size_t first_line) {
        const Index split = grid_.first_above(cell.points, cell.middle);
        const double half = cell.half_width / 2;
        const std::array children{Cell{cell.middle - half, half, {cell.points.first, split}},
                                  Cell{cell.middle + half, half, {split, cell.points.end}}};
        for (std::size_t side = 0; side < 2; ++side) {
            if (children[side].points.size() > 0) {
                visit(children[side], times(values, basis_.to_child[side]), first_band, first_line);
            }
        }
    }

    /// Interpolates to the cell's points, and adds what is left at each of them.
    void finish(const Cell& cell, const NodeValues& values, std::size_t first_band,
                std::size_t first_line) {
        const NodeValues coefficients = times(values, basis_.to_coefficients);
        const auto least_square = [&](const ComplexLine& line) { return cell.least_square(line); };
        for (Index first = cell.points.first; first < cell.points.end; first += Stretch::capacity) {
            interpolate(cell, coefficients, first);
            for (std::size_t i = first_line; i < lines_.size(); ++i) {
                add_line(*lines_[i], least_square(*lines_[i]), 0, stretch_.wavenumbers.data(),
                         stretch_.count, stretch_.sums.data());
            }
            for (std::size_t i = first_band; i < bands_.size(); ++i) {
                stretch_.add_band(*bands_[i].band, least_square);
            }
            stretch_.apply_radiation_factor(radiation_);
            float* out = &values_[static_cast<std::size_t>(first - points_.first)];
            int overflows = 0;
            for (std::size_t i = 0; i < stretch_.count; ++i) {
                overflows |= std::abs(stretch_.sums[i]) < largest_cross_section ? 0 : 1;
                out[i] = static_cast<float>(out[i] + factor_ * stretch_.sums[i]);
            }
            overflows_ |= overflows != 0;
        }
    }

    /// Starts the stretch of the cell's points from `first` on.
    void interpolate(const Cell& cell, const NodeValues& coefficients, Index first) {
        const Doubles d;
        stretch_.count = std::min<std::size_t>(Stretch::capacity, cell.points.end - first);
        if (!grid_.listed.empty()) {
            std::copy_n(&grid_.listed[first], stretch_.count, stretch_.wavenumbers.data());
        }
        for (std::size_t i = 0; i < stretch_.count; i += Lanes(d)) {
            if (grid_.listed.empty()) {  // as Axis::at
                const auto point = Iota(d, static_cast<double>(first + static_cast<Index>(i)));
                StoreU(Add(Set(d, grid_.axis.start), Mul(point, Set(d, grid_.axis.step))), d,
                       &stretch_.wavenumbers[i]);
            }
            const auto x = Mul(Sub(LoadU(d, &stretch_.wavenumbers[i]), Set(d, cell.middle)),
                               Set(d, 1 / cell.half_width));
            auto last = Zero(d), before = Zero(d);
            for (std::size_t k = band_node_count - 1; k > 0; --k) {
                const auto next = MulAdd(Add(x, x), last, Sub(Set(d, coefficients[k]), before));
                before = last;
                last = next;
            }
            StoreU(MulAdd(x, last, Sub(Set(d, coefficients[0]), before)), d, &stretch_.sums[i]);
        }
    }

    static const Chebyshev& basis() {
        static const Chebyshev made;
        return made;
    }

    Radiation radiation_;
    double factor_;
    const GridPoints& grid_;
    PointRange points_;
    std::span<float> values_;
    Stretch stretch_;
    bool overflows_ = false;
    const Chebyshev& basis_ = basis();
    std::vector<Whole> bands_;
    std::vector<const ComplexLine*> lines_;
};

}  // namespace

bool bands_by_tree(std::span<const MixedBand> bands, Radiation radiation, double factor,
                   const GridPoints& grid, Index first, std::span<float> values) {
    return BandTree(radiation, factor, grid, first, values).add(bands);
}

std::vector<double> bands_directly(std::span<const MixedBand> bands, Radiation radiation,
                                   std::span<const double> wavenumbers) {
    std::vector<double> sums;
    while (sums.size() < wavenumbers.size()) {
        Stretch stretch{std::min(Stretch::capacity, wavenumbers.size() - sums.size())};
        std::copy_n(&wavenumbers[sums.size()], stretch.count, stretch.wavenumbers.data());
        for (const MixedBand& band : bands) {
            stretch.add_band(band, [](const ComplexLine&) { return 0.0; });
        }
        stretch.apply_radiation_factor(radiation);
        sums.insert(sums.end(), stretch.sums.data(), stretch.sums.data() + stretch.count);
    }
    return sums;
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::multigrid {

Index GridPoints::first_above(PointRange points, double wavenumber) const {
    while (points.size() > 0) {
        const Index middle = points.first + points.size() / 2;
        points = at(middle) <= wavenumber ? PointRange{middle + 1, points.end}
                                          : PointRange{points.first, middle};
    }
    return points.first;
}

bool add_bands(std::span<const MixedBand> bands, Radiation radiation, double factor,
               const GridPoints& grid, Index first, std::span<float> values) {
    return values.empty() ||
           MARFA_DISPATCH(bands_by_tree)(bands, radiation, factor, grid, first, values);
}

std::vector<double> sum_bands_directly(std::span<const MixedBand> bands, Radiation radiation,
                                       std::span<const double> wavenumbers) {
    return MARFA_DISPATCH(bands_directly)(bands, radiation, wavenumbers);
}

}  // namespace marfa::multigrid
#endif
