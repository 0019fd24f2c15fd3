#include "kernel/spectroscopy/threshold.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/lines/line_columns.hpp"
#include "kernel/multigrid/direct.hpp"
#include "kernel/spectroscopy/level_lines.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace marfa::spectroscopy {

using config::Node;

namespace {

constexpr std::size_t batch_size = multigrid::LineBatch::capacity;
constexpr std::size_t part_size = 64 * batch_size;

/// What the threshold does to some lines.
struct Dropped {
    std::uint64_t count = 0;
    double weak_sum = 0, strong_sum = 0;  // of the intensities

    [[nodiscard]] double share() const {
        return weak_sum > 0 ? weak_sum / (weak_sum + strong_sum) : 0;
    }
};

/// Sets `is_strong` where a line reaches the threshold. The result does not depend on the threads.
Dropped sift_lines(const Absorber& absorber, const GasLevel& gas,
                   std::span<std::uint8_t> is_strong) {
    std::vector<Dropped> parts((absorber.lines.count + part_size - 1) / part_size);
    parallel_ranges(absorber.lines.count, part_size, [&](std::size_t start, std::size_t end) {
        Dropped part;
        std::vector<const double*> extras;
        alignas(64) std::array<double, batch_size> intensities;
        for (std::size_t first = start; first < end; first += batch_size) {
            const std::size_t count = std::min(batch_size, end - first);
            evaluate_intensities(absorber, gas, lines::slice(absorber.lines, first, count, extras),
                                 intensities.data());
            for (std::size_t i = 0; i < count; ++i) {
                const double magnitude = std::abs(intensities[i]);
                if (magnitude < absorber.intensity_threshold) {
                    part.weak_sum += magnitude;
                    ++part.count;
                } else {  // NaN too, which the summation will blame on its plugin
                    part.strong_sum += magnitude;
                    is_strong[first + i] = 1;
                }
            }
        }
        parts[start / part_size] = part;
    });
    Dropped all;
    for (const Dropped& part : parts) {
        all = {all.count + part.count, all.weak_sum + part.weak_sum,
               all.strong_sum + part.strong_sum};
    }
    return all;
}

lines::LineStore marked_lines(const marfa_lines& all, std::span<const std::uint8_t> marks) {
    std::vector<std::size_t> indices;
    for (std::size_t i = 0; i < all.count; ++i) {
        if (marks[i] != 0) {
            indices.push_back(i);
        }
    }
    lines::LineStore store({all.extra_names, all.extra_names + all.extra_count});
    store.resize(indices.size());
    store.gather(all, indices, 0);
    return store;
}

}  // namespace

Thresholded apply_threshold(host::Services& services, Absorber& absorber,
                            std::span<const GasLevel> levels, std::span<const std::size_t> indices,
                            const std::function<void(std::uint64_t)>& hold) {
    if (absorber.intensity_threshold == 0 || levels.empty()) {
        return {};
    }
    hold(absorber.lines.count);
    std::vector<Dropped> dropped(levels.size());
    std::vector<std::uint8_t> is_strong(absorber.lines.count);
    for (std::size_t i = 0; i < levels.size(); ++i) {
        dropped[i] = sift_lines(absorber, levels[i], is_strong);
    }

    hold(static_cast<std::uint64_t>(std::ranges::count(is_strong, 1)) *
         (lines::bytes_per_line(absorber.lines.extra_count) + 2 * sizeof(std::size_t)));

    const auto [fewest, most] = std::ranges::minmax(dropped, {}, &Dropped::count);
    const auto worst = std::ranges::max_element(dropped, {}, &Dropped::share);
    const std::size_t level = indices[static_cast<std::size_t>(worst - dropped.begin())] + 1;
    services.log(worst->share() > multigrid::promised_error ? Severity::warning : Severity::info,
                 fmt::format("the intensity threshold drops {}{} of the {} lines, and at most "
                             "{:.3g} % of their intensity (on level {})",
                             fewest.count == most.count ? "" : fmt::format("{} to ", fewest.count),
                             most.count, absorber.lines.count, 100 * worst->share(), level));

    Node numbers = Node::list(), counts = Node::list(), shares = Node::list();
    for (std::size_t i = 0; i < levels.size(); ++i) {
        numbers.items.push_back(Node::number(static_cast<double>(indices[i] + 1)));
        counts.items.push_back(Node::number(static_cast<double>(dropped[i].count)));
        shares.items.push_back(Node::literal(fmt::format("{:.3e}", dropped[i].share())));
    }
    Node report = Node::map();
    report.add("levels", std::move(numbers));
    report.add("lines", std::move(counts));
    report.add("share_of_intensity", std::move(shares));
    Thresholded result{std::move(report), marked_lines(absorber.lines, is_strong)};
    absorber.lines = result.lines->view();
    return result;
}

}  // namespace marfa::spectroscopy
