#include "kernel/spectroscopy/level_lines.hpp"
#include "kernel/sum/line_sum.hpp"

#include <marfa/abi/shape_derivative.h>

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace marfa::sum {

std::vector<std::string> LineSum::slow_paths() const {
    constexpr std::size_t most_lines = 4096, most_levels = 100;
    if (job_.is_direct) {
        return {"every line is evaluated at every point, for 'method: direct'"};
    }
    if (job_.is_derivative()) {
        if (job_.absorber.shape->find<marfa_shape_derivative>(MARFA_SHAPE_DERIVATIVE) != nullptr) {
            return {};
        }
        return {
            "for derivatives, the shape is evaluated three times in double precision: it has none "
            "of its own"};
    }
    const Segment& segment = segments_.back();
    std::vector<std::string> sentences;
    const bool is_factored = segment.first_factored < segment.axis.count;
    if (is_factored && segment.first_factored > 0) {
        sentences.push_back(
            fmt::format("below {:.6g} cm-1 the shape is not a factor times a simpler one",
                        segment.axis.at(segment.first_factored)));
    }
    const multigrid::Panel& panel =
        *std::ranges::max_element(segment.panels, {}, [&](const multigrid::Panel& each) {
            return std::pair(each.points.first >= segment.first_factored, each.lines.size());
        });
    const std::size_t count = std::min(most_lines, panel.lines.size());
    const std::size_t first = panel.lines.first + (panel.lines.size() - count) / 2;
    const double low = segment.axis.at(panel.points.first);
    const double high = segment.axis.at(panel.points.end - 1);

    const std::size_t tried = std::min(most_levels, job_.levels.size());
    std::map<std::string_view, std::size_t> level_counts;
    multigrid::Summation summation;
    for (std::size_t i = 0; i < tried && count > 0; ++i) {
        const spectroscopy::GasLevel& gas = job_.levels[i * job_.levels.size() / tried];
        std::optional<spectroscopy::ShapeFactor> factor;
        const spectroscopy::LevelLines lines(
            job_.absorber, gas, low, high, spectroscopy::LevelLines::Checks::breakpoints,
            is_factored ? &factor.emplace(*job_.absorber.shape, gas.level, low, high) : nullptr);
        if (i == 0 && !lines.traits().bounds &&
            panel.lines.size() >= 4 * multigrid::Pruning::fewest_lines) {
            sentences.emplace_back(
                "every line is summed, however weak: the shape declares no bounds");
        }
        if (i == 0 && lines.traits().bounds &&
            panel.lines.size() >= 4 * multigrid::Pruning::fewest_lines &&
            !multigrid::SpanBound(lines, {}).has_positive_chi()) {
            sentences.emplace_back(
                "every line is summed, however weak: chi falls to 0 within the cut-off");
        }
        summation.lines().start(lines, segment.axis, count);
        summation.lines().add({{first, first + count}});
        summation.prepare(panel.points);
        ++level_counts[summation.slow_path()];
    }
    level_counts.erase("");
    for (const auto& [reason, levels] : level_counts) {
        sentences.push_back(fmt::format("at {} % of the levels, {}", 100 * levels / tried, reason));
    }
    return sentences;
}

}  // namespace marfa::sum
