#include "kernel/multigrid/zones.hpp"

#include <marfa/sdk/simd.hpp>

#include <span>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/multigrid/zones.cpp"
#include <hwy/foreach_target.h>

#include "kernel/multigrid/pattern-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

/// Also the most lines that a scan adds up in single precision.
constexpr std::size_t batch_size = 384;
constexpr Index longest_scan = 1 << 16;   // points
constexpr Index most_added_singly = 384;  // lines of a cell, since they too meet in floats

template <class D = PairFloats>
using Cubic = std::array<hn::Vec<D>, 4>;
using Lines = std::span<const std::uint32_t>;
using CubicFloats = hn::CappedTag<float, 4>;

class ZoneAdder {
public:
    ZoneAdder(const PreparedLines& lines, const Zone& zone, int grid, TileSums& sums)
        : lines_(lines),
          edge_(zone.edge),
          sides_(*zone.sides),
          cells_(zone.cells),
          grid_(grid),
          length_(cells_.size() * cell_width(grid)),
          per_length_(1 / static_cast<float>(length_)),
          origin_(sums.tile().first & -cell_width(grid)),
          block_grid_(std::min(grid, CellTables::point_grids)),
          sums_(sums),
          grids_(sums.use(grid, grid)),
          pattern_(static_cast<std::size_t>(grid - block_grid_ + cells_.size()) / 2) {}

    /// A cell with more lines is crowded.
    [[nodiscard]] std::size_t most_uncrowded() const {
        return static_cast<std::size_t>(std::min(most_added_singly, 16 + length_ / 16));
    }
    [[nodiscard]] bool can_scan() const { return length_ <= longest_scan; }

    void add_each(Lines which) {
        if (which.empty()) {
            return;
        }
        sums_.use(block_grid_, grid_);
        float* points = sums_.use_points();
        for (std::size_t first = 0; first < which.size(); first += batch_size) {
            const std::size_t count = std::min(batch_size, which.size() - first);
            gather(which.subspan(first, count));
            find_edges(count);
            store_cubics<false>(count, 0);
            for (std::size_t i = 0; i < count; i += lines_in_a_pattern) {
                const LineRange part{i, std::min(count, i + lines_in_a_pattern)};
                descend_to_edges(part);
                if (!edge_.is_cutoff) {
                    add_pattern<true, true>(part, pattern_, points);
                } else if (edge_.offset > 0) {
                    add_pattern<true, false>(part, pattern_, points);
                } else {
                    add_pattern<false, true>(part, pattern_, points);
                }
            }
        }
    }

    /// On the zone's own cells, as if there were no edge.
    void add_blurred(Lines which) {
        std::vector<CellPair> pattern(static_cast<std::size_t>(cells_.size() + 1) / 2);
        for (std::size_t first = 0; first < which.size(); first += batch_size) {
            const std::size_t count = std::min(batch_size, which.size() - first);
            gather(which.subspan(first, count));
            find_edges(count, false);
            store_cubics<false>(count, 0);
            for (std::size_t i = 0; i < count; i += lines_in_a_pattern) {
                const LineRange part{i, std::min(count, i + lines_in_a_pattern)};
                for (std::size_t lane = 0; lane < lines_in_a_pattern; lane += Lanes(Integers())) {
                    const Integers d;
                    PatternWriter writer(pattern.data(), lane, grids_, origin_);
                    for (std::int32_t cell = 0; cell < cells_.size(); ++cell) {
                        writer.place(grid_, Add(Load(d, &first_cells_[i + lane]), Set(d, cell)),
                                     Load(d, &edges_[i + lane]));
                    }
                    writer.finish();
                }
                add_pattern<true, true>(part, pattern, nullptr);
            }
        }
    }

    /// For the lines of one cell.
    void add_together(Lines which, Index cell) {
        sums_.use(0, grid_);
        buckets_.resize(8 * static_cast<std::size_t>(length_ + 32));
        const Index zone_start = (cell + cells_.first) * cell_width(grid_);
        for (std::size_t first = 0; first < which.size(); first += batch_size) {
            const std::size_t count = std::min(batch_size, which.size() - first);
            gather(which.subspan(first, count));
            find_edges(count);
            store_cubics<true>(count, zone_start - origin_);
            scan(count, zone_start);
        }
    }

private:
    /// Copies a batch's lines side by side, and repeats the last to fill a vector.
    void gather(Lines which) {
        const auto copy = [which](const auto* from, auto& to) HWY_ATTR {
            for (std::size_t i = 0; i < which.size(); ++i) {
                to[i] = from[which[i]];
            }
            std::fill_n(&to[which.size()], lines_in_a_pattern, from[which.back()]);
        };
        copy(lines_.centre.data(), centres_);
        copy(lines_.home_wavenumber, homes_);
        if (edge_.is_cutoff) {
            copy(lines_.wavenumber, wavenumbers_);
        }
        for (std::size_t term = 0; term < lines_.term_count; ++term) {
            copy(lines_.wing[term].data(), coefficients_[term]);
        }
    }

    /// Whether a point is right of a line's edge, rounding exactly as the direct sum does.
    [[nodiscard]] bool is_beyond_edge(std::size_t line, Index point) const {
        const double x = lines_.axis.wavenumber(point);
        if (edge_.is_cutoff) {
            return x > wavenumbers_[line] + edge_.offset;
        }
        const double offset = x - centres_[line];
        return edge_.offset > 0 ? offset > edge_.offset : offset >= edge_.offset;
    }

    /// Fills first_cells_, edges_ and roots_. Unless `exactly`, an edge may be off by a point.
    void find_edges(std::size_t count, bool exactly = true) {
        const CellDoubles d;
        const hn::Rebind<float, CellDoubles> floats;
        const hn::Rebind<std::int32_t, CellDoubles> integers;
        const double* centres = centres_.data();
        const double* anchors = edge_.is_cutoff ? wavenumbers_.data() : centres;

        const auto zero_at = Set(d, lines_.axis.at(origin_) - edge_.offset);
        const auto scale = Set(d, lines_.points_per_unit);
        const auto to_first_cell =
            Set(d, static_cast<double>(origin_ - cells_.first * cell_width(grid_)));
        const auto per_cell = Set(d, 1 / static_cast<double>(cell_width(grid_)));
        const double extent = std::abs(lines_.axis.at(origin_)) + std::abs(anchors[0]);
        const auto sure = Set(d, 0.5 - 1e-7 - 1e-15 * extent * lines_.points_per_unit);
        for (std::size_t i = 0; i < count; i += Lanes(d)) {
            const auto position = Mul(Sub(LoadU(d, anchors + i), zero_at), scale);
            const auto edge = Ceil(position);
            const auto root = Mul(Sub(LoadU(d, centres + i), zero_at), scale);
            Store(DemoteTo(integers, edge), integers, &edges_[i]);
            Store(DemoteTo(floats, Sub(root, edge)), floats, &roots_[i]);
            const auto home =
                Floor(Add(Mul(Sub(LoadU(d, &homes_[i]), Set(d, lines_.axis.start)), scale),
                          Set(d, 0.5)));  // as in home()
            // Only the zone is within 2^31 points of the origin, and the line may be far beyond.
            const auto cell = Floor(Mul(Sub(home, to_first_cell), per_cell));
            Store(DemoteTo(integers, cell), integers, &first_cells_[i]);
            const auto from_midway = Abs(Sub(Sub(edge, position), Set(d, 0.5)));
            if (HWY_UNLIKELY(exactly &&
                             (shifts_ != nullptr || !AllFalse(d, Gt(from_midway, sure))))) {
                settle_edges(i, std::min(count, i + Lanes(d)));
            }
        }
    }

    /// For edges within rounding of a point, and for points that are displaced.
    HWY_NOINLINE void settle_edges(std::size_t from, std::size_t to) {
        for (std::size_t i = from; i < to; ++i) {
            const Index point = origin_ + edges_[i];
            const int move = !is_beyond_edge(i, point) ? 1 : is_beyond_edge(i, point - 1) ? -1 : 0;
            edges_[i] += move;
            roots_[i] -= static_cast<float>(move);
        }
    }

    /// Fills cubics_, in lengths of the zone from its start if `shared`, else from each line's
    /// edge.
    template <bool shared>
    void store_cubics(std::size_t count, Index zone_start) {
        const PairFloats d;
        const hn::RebindToSigned<PairFloats> di;
        for (std::size_t i = 0; i < count; i += Lanes(d)) {
            auto root = Load(d, &roots_[i]);
            if (shared) {
                const auto start = Set(di, static_cast<std::int32_t>(zone_start));
                root = Add(root, ConvertTo(d, Sub(Load(di, &edges_[i]), start)));
            }
            root = Mul(root, Set(d, per_length_));
            for (std::size_t side = 0; side < 2; ++side) {
                auto c0 = Zero(d), c1 = c0, c2 = c0,
                     c3 = c0;  // an array would not stay in registers
                for (std::size_t term = 0; term < lines_.term_count; ++term) {
                    const auto coefficient = LoadU(d, &coefficients_[term][i]);
                    const std::array<float, 4>& cubic = sides_[side][term];
                    c0 = MulAdd(coefficient, Set(d, cubic[0]), c0);
                    c1 = MulAdd(coefficient, Set(d, cubic[1]), c1);
                    c2 = MulAdd(coefficient, Set(d, cubic[2]), c2);
                    c3 = MulAdd(coefficient, Set(d, cubic[3]), c3);
                }
                // From p(y - root) to powers of y, by Horner's rule three times.
                c2 = NegMulAdd(root, c3, c2);
                c1 = NegMulAdd(root, c2, c1);
                c0 = NegMulAdd(root, c1, c0);
                c2 = NegMulAdd(root, c3, c2);
                c1 = NegMulAdd(root, c2, c1);
                c2 = NegMulAdd(root, c3, c2);
                StoreInterleaved4(c0, c1, c2, c3, d, &cubics_[side][4 * i]);
            }
        }
    }

    template <class D>
    static HWY_INLINE Cubic<D> broadcast(D d, const float* cubic) {
        return {Set(d, cubic[0]), Set(d, cubic[1]), Set(d, cubic[2]), Set(d, cubic[3])};
    }

    template <class V>
    static HWY_INLINE V evaluate(const std::array<V, 4>& cubic, V y) {
        return MulAdd(MulAdd(MulAdd(cubic[3], y, cubic[2]), y, cubic[1]), y, cubic[0]);
    }

    /// At places that are points from where the cubic's variable is zero.
    template <class D>
    [[nodiscard]] HWY_INLINE hn::Vec<D> evaluate(D d, const Cubic<D>& cubic,
                                                 hn::Vec<D> places) const {
        return evaluate(cubic, Mul(places, Set(d, per_length_)));
    }

    /// For consecutive points, from this place in the tile on.
    [[nodiscard]] HWY_INLINE hn::Vec<PairFloats> displaced(hn::Vec<PairFloats> places,
                                                           std::size_t place) const {
        return shifts_ != nullptr ? Add(places, LoadU(PairFloats(), shifts_ + place)) : places;
    }

    /// Adds a cubic whose variable starts at the point `zero`.
    HWY_INLINE void add_cubic(const float* cubic, Index zero, int grid, Index cell) const {
        const CellFloats d;
        const auto first_point = Set(d, static_cast<float>(cell * cell_width(grid) - zero));
        alignas(32) std::array<float, node_count> values;
        for (std::size_t node = 0; node < node_count; node += Lanes(d)) {
            Store(evaluate(d, broadcast(d, cubic), Add(first_point, Load(d, &nodes_[grid][node]))),
                  d, &values[node]);
        }
        add_to_cell(grids_[grid].cell(cell), values.data(), Set(CellDoubles(), 1));
    }

    /// The pattern of some lines of the batch: the block of points that holds the edge,
    /// the sibling of the cell that holds it on each grid, and the zone's other cells.
    void descend_to_edges(LineRange part) {
        const Integers d;
        const auto set = [&](Index value)
                             HWY_ATTR { return Set(d, static_cast<std::int32_t>(value)); };
        for (std::size_t lane = 0; lane < lines_in_a_pattern; lane += Lanes(d)) {
            const auto edge = Load(d, &edges_[part.first + lane]);
            const auto first_cell = Load(d, &first_cells_[part.first + lane]);
            const auto start = ShiftLeftSame(first_cell, grid_ + 3);
            const auto point = Min(Max(edge, start), Add(start, set(length_ - 1)));
            Store(And(point, set(-cell_width(block_grid_))), d, &blocks_[lane]);

            PatternWriter pattern(pattern_.data(), lane, grids_, origin_);
            for (int grid = block_grid_; grid < grid_; ++grid) {
                pattern.place(grid, Xor(ShiftRightSame(point, grid + 3), set(1)), edge);
            }
            const auto own = ShiftRightSame(point, grid_ + 3);
            for (Index i = 0; i < cells_.size() - 1; ++i) {
                const auto other = Add(first_cell, set(i));
                pattern.place(grid_, IfThenElse(Lt(other, own), other, Add(other, set(1))), edge);
            }
            pattern.finish();
        }
    }

    /// Without `points`, the pattern has no block.
    template <bool has_left, bool has_right>
    void add_pattern(LineRange part, std::span<const CellPair> pairs,
                     float* HWY_RESTRICT points) const {
        const PairFloats d;
        const auto per_length = Set(d, per_length_);
        const auto block_size =
            static_cast<std::size_t>(points != nullptr ? cell_width(block_grid_) : 0);
        double* const sums = grids_[0].values;
        for (std::size_t line = 0; line < part.size(); ++line) {
            const std::size_t i = part.first + line;
            const Cubic<> left = broadcast(d, &cubics_[0][4 * i]);
            const Cubic<> right = broadcast(d, &cubics_[1][4 * i]);
            const auto value_at = [&](hn::Vec<PairFloats> places, hn::Vec<PairFloats> y) HWY_ATTR {
                return IfThenElse(Lt(places, Set(d, -0.5F)), has_left ? evaluate(left, y) : Zero(d),
                                  has_right ? evaluate(right, y) : Zero(d));
            };
            const std::size_t start = sums_.place_of(origin_ + blocks_[line]);
            auto places = Add(Iota(d, 0), Set(d, static_cast<float>(blocks_[line] - edges_[i])));
            for (std::size_t at = 0; at < block_size; at += Lanes(d)) {
                const auto y = Mul(displaced(places, start + at), per_length);
                float* block = points + start + at;
                Store(Add(Load(d, block), value_at(places, y)), d, block);
                places = Add(places, Set(d, static_cast<float>(Lanes(d))));
            }
            for (const CellPair& pair : pairs) {
                add_to_pair(pair, line, sums, [&](std::size_t lane) HWY_ATTR {
                    const auto nodes = places_of(d, pair, line, lane);
                    return value_at(nodes, Mul(nodes, per_length));
                });
            }
        }
    }

    /// Adds a cubic that starts at the zone's start between two points, on the fewest cells.
    void add_between(const float* cubic, Index zone_start, Index first, Index end) const {
        while (first < end) {
            int grid = grid_;
            while (first % cell_width(grid) != 0 || first + cell_width(grid) > end) {
                --grid;
            }
            add_cubic(cubic, zone_start, grid, cell_of(first, grid));
            first += cell_width(grid);
        }
    }

    void scan(std::size_t count, Index zone_start) {
        // Places are points from the zone's start. Only those near an edge are scanned.
        const auto to_place = static_cast<std::int32_t>(origin_ - zone_start);
        std::int32_t lowest = edges_[0];
        std::int32_t highest = edges_[0];
        for (std::size_t i = 0; i < count; ++i) {
            lowest = std::min(lowest, edges_[i]);
            highest = std::max(highest, edges_[i]);
        }
        const Index first = std::clamp<Index>(lowest + to_place, 0, length_ - 1) & ~Index{15};
        const Index end = std::min(length_, (std::max<Index>(first, highest + to_place) | 15) + 1);
        float* closing = buckets_.data() + 4;  // by a line's last point on the left, from -1
        float* opening = closing + 4 * (length_ + 16);

        // Neighbouring lines often share a place, and each would wait for the sum before its own.
        const CubicFloats d;
        const auto add_line = [&](std::size_t i) HWY_ATTR {
            const Index at = 4 * Index{edges_[i] + to_place};
            for (std::size_t lane = 0; lane < 4; lane += Lanes(d)) {
                float* left = closing + at - 4 + lane;
                float* right = opening + at + lane;
                StoreU(Add(LoadU(d, left), Load(d, &cubics_[0][4 * i + lane])), d, left);
                StoreU(Add(LoadU(d, right), Load(d, &cubics_[1][4 * i + lane])), d, right);
            }
        };
        const std::size_t half = count / 2;
        for (std::size_t i = 0; i < half; ++i) {
            add_line(i);
            add_line(half + i);
        }
        if (count % 2 != 0) {
            add_line(count - 1);
        }
        for (std::size_t lane = 0; lane < 4; lane += Lanes(d)) {
            auto closed = Zero(d);
            auto opened = Zero(d);
            for (Index i = 0; i <= end - first; ++i) {
                float* left = closing + 4 * (end - 1 - i) + lane;
                float* right = opening + 4 * (first + i) + lane;
                closed = Add(closed, LoadU(d, left));
                opened = Add(opened, LoadU(d, right));
                StoreU(closed, d, left);
                StoreU(opened, d, right);
            }
        }

        add_between(closing + 4 * (first - 1), zone_start, zone_start, zone_start + first);
        add_between(opening + 4 * end, zone_start, zone_start + end, zone_start + length_);
        add_scanned(closing, opening, zone_start, first, end);
        std::fill(closing + 4 * (first - 1), closing + 4 * end, 0.0F);
        std::fill(opening + 4 * first, opening + 4 * (end + 1), 0.0F);
    }

    /// Each point has a cubic of its own: the sum of all that hold there.
    void add_scanned(const float* closing, const float* opening, Index zone_start, Index first,
                     Index end) const {
        const PairFloats d;
        for (Index place = first; place < end; place += 16) {
            alignas(64) std::array<float, 64> cubics;
            for (std::size_t i = 0; i < cubics.size(); i += Lanes(d)) {
                Store(Add(LoadU(d, closing + 4 * place + i), LoadU(d, opening + 4 * place + i)), d,
                      &cubics[i]);
            }
            alignas(64) std::array<float, 16> values;
            for (std::size_t i = 0; i < values.size(); i += Lanes(d)) {
                Cubic<> c;
                LoadInterleaved4(d, &cubics[4 * i], c[0], c[1], c[2], c[3]);
                const auto places =
                    Add(Iota(d, 0), Set(d, static_cast<float>(place + static_cast<Index>(i))));
                Store(evaluate(d, c, displaced(places, sums_.place_of(zone_start + place) + i)), d,
                      &values[i]);
            }
            const Index cell = cell_of(zone_start + place, 0);
            add_to_cell(grids_[0].cell(cell), values.data(), Set(CellDoubles(), 1));
            add_to_cell(grids_[0].cell(cell + 1), &values[node_count], Set(CellDoubles(), 1));
        }
    }

    const PreparedLines& lines_;
    const Edge edge_;
    const std::array<EdgeCubics, 2> sides_;
    const OffsetRange cells_;
    const int grid_;
    const Index length_;  // points
    const float per_length_;
    const Index origin_;  // a point at or before the tile, on a border of the zone's cells
    const int block_grid_;
    TileSums& sums_;
    const float* const shifts_ = sums_.shifts();
    const GridSums* const grids_;
    std::vector<CellPair> pattern_;
    alignas(64) ForEachLine<std::int32_t> blocks_{};  // their first points
    const std::array<std::array<float, node_count>, grid_count>& nodes_ =
        cell_tables().single_positions;

    template <class T>
    using Column = std::array<T, batch_size + lines_in_a_pattern>;
    Column<double> centres_, homes_, wavenumbers_;
    std::array<Column<float>, MARFA_MAX_WING_TERMS> coefficients_;

    alignas(
        64) std::array<std::int32_t, batch_size> first_cells_{};  // of the zone, from the origin

    // For each line of a batch: its first point right of the edge, from the origin; where the
    // variable of its cubics is zero, in points from there; and the cubics on the left and right.
    alignas(64) std::array<std::int32_t, batch_size> edges_{};
    alignas(64) std::array<float, batch_size> roots_{};
    alignas(64) std::array<std::array<float, 4 * batch_size>, 2> cubics_;
    std::vector<float> buckets_;  // all zero between scans
};

void walk_zone(Lines which, const Zone& zone, int zone_grid, Walk& walk) {
    for (const std::size_t line : which) {
        walk.add_cells({line, line + 1}, zone_grid, zone.cells);
    }
}

void add_zone_lines(const PreparedLines& lines, ZoneLines all, const Zone& zone, int zone_grid,
                    TileSums& sums, Walk& walk) {
    const Lines which = all.sharp;
    if ((which.empty() && all.blurred.empty()) || !zone.sides) {
        walk_zone(which, zone, zone_grid, walk);
        return;
    }
    ZoneAdder adder(lines, zone, zone_grid, sums);
    adder.add_blurred(all.blurred);
    const auto cell_of_line = [&](std::size_t line) {
        return cell_of(lines.home(line), zone_grid);
    };
    // A crowded cell holds some line whose index is a multiple of this, and the one so far on.
    const std::size_t stride = adder.most_uncrowded() / 2;
    std::size_t waiting = 0;
    for (std::size_t i = 0; i + stride < which.size(); i += stride) {
        const Index cell = cell_of_line(which[i]);
        if (i < waiting || cell != cell_of_line(which[i + stride])) {
            continue;
        }
        const auto first_in = [&](Index wanted) {
            return std::partition_point(which.begin(), which.end(), [&](std::size_t line) {
                return cell_of_line(line) < wanted;
            });
        };
        const Lines own(first_in(cell), first_in(cell + 1));
        if (own.size() > adder.most_uncrowded()) {
            const auto first = static_cast<std::size_t>(own.data() - which.data());
            adder.add_each(which.subspan(waiting, first - waiting));
            adder.can_scan() ? adder.add_together(own, cell)
                             : walk_zone(own, zone, zone_grid, walk);
            waiting = first + own.size();
        }
    }
    adder.add_each(which.subspan(waiting));
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::multigrid {

void add_zone(const PreparedLines& lines, ZoneLines which, const Zone& zone, int zone_grid,
              TileSums& sums, Walk& walk) {
    MARFA_DISPATCH(add_zone_lines)(lines, which, zone, zone_grid, sums, walk);
}

}  // namespace marfa::multigrid
#endif
