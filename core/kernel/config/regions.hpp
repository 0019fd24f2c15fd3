// Reading `regions`: the ranges whose lines have a chi-factor or a cut-off of their own.
#pragma once

#include "kernel/config/gas.hpp"

namespace marfa::config {

/// Rising. What a region does not give is that of `gas`.
std::vector<Region> read_regions(const Node& node, const Gas& gas);

}  // namespace marfa::config
