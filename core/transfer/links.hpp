// The links of a chain. Each gathers the spectra of a part of the run, works on them, and passes
// the result on.
#pragma once

#include "kernel/base/parallel.hpp"
#include "transfer/chain.hpp"
#include "transfer/rows.hpp"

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

/// Of one product in one part, at most.
inline std::size_t spectrum_count(const std::vector<bool>& wanted, Parts parts) {
    return std::min<std::size_t>(parts.steps, std::ranges::count(wanted, true));
}

inline std::size_t moments_per_level(const Chain& chain) {
    return chain.instrument != nullptr
               ? chain.instrument->stretches().moment_count(chain.grid.size())
               : 0;
}

/// Fills the row with the last of them.
inline Row wavenumbers_of(const sum::Grid& grid, std::size_t first, std::size_t count) {
    Row row{};
    for (std::size_t i = 0; i < row_length; ++i) {
        row[i] = grid.at(first + std::min(i, count - 1));
    }
    return row;
}

inline constexpr std::size_t block_length = 1 << 13;  // points that a thread takes, at most

inline void for_blocks(std::size_t size, std::size_t length,
                       const std::function<void()>& checkpoint,
                       const std::function<void(std::size_t first, std::size_t count)>& task) {
    parallel_ranges(size, length, [&](std::size_t first, std::size_t end) {
        checkpoint();
        task(first, end - first);
    });
}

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
/// radiance_scale(); for its derivative, see slope_scale(). Refers to `chain` and `checkpoint`.
std::unique_ptr<Link> make_convolution(const Chain& chain, Parts parts, Consumer next,
                                       const std::function<void()>& checkpoint);

/// In bytes.
std::uint64_t total_memory(const Chain& chain, Parts parts);
std::uint64_t convolution_memory(const Chain& chain, Parts parts);

}  // namespace marfa::transfer
