// A step from the gases' cross-sections towards the quantity asked for, point by point.
#pragma once

#include "kernel/config/description.hpp"

#include <functional>
#include <map>
#include <span>
#include <vector>

namespace marfa::transfer {

/// One gas at some consecutive points of one level. A stage fills a member from those above it, and
/// leaves those as they are.
struct GasValues {
    std::size_t gas;                             // its index in the run
    std::vector<double> cross_section = {};      // cm2/molecule
    std::vector<double> coefficient = {};        // km-1
    std::span<const double> optical_depth = {};  // held by the stage, or in `cell_depth`
    std::vector<double> cell_depth = {};
    std::map<config::Variable, std::vector<double>> slopes = {};  // of the cross-section
};

/// All the gases that are needed, at the same points.
struct Block {
    std::size_t step = 0;   // the level's place among those computed
    std::size_t level = 0;  // its index among all
    std::size_t first_point = 0, count = 0;
    std::vector<GasValues> gases;
};

/// Called on many threads for different points. Each point gets its levels in the order of `step`.
using Stage = std::function<void(Block&)>;

}  // namespace marfa::transfer
