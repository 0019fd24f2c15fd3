#include "transfer/chain.hpp"

#include "transfer/links.hpp"
#include "transfer/pointwise.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <numeric>

namespace marfa::transfer {
namespace {

using config::Quantity;

/// Whether cross-sections must wait for each other, or for a stage.
bool needs_total(const Chain& chain) {
    const config::Description& run = chain.description;
    return run.gases.size() > 1 || !run.gases[0].continua.empty() || chain.wanted.size() > 1 ||
           chain.wanted.begin()->first.quantity > Quantity::absorption_coefficient;
}

}  // namespace

std::vector<double> Chain::source_factors(std::size_t gas) const {
    std::vector<double> factors;
    for (const std::size_t level : levels) {
        if (!needs_total(*this) &&
            wanted.begin()->first.quantity == Quantity::absorption_coefficient) {
            factors.push_back(mixture.level(gas, level).number_density);
        }
    }
    return factors;
}

std::vector<std::size_t> Chain::needed_gases() const {
    std::vector<std::size_t> needed(description.gases.size());
    std::iota(needed.begin(), needed.end(), 0);
    std::erase_if(needed, [&](std::size_t gas) {
        return std::ranges::none_of(wanted,
                                    [&](const auto& each) { return each.first.holds(gas); });
    });
    return needed;
}

sum::Report Chain::run(std::span<const sum::TileSource> sources, const Writer& write,
                       const Log& log, const std::function<void(double)>& progress,
                       const std::function<void()>& checkpoint) const {
    // The chain is built from its end.
    std::atomic<std::uint64_t> negative_count = 0;
    Consumer consume = [&](Product product, const sum::Tile& tile) {
        if (!tile.is_ordinary) {
            const OddValues odd = count_odd_values(tile.values);
            if (odd.not_finite != 0) {
                throw BadInput(
                    fmt::format("the {} overflows on level {}: check the units of the amounts, "
                                "continua and path",
                                name_of(product.quantity), levels[tile.level] + 1));
            }
            negative_count += odd.negative;
        }
        write(product, {levels[tile.level], static_cast<std::uint64_t>(tile.first),
                        tile.values.size(), tile.values.data()});
    };
    const Parts parts = plan_parts(*this, needs_total(*this));
    std::unique_ptr<Link> convolution, total;
    if (instrument != nullptr) {
        convolution = make_convolution(*this, parts, consume, checkpoint);
        consume = convolution->consumer();
    }
    if (needs_total(*this)) {
        total = make_total(*this, parts, consume, checkpoint);
        consume = total->consumer();
    }

    std::vector<std::size_t> summed = needed_gases();
    std::erase_if(summed, [&](std::size_t gas) { return !sources[gas]; });
    const std::size_t passes = summed.size() + (total ? 1 : 0) + (convolution ? 1 : 0);
    const auto work = static_cast<double>(grid.size() * levels.size() * passes);
    std::uint64_t done = 0;
    std::mutex progress_mutex;
    const auto advance = [&](std::uint64_t points) {
        if (progress) {
            const std::scoped_lock lock(progress_mutex);
            progress(static_cast<double>(done += points) / work);
        }
    };

    sum::Report report;
    const auto finish = [&](Link* link, const Part& part) {
        if (link != nullptr) {
            link->finish(part);
            advance((part.end_step - part.first_step) * part.point_count);
        }
    };
    const auto compute = [&](const Part& part) {
        const auto first = static_cast<multigrid::Index>(part.first_point);
        std::vector<sum::Piece> pieces;
        for (std::size_t step = part.first_step; step < part.end_step; ++step) {
            pieces.push_back(
                {step, {first, first + static_cast<multigrid::Index>(part.point_count)}});
        }
        for (const std::size_t gas : summed) {
            const Product product = total ? Product{gas} : wanted.begin()->first;
            report.add(sources[gas](pieces, [&](const sum::Tile& tile) {
                checkpoint();
                consume(product, tile);
                advance(tile.values.size());
            }));
        }
        finish(total.get(), part);
    };
    for (std::size_t step = 0; step < levels.size(); step += parts.steps) {
        const std::size_t end = std::min(step + parts.steps, levels.size());
        for (std::size_t point = 0; point < grid.size(); point += parts.points) {
            compute({step, end, point, std::min(parts.points, grid.size() - point)});
        }
        finish(convolution.get(), {step, end, 0, grid.size()});
    }
    if (negative_count != 0) {
        log(Severity::warning, fmt::format("{} values are negative", negative_count.load()));
    }
    return report;
}

std::uint64_t Chain::working_memory() const {
    const Parts parts = plan_parts(*this, needs_total(*this));
    return grid.wavenumbers.size() * sizeof(double) +
           (needs_total(*this) ? total_memory(*this, parts) : 0) +
           (instrument != nullptr ? convolution_memory(*this, parts) : 0);
}

}  // namespace marfa::transfer
