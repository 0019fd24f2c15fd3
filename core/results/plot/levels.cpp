// Which of a result's levels to draw.
#include "axis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace marfa::results {
namespace {

constexpr std::size_t most_unchosen = 7, most_chosen = 4, most_sampled = 40;

// A level is worth drawing if its strength is this part of the strongest's, on each scale.
constexpr double log_share = 1e-5, linear_share = 0.1;

/// `count` of the items, evenly spread from the first to the last.
std::vector<std::size_t> spread(const std::vector<std::size_t>& items, std::size_t count) {
    if (items.size() <= count) {
        return items;
    }
    std::vector<std::size_t> some;
    for (std::size_t i = 0; i < count; ++i) {
        some.push_back(items[i * (items.size() - 1) / (count - 1)]);
    }
    return some;
}

/// On a log scale the median of a sample of the level, and on a linear one its depth of structure.
double strength(const Result& result, std::size_t level, Points points, bool is_log) {
    constexpr std::uint64_t blocks = 32, block_size = 1024;
    std::vector<float> values(std::min(points.count, blocks * block_size));
    if (values.size() == points.count) {
        result.read(level, points.first, values);
    }
    for (std::uint64_t i = 0; values.size() < points.count && i < blocks; ++i) {
        result.read(level, points.first + i * (points.count / blocks),
                    std::span(values).subspan(i * block_size, block_size));
    }
    if (!is_log) {
        const auto [lowest, highest] = std::ranges::minmax(values);
        return static_cast<double>(highest) - lowest;
    }
    std::erase_if(values, [](float value) { return value <= 0; });
    const auto middle = values.begin() + std::ssize(values) / 2;
    std::ranges::nth_element(values, middle);
    return values.empty() ? 0 : *middle;
}

}  // namespace

std::vector<std::size_t> telling_levels(const Result& result, const PlotOptions& options) {
    std::vector<std::size_t> levels(result.description().levels.size());
    std::iota(levels.begin(), levels.end(), 0);
    if (levels.size() <= most_unchosen) {
        return levels;
    }
    const bool is_log = plot::prefers_log(result.description(), options);
    const Points points = result.points(options.range);
    const std::vector<std::size_t> sampled = spread(levels, most_sampled);
    std::vector<double> strengths;
    for (const std::size_t level : sampled) {
        strengths.push_back(strength(result, level, points, is_log));
    }
    const double least = std::ranges::max(strengths) * (is_log ? log_share : linear_share);
    levels.clear();
    for (std::size_t i = 0; i < sampled.size(); ++i) {
        if (strengths[i] >= least) {
            levels.push_back(sampled[i]);
        }
    }
    return spread(levels, most_chosen);
}

std::vector<std::size_t> levels_at(const Description& description,
                                   std::span<const double> heights) {
    const std::vector<Level>& levels = description.levels;
    if (!std::ranges::all_of(levels, [](const Level& at) { return std::isfinite(at.height); })) {
        throw BadInput(description.path + " gives no heights: choose its levels by number");
    }
    const auto [lowest, highest] = std::ranges::minmax(levels, {}, &Level::height);
    // Within half a usual layer, so that 0 finds a surface at 0.2 km.
    const double slack = (highest.height - lowest.height) / static_cast<double>(2 * levels.size());
    std::vector<std::size_t> found;
    for (const double height : heights) {
        if (!(height >= lowest.height - slack && height <= highest.height + slack)) {
            throw BadInput(fmt::format("{} has no level near {} km: they go from {} to {} km",
                                       description.path, height, lowest.height, highest.height));
        }
        const auto nearest = std::ranges::min_element(
            levels, {}, [&](const Level& at) { return std::abs(at.height - height); });
        const auto index = static_cast<std::size_t>(nearest - levels.begin());
        if (std::ranges::count(found, index) == 0) {
            found.push_back(index);
        }
    }
    return found;
}

}  // namespace marfa::results
