// What the outputs of a run hold.
#pragma once

#include "kernel/config/description.hpp"

#include <map>

namespace marfa::transfer {

struct Product {
    std::size_t gas = 0;  // its index, or config::total
    config::Quantity quantity = {};
    std::optional<config::Variable> by = {};  // of a derivative

    /// Of a derivative along a profile: the index of the level whose value it is of. Its own levels
    /// are then those at which the variable changes.
    std::optional<std::size_t> end = {};

    [[nodiscard]] bool holds(std::size_t one_gas) const {
        return gas == one_gas || gas == config::total;
    }
    [[nodiscard]] Product value() const { return {gas, quantity}; }
    auto operator<=>(const Product&) const = default;
};

/// For each product, whether it is wanted at each level, among all.
using Wanted = std::map<Product, std::vector<bool>>;

/// Whether the value at a level is wanted, or a derivative of it.
inline bool is_about(const Wanted::value_type& wanted, std::size_t level) {
    return wanted.first.end ? wanted.first.end == level : wanted.second[level];
}

}  // namespace marfa::transfer
