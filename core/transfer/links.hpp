// The links of a chain. Each gathers the spectra of a part of the run, works on them, and passes
// the result on.
#pragma once

#include "transfer/chain.hpp"

namespace marfa::transfer {

/// A tile's level is a step: an index into Chain::levels.
using Consumer = std::function<void(Product, const sum::Tile&)>;

struct Part {
    std::size_t first_step, end_step;
    std::size_t first_point, point_count;
};

/// The size of a run's parts. They have either all the steps or all the points.
struct Parts {
    std::size_t steps;
    std::size_t points;  // whole rows
};

Parts plan_parts(const Chain& chain, bool has_total);

class Link {
public:
    virtual ~Link() = default;

    [[nodiscard]] virtual Consumer consumer() const = 0;

    /// Once it has all the tiles of the part.
    virtual void finish(const Part& part) = 0;
};

/// From the gases' cross-sections to the wanted products. Refers to `chain` and `checkpoint`.
std::unique_ptr<Link> make_total(const Chain& chain, Parts parts, Consumer next,
                                 const std::function<void()>& checkpoint);

/// Takes all the points at once. For a brightness temperature it takes the radiance, times
/// radiance_scale(). Refers to `chain` and `checkpoint`.
std::unique_ptr<Link> make_convolution(const Chain& chain, Parts parts, Consumer next,
                                       const std::function<void()>& checkpoint);

/// In bytes.
std::uint64_t total_memory(const Chain& chain, Parts parts);
std::uint64_t convolution_memory(const Chain& chain, Parts parts);

}  // namespace marfa::transfer
