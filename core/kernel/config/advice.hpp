// Messages that lead from a common mistake in a configuration to its fix.
#pragma once

#include "kernel/config/node.hpp"

#include <optional>

namespace marfa::config {

/// For `item`, whose key is none of the `valid` ones of `map`. Says where a misplaced key goes.
std::string unknown_key(const Node& map, const Node& item, const std::vector<std::string>& valid,
                        std::string_view what);

struct Slip {
    Place place;
    std::string advice;
};

/// The YAML parser often stops a line or more after the mistake. This finds the mistake, if it is
/// a common one.
std::optional<Slip> find_slip(const Place& stop);

}  // namespace marfa::config
