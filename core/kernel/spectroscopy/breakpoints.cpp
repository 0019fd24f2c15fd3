// Sixth differences of a smooth function vanish as the spacing shrinks. At a kink they shrink only
// in proportion, and at a step not at all. So: scan, zoom in wherever they are large, and measure
// what is left there from both sides.
#include "kernel/spectroscopy/breakpoints.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

namespace marfa::spectroscopy {
namespace {

using Values = std::vector<double>;

constexpr double nearest = 1e-7;      // cm-1 from the centre
constexpr double negligible = 1e-19;  // times the strongest lines' intensity, below the promise
constexpr std::size_t order = 6;

/// For each run of order + 1 offsets: the difference, relative to the largest size among them.
Values roughness(const Search& search, const Values& offsets) {
    Values differences = search.curve(offsets);
    const Values sizes = search.size(offsets);
    for (std::size_t round = 0; round < order; ++round) {
        for (std::size_t i = 0; i + 1 < differences.size(); ++i) {
            differences[i] = differences[i + 1] - differences[i];
        }
        differences.pop_back();
    }
    for (std::size_t i = 0; i < differences.size(); ++i) {
        const double size = *std::max_element(&sizes[i], &sizes[i] + order + 1);
        differences[i] = std::abs(differences[i]) / (size + negligible);
    }
    return differences;
}

/// Fits a parabola to each side of `at`, from beyond `gap`, with points `spacing` apart.
Breakpoint measure(const Search& search, double at, double gap, double spacing, double length) {
    double values[2], slopes[2];
    for (const int side : {0, 1}) {
        const double sign = side == 0 ? -1 : 1;
        const Values f = search.curve(
            {at + sign * gap, at + sign * (gap + spacing), at + sign * (gap + 2 * spacing)});
        const double bend = (f[2] - 2 * f[1] + f[0]) / (spacing * spacing);
        const double slope = (f[1] - f[0]) / spacing - bend * (spacing / 2 + gap);
        values[side] = f[0] - gap * (slope + bend * gap / 2);
        slopes[side] = sign * slope;
    }
    const double size =
        std::ranges::max(search.size({at - length / 100, at, at + length / 100})) + negligible;
    const double height = std::max({std::abs(values[0]), std::abs(values[1]), size / 2});
    return {at, std::abs(values[1] - values[0]) / height,
            std::abs(slopes[1] - slopes[0]) * length / size};
}

/// Narrows an interval down to its roughest place. Nothing if that turns out to be smooth.
std::optional<double> zoom(const Search& search, double from, double to) {
    constexpr std::size_t count = 40;
    Values offsets(count);
    while (std::abs(to - from) > 1e-7 * std::abs(to)) {
        const double spacing = (to - from) / (count - 1);
        for (std::size_t i = 0; i < count; ++i) {
            offsets[i] = from + spacing * static_cast<double>(i);
        }
        const Values rough = roughness(search, offsets);
        const auto worst =
            static_cast<std::size_t>(std::ranges::max_element(rough) - rough.begin());
        if (rough[worst] < 1e-3 * std::abs(spacing / to)) {
            return std::nullopt;
        }
        from = offsets[worst];
        to = offsets[worst + order];
    }
    return (from + to) / 2;
}

/// The last offset that has the value from the centre's side, of a step within `gap` of `at`.
double last_before_step(const Search& search, double at, double gap) {
    double inner = at - std::copysign(gap, at), outer = at + std::copysign(gap, at);
    const Values sides = search.curve({inner, outer});
    while (std::nextafter(inner, outer) != outer) {
        const double middle = std::midpoint(inner, outer);
        const double value = search.curve({middle})[0];
        (std::abs(value - sides[0]) <= std::abs(value - sides[1]) ? inner : outer) = middle;
    }
    return inner;
}

/// Between two offsets of one sign, with no declared breakpoint between them.
void scan(const Search& search, double inner, double outer, std::vector<Breakpoint>& found) {
    const double span = std::log(outer / inner);
    if (span < 1e-5) {
        return;
    }
    Values offsets(static_cast<std::size_t>(span * 128) + 4 * order);
    for (std::size_t i = 0; i < offsets.size(); ++i) {
        const double part = static_cast<double>(i) / static_cast<double>(offsets.size() - 1);
        offsets[i] = inner * std::exp(span * part);
    }
    const Values rough = roughness(search, offsets);
    Values borders{inner, outer};
    for (std::size_t i = 0; i < rough.size(); i += 2) {
        const std::size_t last = std::min(i + 1, rough.size() - 1);
        if (std::max(rough[i], rough[last]) < 1e-5) {
            continue;
        }
        const std::optional<double> at = zoom(search, offsets[i], offsets[last + order]);
        if (!at) {
            continue;
        }
        const double length = std::abs(*at);
        const double gap = 1e-7 * length;
        const double room = std::min(std::abs(*at - inner), std::abs(outer - *at));
        const bool is_known = std::ranges::any_of(found, [&](const Breakpoint& known) {
            return std::abs(known.offset - *at) < 1e-3 * length;
        });
        if (!is_known && room > 10 * gap) {
            Breakpoint jump = measure(search, *at, gap, std::min(2e-4 * length, room / 4), length);
            if (jump.is_step()) {
                jump.offset = last_before_step(search, *at, gap);
            }
            if (jump.matters()) {
                found.push_back(jump);
                borders.push_back(jump.offset);
            }
        }
    }
    // A strong one hides weaker ones near it, as among the rows of a table.
    std::ranges::sort(borders, {}, [](double offset) { return std::abs(offset); });
    for (std::size_t i = 0; borders.size() > 2 && i + 1 < borders.size(); ++i) {
        scan(search, borders[i] * (1 + 1e-6), borders[i + 1] * (1 - 1e-6), found);
    }
}

}  // namespace

std::vector<Breakpoint> undeclared_breakpoints(const Search& search) {
    std::vector<Breakpoint> found;
    double core = search.core;
    for (const double offset : search.declared) {
        core = std::min(core, std::abs(offset));
    }
    if (core > 0) {
        const Breakpoint centre = measure(search, 0, 1e-7 * core, 2e-4 * core, core);
        if (centre.matters()) {
            found.push_back(centre);
        }
    }
    for (const double end : {search.low, search.high}) {
        Values borders{nearest, std::abs(end)};
        for (const double offset : search.declared) {
            if (offset * end > 0 && std::abs(offset) > nearest && offset / end < 1) {
                borders.push_back(std::abs(offset));
            }
        }
        std::ranges::sort(borders);
        for (std::size_t i = 0; i + 1 < borders.size(); ++i) {
            scan(search, std::copysign(borders[i] * (1 + 1e-9), end),
                 std::copysign(borders[i + 1] * (1 - 1e-9), end), found);
        }
    }
    std::ranges::stable_sort(found, {}, [](const Breakpoint& point) {
        return std::round(1e4 * std::log(std::abs(point.offset) + nearest));
    });
    return found;
}

}  // namespace marfa::spectroscopy
