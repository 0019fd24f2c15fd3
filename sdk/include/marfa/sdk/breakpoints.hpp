// Kinks and steps of a shape or a chi-factor.
#pragma once

#include <marfa/abi/shape.h>
#include <marfa/sdk/plugin.hpp>

#include <array>
#include <iterator>
#include <string>
#include <vector>

namespace marfa::sdk {

/// The breakpoints of a symmetric function, from their distances to the centre.
inline std::vector<double> on_both_sides(const std::vector<double>& distances) {
    std::vector<double> offsets;
    for (const double distance : distances) {
        offsets.insert(offsets.end(), {-distance, distance});
    }
    return offsets;
}

/// The same without allocating, for breakpoints that are listed for every line.
template <std::size_t most_distances>
class SymmetricBreakpoints {
public:
    void add(double distance) {
        offsets_.at(count_) = -distance;
        offsets_[count_ + 1] = distance;
        count_ += 2;
    }

    [[nodiscard]] const double* begin() const { return offsets_.data(); }
    [[nodiscard]] const double* end() const { return begin() + count_; }

private:
    std::array<double, 2 * most_distances> offsets_;
    std::size_t count_ = 0;
};

namespace detail {

template <class Offsets>
void copy_breakpoints(const Offsets& offsets, marfa_breakpoints& out) {
    for (const double offset : offsets) {
        if (out.count == std::size(out.offsets)) {
            throw BadInput("more than " + std::to_string(out.count) + " breakpoints");
        }
        out.offsets[out.count++] = offset;
    }
}

template <class T>
marfa_status list_breakpoints(void* self, const Level* level, marfa_breakpoints* out,
                              marfa_error* error) {
    return guarded(error, [&] {
        if constexpr (requires(const T& plugin) { plugin.breakpoints(*level); }) {
            copy_breakpoints(object<T>(self).breakpoints(*level), *out);
        }
    });
}

}  // namespace detail
}  // namespace marfa::sdk
