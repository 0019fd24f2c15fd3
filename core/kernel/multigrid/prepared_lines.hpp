// A run of lines at one level, computed once for all tiles.
#pragma once

#include "kernel/base/buffer.hpp"
#include "kernel/multigrid/cells.hpp"
#include "kernel/multigrid/line_model.hpp"

#include <cstdint>
#include <vector>

namespace marfa::multigrid {

/// Consecutive lines share a choice of grids, so that loops over them do not branch.
struct LineGroup {
    static constexpr std::size_t size = 32;

    std::uint8_t walk_grid;  // the walk may use it at any distance from the centre
    std::uint8_t core_grid;  // the stencil's finest
    std::uint8_t ring_grid;  // the stencil's first ring; the three cells inside are the core
    std::uint8_t wing_grid;  // from this ring on, the wing series holds
    std::uint8_t wing_cell;  // and in the core, beyond so many cells from the centre's own
};

/// The worst case over all lines.
struct LineExtremes {
    double shift = 0;           // cm-1, of a centre from its wavenumber
    double reach = 0;           // cm-1, beyond which the wing series holds
    double own_breakpoint = 0;  // cm-1, from a centre
    int ring_grid = 0;
    int radius_grid = 0;  // no first ring may be finer, though a core may

    /// For each term of the shape's series, its coefficient over that of 1 / offset^2, in
    /// magnitude.
    std::array<float, MARFA_MAX_WING_TERMS> term_ratios{};

    void include(const LineExtremes& other) {
        for (std::size_t k = 0; k < term_ratios.size(); ++k) {
            term_ratios[k] = std::max(term_ratios[k], other.term_ratios[k]);
        }
        shift = std::max(shift, other.shift);
        reach = std::max(reach, other.reach);
        own_breakpoint = std::max(own_breakpoint, other.own_breakpoint);
        ring_grid = std::max(ring_grid, other.ring_grid);
        radius_grid = std::max(radius_grid, other.radius_grid);
    }
};

/// Those of `all`, which ascend, that count somewhere from `low` to `high`.
LineRange lines_within_cutoff(std::span<const double> all, double cutoff, double low, double high);

/// A line that a fitted basis does not fit. It is walked, and its strength among the others is 0.
struct Outlier {
    std::uint32_t line;
    float strength;
};

struct PreparedLines {
    /// With no lines, and room for `capacity`. It reuses the buffers of the level before.
    void start(const LineModel& level, const Axis& output, std::size_t capacity);

    /// In parallel. Either one whole range, or chosen lines in turn; then whole batches, but for
    /// the last.
    void add(const LineSet& used);

    /// After the lines have changed places.
    void regroup();

    /// In points from the first of the output.
    [[nodiscard]] double position(double at) const { return (at - axis.start) * points_per_unit; }

    /// The point nearest to a line's home_wavenumber. It decides which cells own the line, and
    /// it never falls from one line to the next.
    [[nodiscard]] Index home(std::size_t line) const {
        return floor_index(position(home_wavenumber[line]) + 0.5);
    }

    /// The home wavenumbers of `length` lines, from where whole vectors may be read for as many
    /// lines as `spare` holds. Unlike the buffers below, they are not ours to read beyond.
    [[nodiscard]] const double* readable_homes(std::size_t first, std::size_t length,
                                               std::span<double> spare) const {
        if (first + spare.size() <= count) {
            return home_wavenumber + first;
        }
        std::fill(std::copy_n(home_wavenumber + first, length, spare.data()),
                  spare.data() + spare.size(), home_wavenumber[first]);
        return spare.data();
    }

    const LineModel* model = nullptr;
    Axis axis;
    PointRange points;           // that will be summed
    double points_per_unit = 0;  // 1 / step
    std::size_t count = 0;
    const double* wavenumber = nullptr;
    const double* home_wavenumber = nullptr;    // ascending; `wavenumber`, unless sorted by centre
    double centre_slip = 0;                     // cm-1: the most that a centre is from its home
    double cutoff_slip = 0;                     // and likewise a wavenumber
    Buffer<double> own_wavenumbers, own_homes;  // where those two are not the model's
    Buffer<double> centre;
    Buffer<float> strength;              // times sum_scale
    Buffer<float> core_half_width;       // cm-1
    Buffer<double> farthest_breakpoint;  // cm-1, with has_line_breakpoints; negative for none
    Buffer<std::byte> states;
    Buffer<LineGroup> groups;
    LineExtremes extremes;

    std::size_t term_count = 0;
    std::array<Buffer<float>, MARFA_MAX_WING_TERMS> wing;  // coefficients, times strength
    Buffer<std::byte> scratch;
    std::vector<Outlier> outliers;  // by line
};

}  // namespace marfa::multigrid
