// Patterns: lists of cells that differ from line to line in place but not in number or grid, so
// that they are found for many lines at once and added without a branch. Highway includes this once
// for each instruction set.
#if defined(MARFA_MULTIGRID_PATTERN_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MARFA_MULTIGRID_PATTERN_INL
#undef MARFA_MULTIGRID_PATTERN_INL
#else
#define MARFA_MULTIGRID_PATTERN_INL
#endif

#include "kernel/multigrid/tile_sums.hpp"
#include "kernel/multigrid/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

/// The offsets and values of so many stay in the first-level cache.
constexpr std::size_t lines_in_a_pattern = 16;

template <class T>
using ForEachLine = std::array<T, lines_in_a_pattern>;
using Integers = hn::RebindToSigned<PairFloats>;

/// Two cells of a pattern.
struct alignas(64) CellPair {
    std::array<ForEachLine<float>, 2> distance;      // points from a line's anchor to the cell
    std::array<ForEachLine<std::uint32_t>, 2> sums;  // where the cell is in the tile's sums
    std::array<float, 2 * node_count> nodes;
};

/// Lists the cells of one vector of lines. Points and cells are counted from `origin`, a point at
/// or before the tile that is on a border of every cell.
class PatternWriter {
public:
    PatternWriter(CellPair* pairs, std::size_t first_line, const GridSums* grids, Index origin)
        : pairs_(pairs), first_line_(first_line), grids_(grids), origin_(origin) {}

    HWY_INLINE void place(int grid, hn::Vec<Integers> cell, hn::Vec<Integers> anchor) {
        const Integers d;
        const hn::RebindToUnsigned<Integers> places;
        CellPair& pair = pairs_[count_ / 2];
        const std::size_t side = count_++ % 2;
        const GridSums& sums = grids_[grid];
        const auto first = static_cast<std::int32_t>(sums.first - cell_of(origin_, grid));
        const auto index = Min(BitCast(places, Sub(cell, Set(d, first))),
                               Set(places, static_cast<std::uint32_t>(sums.count)));
        Store(Add(hn::ShiftLeft<3>(index), Set(places, start_of(grid))), places,
              &pair.sums[side][first_line_]);
        Store(ConvertTo(PairFloats(), Sub(ShiftLeftSame(cell, grid + 3), anchor)), PairFloats(),
              &pair.distance[side][first_line_]);
        std::copy_n(nodes_[grid].data(), node_count, &pair.nodes[side * node_count]);
    }

    /// Completes an odd pair with a copy of its first cell, which goes where nothing reads it.
    HWY_INLINE void finish() {
        if (count_ % 2 != 0) {
            CellPair& pair = pairs_[count_ / 2];
            pair.distance[1] = pair.distance[0];
            pair.sums[1].fill(static_cast<std::uint32_t>(node_count * grids_[0].count));
            std::copy_n(pair.nodes.data(), node_count, &pair.nodes[node_count]);
        }
    }

private:
    [[nodiscard]] std::uint32_t start_of(int grid) const {
        return static_cast<std::uint32_t>(grids_[grid].values - grids_[0].values);
    }

    CellPair* pairs_;
    std::size_t first_line_;
    const GridSums* grids_;
    Index origin_;
    std::size_t count_ = 0;
    const std::array<std::array<float, node_count>, grid_count>& nodes_ =
        cell_tables().single_positions;
};

/// Points from a line's anchor to the pair's nodes from `lane` on.
template <class D>
HWY_INLINE hn::Vec<D> places_of(D d, const CellPair& pair, std::size_t line, std::size_t lane) {
    if constexpr (MaxLanes(D()) > node_count) {
        const hn::Half<D> half;
        return Add(Combine(d, Set(half, pair.distance[1][line]), Set(half, pair.distance[0][line])),
                   Load(d, pair.nodes.data()));
    } else {
        return Add(Set(d, pair.distance[lane / node_count][line]), Load(d, &pair.nodes[lane]));
    }
}

/// Adds the vectors `values(lane)` to a line's two cells. `sums` are those of grid 0.
template <class Values>
HWY_INLINE void add_to_pair(const CellPair& pair, std::size_t line, double* sums,
                            const Values& values) {
    const CellDoubles d;
    const std::array cells{sums + pair.sums[0][line], sums + pair.sums[1][line]};
    const auto add = [&](auto floats, std::size_t lane) HWY_ATTR {
        double* to = cells[lane / node_count] + lane % node_count;
        Store(Add(PromoteTo(d, floats), Load(d, to)), d, to);
    };
    for (std::size_t lane = 0; lane < 2 * node_count; lane += Lanes(PairFloats())) {
        const auto floats = values(lane);
#if HWY_TARGET == HWY_SCALAR
        add(floats, lane);
#else
        add(LowerHalf(hn::Half<PairFloats>(), floats), lane);
        add(UpperHalf(hn::Half<PairFloats>(), floats), lane + Lanes(d));
#endif
    }
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
