#include "kernel/multigrid/stencil.hpp"

#include <marfa/sdk/simd.hpp>

#include <numeric>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/multigrid/stencil.cpp"
#include <hwy/foreach_target.h>

#include "kernel/multigrid/pattern-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

constexpr std::size_t batch_size = lines_in_a_pattern;
static_assert(LineGroup::size % batch_size == 0);

struct alignas(64) FloatPair {
    std::array<float, 2 * node_count> values;
};

/// A wing series that is a polynomial in u = 1 / offset, or in u = 1 / offset^2.
struct Series {
    bool is_even;
    int lowest;  // power of u; the others follow without a gap
};

std::optional<Series> series_of(const std::vector<int>& powers) {
    for (const int stride : {2, 1}) {
        const auto has_gap = [stride](int low, int high) { return high - low != stride; };
        if (!powers.empty() && powers[0] % stride == 0 &&
            std::ranges::adjacent_find(powers, has_gap) == powers.end()) {
            return Series{stride == 2, powers[0] / stride};
        }
    }
    return std::nullopt;
}

class Stencil {
public:
    Stencil(const PreparedLines& lines, int near_grid, bool has_own_series, TileSums& sums)
        : lines_(lines),
          sums_(sums),
          near_grid_(near_grid),
          origin_(sums.tile().first & -cell_width(near_grid)),
          series_(has_own_series ? series_of(*lines.model->traits().wing_powers) : std::nullopt) {}

    /// The lines must be of one group.
    void add(std::size_t first, std::size_t count) {
        LineGroup group = lines_.groups[first / LineGroup::size];
        // With a fitted basis, the whole near field may be narrower than a line's core.
        group.ring_grid = std::min(group.ring_grid, static_cast<std::uint8_t>(near_grid_));
        group.core_grid = std::min(group.core_grid, static_cast<std::uint8_t>(group.ring_grid - 1));
        grids_ = sums_.use(group.core_grid, near_grid_);
        const auto cells_below = [&](int grid) {
            const std::size_t core = std::size_t{3} << (group.ring_grid - group.core_grid);
            return core + 3 * static_cast<std::size_t>(grid - group.ring_grid);
        };
        const std::size_t all = (cells_below(near_grid_) + 3) / 2;  // pairs, as are the next
        const bool is_displaced = lines_.axis.displaced != nullptr && group.core_grid == 0;
        const bool has_series = series_ && group.wing_grid <= near_grid_;
        if (!has_series || is_displaced || group.wing_cell == 255 ||
            group.wing_cell > std::int64_t{1} << (group.ring_grid - group.core_grid)) {
            group.wing_cell = 0;
        }
        const std::size_t inner = group.wing_cell != 0 ? group.wing_cell + 1U
                                  : has_series         ? (cells_below(group.wing_grid) + 1) / 2
                                                       : all;
        if (pairs_.size() < all) {
            pairs_.resize(all);
            offsets_.resize(batch_size * all);
            values_.resize(offsets_.size());
        }

        find_anchors(first, count);
        for (std::size_t lane = 0; lane < batch_size; lane += Lanes(Integers())) {
            place_cells(group, lane);
        }
        shared_from_ = all;
        while (count == batch_size && shared_from_ > 0 && is_shared(pairs_[shared_from_ - 1])) {
            --shared_from_;
        }
        find_offsets(count, inner);
        if (is_displaced) {
            displace_offsets(first, count, cells_below(group.ring_grid), inner);
        }
        add_from_shape(first, count, inner);
        if (inner < all) {
            // Each count of terms has its own code, so that a line's coefficients stay in
            // registers.
            static constexpr auto adders = []<std::size_t... k>(std::index_sequence<k...>) {
                return std::array{&Stencil::add_from_series<k + 1>...};
            }
            (std::make_index_sequence<MARFA_MAX_WING_TERMS>());
            (this->*adders[lines_.term_count - 1])(first, count, inner, all);
        }
    }

private:
    /// Offsets will be whole numbers of points plus a small remainder, so single precision does.
    void find_anchors(std::size_t first, std::size_t count) {
        const CellDoubles d;
        const hn::Rebind<float, CellDoubles> floats;
        const hn::Rebind<std::int32_t, CellDoubles> integers;
        const auto start = Set(d, lines_.axis.start);
        const auto origin = Set(d, static_cast<double>(origin_));
        alignas(64) ForEachLine<double> padded;
        const double* wavenumbers = lines_.readable_homes(first, count, padded);
        for (std::size_t i = 0; i < batch_size; i += Lanes(d)) {
            const auto nearest_point = [&](hn::Vec<CellDoubles> at) HWY_ATTR {  // as in home()
                return Floor(Add(Mul(Sub(at, start), Set(d, lines_.points_per_unit)), Set(d, 0.5)));
            };
            const auto centre = LoadU(d, &lines_.centre[first + i]);
            const auto anchor = nearest_point(centre);
            const auto home = nearest_point(LoadU(d, wavenumbers + i));
            const auto remainder = Sub(Add(start, Mul(anchor, Set(d, lines_.axis.step))), centre);
            Store(DemoteTo(integers, Sub(anchor, origin)), integers, &anchors_[i]);
            Store(DemoteTo(integers, Sub(home, origin)), integers, &homes_[i]);
            Store(DemoteTo(floats, remainder), floats, &remainders_[i]);
        }
    }

    /// The pattern itself. Points and cells are counted from the origin.
    void place_cells(LineGroup group, std::size_t lane) {
        const Integers d;
        const auto anchor = Load(d, &anchors_[lane]);
        PatternWriter pattern(pairs_.data(), lane, grids_, origin_);
        const auto place = [&](int grid, hn::Vec<Integers> cell)
                               HWY_ATTR { pattern.place(grid, cell, anchor); };
        const auto plus = [&](hn::Vec<Integers> cell, int count)
                              HWY_ATTR { return Add(cell, Set(d, count)); };

        const int refinement = group.ring_grid - group.core_grid;
        const auto core =
            ShiftLeftSame(plus(ShiftRightSame(anchor, group.ring_grid + 3), -1), refinement);
        // The cells within the series' reach come first, and then the rest of the core in a circle.
        const int core_size = 3 << refinement;
        const auto first = group.wing_cell == 0 ? core
                                                : plus(ShiftRightSame(anchor, group.core_grid + 3),
                                                       -group.wing_cell);
        for (int i = 0; i < core_size; ++i) {
            const auto cell = plus(first, i);
            place(group.core_grid,
                  IfThenElse(Lt(cell, plus(core, core_size)), cell, plus(cell, -core_size)));
        }
        for (int grid = group.ring_grid; grid < near_grid_; ++grid) {
            const auto own = ShiftRightSame(anchor, grid + 3);
            place(grid, plus(own, -2));
            place(grid, plus(own, 2));
            place(grid, IfThenElse(TestBit(own, Set(d, 1)), plus(own, -3), plus(own, 3)));
        }
        // The near field is about the line's home, which a shift may leave one cell behind.
        const auto own = ShiftRightSame(anchor, near_grid_ + 3);
        const auto home = ShiftRightSame(Load(d, &homes_[lane]), near_grid_ + 3);
        place(near_grid_, IfThenElse(Lt(own, home), plus(own, 3), plus(own, -2)));
        place(near_grid_, IfThenElse(Gt(own, home), plus(own, -3), plus(own, 2)));
        pattern.finish();
    }

    static bool is_shared(const CellPair& pair) {
        const hn::RebindToUnsigned<Integers> d;
        auto differences = Zero(d);
        for (const ForEachLine<std::uint32_t>& sums : pair.sums) {
            for (std::size_t lane = 0; lane < batch_size; lane += Lanes(d)) {
                differences = Or(differences, Xor(Load(d, &sums[lane]), Set(d, sums[0])));
            }
        }
        return AllTrue(d, Eq(differences, Zero(d)));
    }

    /// For the pairs before `end`.
    void find_offsets(std::size_t count, std::size_t end) {
        const PairFloats d;
        const auto step = Set(d, static_cast<float>(lines_.axis.step));
        const CellPair* const pairs = pairs_.data();
        float* HWY_RESTRICT out = offsets_[0].values.data();
        for (std::size_t line = 0; line < count; ++line) {
            const auto remainder = Set(d, remainders_[line]);
            for (const CellPair* pair = pairs; pair < pairs + end; ++pair) {
                for (std::size_t lane = 0; lane < 2 * node_count;
                     lane += Lanes(d), out += Lanes(d)) {
                    Store(MulAdd(places_of(d, *pair, line, lane), step, remainder), d, out);
                }
            }
        }
    }

    /// For the first cells, which are on grid 0, and so hold the points themselves.
    void displace_offsets(std::size_t first, std::size_t count, std::size_t cell_count,
                          std::size_t end) {
        const CellDoubles d;
        const hn::Rebind<float, CellDoubles> floats;
        const double* wavenumbers = lines_.axis.displaced + sums_.tile().first;
        for (std::size_t line = 0; line < count; ++line) {
            const auto centre = Set(d, lines_.centre[first + line]);
            for (std::size_t cell = 0; cell < cell_count; ++cell) {
                const double* at = wavenumbers + pairs_[cell / 2].sums[cell % 2][line];
                float* out = &offsets_[line * end + cell / 2].values[cell % 2 * node_count];
                for (std::size_t node = 0; node < node_count; node += Lanes(d)) {
                    Store(DemoteTo(floats, Sub(LoadU(d, at + node), centre)), floats, out + node);
                }
            }
        }
    }

    /// The pairs before `end`, which the plugin evaluates.
    void add_from_shape(std::size_t first, std::size_t count, std::size_t end) {
        const PairFloats d;
        ForEachLine<std::uint32_t> indices;
        std::iota(indices.begin(), indices.end(), static_cast<std::uint32_t>(first));
        lines_.model->shape({lines_.states.data(), indices.data(), count, 2 * node_count * end},
                            offsets_[0].values.data(), values_[0].values.data());

        const FloatPair* const values = values_.data();
        const float* const strengths = &lines_.strength[first];
        add_pairs(count, 0, end, [=](std::size_t line) HWY_ATTR {
            return [row = values + line * end, strength = Set(d, strengths[line])](
                       std::size_t pair, std::size_t lane) HWY_ATTR {
                return Mul(Load(PairFloats(), &row[pair].values[lane]), strength);
            };
        });
    }

    /// The pairs that lie beyond the reach.
    template <std::size_t term_count>
    void add_from_series(std::size_t first, std::size_t count, std::size_t from, std::size_t end) {
        const PairFloats d;
        const double per_unit = 1 / lines_.model->traits().wing_unit;
        const auto step = Set(d, static_cast<float>(lines_.axis.step * per_unit));
        const CellPair* const pairs = pairs_.data();
        const Series series = *series_;
        std::array<const float*, term_count> wing{};
        for (std::size_t k = 0; k < term_count; ++k) {
            wing[k] = &lines_.wing[k][first];
        }
        add_pairs(count, from, end, [&](std::size_t line) HWY_ATTR {
            const auto remainder = Set(d, remainders_[line] * static_cast<float>(per_unit));
            std::array<hn::Vec<PairFloats>, term_count> coefficients;
            for (std::size_t k = 0; k < term_count; ++k) {
                coefficients[k] = Set(d, wing[k][line]);
            }
            return [=](std::size_t pair, std::size_t lane) HWY_ATTR {
                const auto x = MulAdd(places_of(d, pairs[pair], line, lane), step, remainder);
                const auto u = Div(Set(d, 1), series.is_even ? Mul(x, x) : x);
                auto sum = coefficients[term_count - 1];
                for (std::size_t k = term_count - 1; k-- > 0;) {
                    sum = MulAdd(sum, u, coefficients[k]);
                }
                for (int power = 0; power < series.lowest; ++power) {
                    sum = Mul(sum, u);
                }
                return sum;
            };
        });
    }

    /// `values_of(line)(pair, lane)` is a vector of what a line adds to a pair.
    template <class Values>
    HWY_INLINE void add_pairs(std::size_t count, std::size_t from, std::size_t end,
                              const Values& values_of) {
        const PairFloats d;
        const CellPair* const pairs = pairs_.data();
        double* const sums = grids_[0].values;
        const std::size_t shared_from = std::clamp(shared_from_, from, end);
        for (std::size_t line = 0; from < shared_from && line < count; ++line) {
            const auto values = values_of(line);
            for (std::size_t pair = from; pair < shared_from; ++pair) {
                add_to_pair(pairs[pair], line, sums,
                            [&](std::size_t lane) HWY_ATTR { return values(pair, lane); });
            }
        }
        for (std::size_t pair = shared_from; pair < end; ++pair) {
            add_to_pair(pairs[pair], 0, sums, [&](std::size_t lane) HWY_ATTR {
                auto even = Zero(d);
                auto odd = Zero(d);
                for (std::size_t line = 0; line < batch_size; line += 2) {
                    even = Add(even, values_of(line)(pair, lane));
                    odd = Add(odd, values_of(line + 1)(pair, lane));
                }
                return Add(even, odd);
            });
        }
    }

    const PreparedLines& lines_;
    TileSums& sums_;
    const int near_grid_;
    const Index origin_;  // a point at or before the tile, on a border of the near grid's cells
    const std::optional<Series> series_;
    const GridSums* grids_ = nullptr;

    alignas(64) ForEachLine<std::int32_t> anchors_{};  // the point nearest to the centre
    alignas(64) ForEachLine<std::int32_t> homes_{};
    alignas(64) ForEachLine<float> remainders_{};  // cm-1 from the centre to the anchor
    std::vector<CellPair> pairs_;
    std::size_t shared_from_ = 0;  // later pairs are the same cells for all lines of the batch
    std::vector<FloatPair> offsets_;
    std::vector<FloatPair> values_;
};

void add_lines(const PreparedLines& lines, LineRange range, int near_grid, bool has_own_series,
               TileSums& sums) {
    Stencil stencil(lines, near_grid, has_own_series, sums);
    for (std::size_t first = range.first; first < range.end;) {
        const std::size_t end = std::min(range.end, (first / batch_size + 1) * batch_size);
        stencil.add(first, end - first);
        first = end;
    }
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::multigrid {

void add_by_stencil(const PreparedLines& lines, LineRange range, int near_grid, bool has_own_series,
                    TileSums& sums) {
    MARFA_DISPATCH(add_lines)(lines, range, near_grid, has_own_series, sums);
}

}  // namespace marfa::multigrid
#endif
