// The cells that the walk has chosen: evaluated in batches, checked, and added.
#pragma once

#include "kernel/multigrid/prepared_lines.hpp"
#include "kernel/multigrid/tile_sums.hpp"

#include <bit>
#include <vector>

namespace marfa::multigrid {

/// A cell in one number, so that a run of cells is written as one vector.
struct CellKey {
    static constexpr int grid_bits = 6;

    /// `place` is the first cell of grid 0 in it.
    static constexpr Index of(Index place, int grid) { return place * (1 << grid_bits) + grid; }
    static constexpr Index place(Index key) { return key >> grid_bits; }
    static constexpr int grid(Index key) { return static_cast<int>(key & ((1 << grid_bits) - 1)); }
};

/// It too is kept in one number.
struct WalkedLine {
    [[nodiscard]] Index packed() const {
        return Index{std::bit_cast<std::int32_t>(strength)} << 32 | index;
    }
    static std::uint32_t index_in(Index packed) { return static_cast<std::uint32_t>(packed); }
    static float strength_in(Index packed) {
        return std::bit_cast<float>(static_cast<std::int32_t>(packed >> 32));
    }

    std::uint32_t index;
    float strength;
};

/// Cells, each for one line. The vectors are longer than `count`.
struct CellStack {
    void make_room(std::size_t more) {
        if (count + more > keys.size()) {
            keys.resize(2 * count + more);
            lines.resize(keys.size());
        }
    }

    void push(Index key, WalkedLine line) {
        make_room(1);
        keys[count] = key;
        lines[count++] = line.packed();
    }

    std::vector<Index> keys;
    std::vector<Index> lines;  // packed
    std::size_t count = 0;
};

struct PendingCells {
    /// So many cells stay in the first-level cache with their offsets and values.
    static constexpr std::size_t batch_size = 96;

    void push(Index place, int grid, WalkedLine line) {
        (grid == 0 ? finest : coarser).push(CellKey::of(place, grid), line);
    }

    [[nodiscard]] bool fill_a_batch() const {
        return std::max(finest.count, coarser.count) >= batch_size;
    }

    /// Adds cells to the sums until each stack has fewer than `at_least`. A cell that does not
    /// resolve its line is replaced by its halves.
    void add_to(TileSums& sums, const PreparedLines& lines, std::size_t at_least);

    CellStack finest;             // of grid 0: not interpolated, but they may straddle a cut-off
    CellStack coarser;            // none of which does
    bool has_met_cutoff = false;  // until then, no cell reaches beyond one
};

}  // namespace marfa::multigrid
