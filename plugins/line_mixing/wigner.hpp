// Wigner's symbols in the relaxation matrix of a linear molecule, for every even L.
//
// A row has the value for L at [L / 2], and `row_padding` more may be read after its last. Each row
// has a sign of its own, which the matrix does not need.
#pragma once

#include "line_mixing/co2_bands.hpp"

#include <list>
#include <map>
#include <mutex>
#include <numbers>
#include <vector>

namespace marfa::mixing {

inline constexpr int row_padding = 16;

/// (J J' L; l -l 0) for one J and each J' up to it, at the L from J - J' to J + J'.
class ThreeJ {
public:
    ThreeJ(int j, int l);

    [[nodiscard]] const float* row(int j_prime) const { return values_.data() + offset(j_prime); }

private:
    [[nodiscard]] int offset(int j_prime) const {
        return j_ + j_prime * (j_prime + 1) / 2 - (j_ - j_prime + 1) / 2;
    }

    int j_;
    std::vector<float> values_;
};

/// {J Jf 1; Jf' J' L}, times the norms of both lines, is scale (first * second + constant). That
/// holds at the L where both its triangles with L do.
struct SixJ {
    const float *first, *second;
    float constant, scale;
};

/// Safe on many threads.
class WignerTables {
public:
    WignerTables();

    /// By J, at least up to `highest`. They are made when they are first wanted.
    [[nodiscard]] std::vector<const ThreeJ*> three_j(int l, int highest) const;

    /// From Edmonds's closed forms. Each step of J + J' up to x, or of J - J' up from x, gives a
    /// factor sqrt|x (x + 1) - L (L + 1)|, and there are two steps unless both lines are in the Q
    /// branch.
    [[nodiscard]] SixJ six_j(Transition a, Transition b) const {
        const int change = a.upper - a.lower, other = b.upper - b.lower;
        const int sum = std::min(a.lower + b.lower, a.upper + b.upper);
        const int difference = std::min(a.lower - b.lower, a.upper - b.upper);
        if (change == 0 && other == 0) {
            return {root(0), root(0),
                    static_cast<float>(-a.lower * (a.lower + 1) - b.lower * (b.lower + 1)), 2};
        }
        return change == other ? SixJ{root(sum + 1), root(sum + 2), 0, 1}
               : change == -other
                   ? SixJ{root(difference), root(difference + 1), 0, 1}
                   : SixJ{root(sum + 1), root(difference), 0, std::numbers::sqrt2_v<float>};
    }

    static double six_j_norm(Transition line) {
        const double sum = line.lower + line.upper;
        return std::sqrt(sum * (sum + 1) * (sum + 2));
    }

private:
    static constexpr int row_length = highest_j + 1 + row_padding;

    [[nodiscard]] const float* root(int x) const {
        return roots_.data() + static_cast<std::ptrdiff_t>(x < 0 ? -x - 1 : x) * row_length;
    }

    std::vector<float> roots_;
    mutable std::mutex mutex_;
    mutable std::map<int, std::list<ThreeJ>> three_j_;  // by l
};

}  // namespace marfa::mixing
