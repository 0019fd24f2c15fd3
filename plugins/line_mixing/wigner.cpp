#include "line_mixing/wigner.hpp"

#include <algorithm>
#include <cmath>

namespace marfa::mixing {
namespace {

/// By the three-term recurrence in L, downwards, and the sum of (2L + 1) times the square being 1.
void fill_three_j(int j, int j_prime, int l, float* row) {
    const int lowest = j - j_prime, highest = j + j_prime;
    const auto link = [&](double momentum) {
        const double square = momentum * momentum;
        return std::sqrt((square - lowest * lowest) * ((highest + 1) * (highest + 1) - square));
    };
    double above = 0, value = 1, link_above = 0, norm = 0;
    std::vector<double> values(static_cast<std::size_t>(highest) + 1);
    for (int momentum = highest;; --momentum) {
        values[static_cast<std::size_t>(momentum)] = value;
        norm += (2 * momentum + 1) * value * value;
        if (momentum == lowest) {
            break;
        }
        const double own_link = link(momentum);
        const double below = (2 * l * (2 * momentum + 1) * value - link_above * above) / own_link;
        above = value;
        value = below;
        link_above = own_link;
    }
    const double scale = 1 / std::sqrt(norm);
    for (int half = (lowest + 1) / 2; half <= highest / 2; ++half) {
        row[half] = static_cast<float>(values[2 * static_cast<std::size_t>(half)] * scale);
    }
}

}  // namespace

ThreeJ::ThreeJ(int j, int l)
    : j_(j), values_(static_cast<std::size_t>(j + (j + 1) * (j + 2) / 2 + row_padding)) {
    for (int j_prime = l; j_prime <= j; ++j_prime) {
        fill_three_j(j, j_prime, l, values_.data() + offset(j_prime));
    }
}

WignerTables::WignerTables() {
    for (int x = 0; x <= 2 * highest_j; ++x) {
        for (int momentum = 0; momentum < 2 * row_length; momentum += 2) {
            const int square = x * (x + 1) - momentum * (momentum + 1);
            roots_.push_back(std::sqrt(static_cast<float>(std::abs(square))));
        }
    }
}

std::vector<const ThreeJ*> WignerTables::three_j(int l, int highest) const {
    const std::scoped_lock lock(mutex_);
    std::list<ThreeJ>& table = three_j_[l];
    while (std::ssize(table) <= highest) {
        table.emplace_back(static_cast<int>(table.size()), l);
    }
    std::vector<const ThreeJ*> all;
    for (const ThreeJ& each : table) {
        all.push_back(&each);
    }
    return all;
}

}  // namespace marfa::mixing
