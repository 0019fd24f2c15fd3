// What the outputs of a run hold.
#pragma once

#include "kernel/config/description.hpp"

#include <map>

namespace marfa::transfer {

struct Product {
    std::size_t gas = 0;  // its index, or config::total
    config::Quantity quantity = {};

    [[nodiscard]] bool holds(std::size_t one_gas) const {
        return gas == one_gas || gas == config::total;
    }
    auto operator<=>(const Product&) const = default;
};

/// For each product, whether it is wanted at each level, among all.
using Wanted = std::map<Product, std::vector<bool>>;

}  // namespace marfa::transfer
