// The bands of CO2: which lines make one, and whether it is whole.
#pragma once

#include <marfa/sdk/line_mixing.hpp>

#include <string>
#include <vector>

namespace marfa::mixing {

inline constexpr double rotational_constant = 0.39021;  // cm-1

/// The tables of Wigner's symbols grow as its cube. At 1000 K, 1e-10 of the molecules are above it.
inline constexpr int highest_j = 200;

struct Transition {
    int lower, upper;  // J
};

/// The quantum numbers of a band that group_lines() has made.
struct BandLabels {
    explicit BandLabels(const sdk::Lines& band);

    /// The Honl-London factor. Over the three branches it adds up to 2 J" + 1.
    [[nodiscard]] double line_strength(Transition line) const;

    int l_lower, l_upper;
    std::vector<Transition> lines;
};

/// By isotopologue, vibrational states and parity. `has_one_parity` is by isotopologue number.
void group_lines(const sdk::Lines& lines, const std::vector<bool>& has_one_parity,
                 std::uint32_t* bands);

/// Why the model cannot mix it, or nullptr.
const char* obstacle_to_mixing(const sdk::Lines& band);

/// A sentence on the bands that lack enough lines to matter, or nothing.
std::string bands_cut_short(const sdk::LineMixingTask& task);

}  // namespace marfa::mixing
