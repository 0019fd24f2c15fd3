// How spectra pass from the summation to whatever comes after it.
#pragma once

#include "kernel/multigrid/verification.hpp"

namespace marfa::sum {

/// Some points of one of a job's levels.
struct Piece {
    std::size_t level = 0;
    multigrid::PointRange points;
};

/// Values at consecutive points of one level. Valid for the call only.
struct Tile {
    std::size_t level = 0;
    multigrid::Index first = 0;
    std::span<const float> values;
    double narrowest_half_width = HUGE_VAL;  // cm-1, of the level's lines so far
    bool is_ordinary = false;  // known to be finite and, but for a derivative, not negative
};

/// Plain data, which ranks exchange.
struct Report {
    /// Of the lines centred in the range, cm-1, and its level. Infinite if there are none.
    double narrowest_half_width = HUGE_VAL;
    std::size_t narrowest_level = 0;
    multigrid::Verification verification = {};

    void add(const Report& other) {
        if (other.narrowest_half_width < narrowest_half_width) {
            narrowest_half_width = other.narrowest_half_width;
            narrowest_level = other.narrowest_level;
        }
        const std::size_t count = verification.point_count + other.verification.point_count;
        if (other.verification.worst_error > verification.worst_error) {
            verification = other.verification;
        }
        verification.point_count = count;
    }
};

/// Called on many threads at once. Throwing from it stops the run.
using TileConsumer = std::function<void(const Tile&)>;

/// Gives every point of the pieces to the consumer once, in tiles of any size and order.
using TileSource = std::function<Report(std::span<const Piece>, const TileConsumer&)>;

}  // namespace marfa::sum
