#include "kernel/lines/overlaps.hpp"

#include <fmt/format.h>

#include <array>
#include <numeric>
#include <tuple>

namespace marfa::lines {
namespace {

constexpr std::size_t most_warnings = 5;

/// Two lines at one wavenumber are the same line if these are equal.
auto values_of(const marfa_lines& lines, std::size_t i) {
    return std::tuple(lines.isotopologue[i], lines.intensity[i], lines.lower_state_energy[i],
                      lines.air_shift[i], lines.air_half_width[i], lines.self_half_width[i],
                      lines.temperature_exponent[i]);
}

std::ptrdiff_t extra_value_count(const marfa_lines& lines, std::size_t i) {
    return std::count_if(lines.extra_values, lines.extra_values + lines.extra_count,
                         [i](const double* column) { return !std::isnan(column[i]); });
}

}  // namespace

std::size_t Overlaps::note(const LineSource& source, const marfa_lines& lines) {
    if (sources_.empty() || sources_.back().name != source.name) {
        if (sources_.size() > UINT16_MAX) {
            throw BadInput("the limit is 65,536 files in a line list");
        }
        sources_.push_back(source);
    }
    std::array<Interval, 64> spans;
    for (std::size_t i = 0; i < lines.count; ++i) {
        spans[lines.isotopologue[i] % 64].include({lines.wavenumber[i], lines.wavenumber[i]});
    }
    for (int number = 0; number < 64; ++number) {
        if (!spans[number].is_empty()) {
            spans_[number][sources_.size() - 1].include(spans[number]);
        }
    }
    return sources_.size() - 1;
}

std::vector<Interval> Overlaps::covered() const {
    std::vector<Interval> all(sources_.size());
    for (const auto& [isotopologue, by_source] : spans_) {
        for (const auto& [source, span] : by_source) {
            all[source].include(sources_[source].named_range.value_or(span));
        }
    }
    return all;
}

std::vector<Interval> Overlaps::shared_stretches() const {
    std::vector<Interval> shared;
    for (const auto& [isotopologue, by_source] : spans_) {
        std::vector<Interval> spans;
        for (const auto& entry : by_source) {
            spans.push_back(entry.second);
        }
        std::ranges::sort(spans, {}, &Interval::lowest);
        Interval earlier;
        for (const Interval& span : spans) {
            shared.push_back(span.within(earlier));
            earlier.include(span);
        }
    }
    return merged(shared);
}

/// Parts of a list that was split by range, whose edges may interleave without harm.
bool Overlaps::are_neighbours(std::size_t a, std::size_t b) const {
    const std::optional<Interval>&one = sources_[a].named_range, &other = sources_[b].named_range;
    return one && other && 2 * one->within(*other).width() < std::min(one->width(), other->width());
}

void Overlaps::compare_copies(const marfa_lines& lines, std::span<const std::size_t> copies,
                              std::vector<std::size_t>& repeats) {
    // One source may hold a line twice, for two transitions. The source with most copies keeps
    // them; among equals, the one with most extra values.
    std::map<std::size_t, std::pair<std::size_t, std::ptrdiff_t>> holders;
    for (const std::size_t i : copies) {
        auto& [count, extras] = holders[lines.molecule[i]];
        ++count;
        extras += extra_value_count(lines, i);
    }
    const std::size_t keeper =
        std::ranges::max_element(holders, {}, [](const auto& each) { return each.second; })->first;
    std::ranges::copy_if(copies, std::back_inserter(repeats),
                         [&](std::size_t i) { return lines.molecule[i] != keeper; });

    const double wavenumber = lines.wavenumber[copies[0]];
    const int isotopologue = lines.isotopologue[copies[0]];
    for (const auto& [source, span] : spans_[isotopologue]) {
        if (span.contains(wavenumber) && !holders.contains(source) &&
            !are_neighbours(keeper, source)) {
            Conflict& conflict = conflicts_[std::minmax(keeper, source)];
            conflict.stretch.include(span.within(spans_[isotopologue][keeper]));
            conflict.isotopologue = isotopologue;
            break;
        }
    }
}

std::vector<std::size_t> Overlaps::find_repeats(const marfa_lines& lines) {
    std::vector<std::size_t> repeats, order;
    const std::span wavenumbers(lines.wavenumber, lines.count);
    const auto key = [&](std::size_t i) { return std::pair(wavenumbers[i], values_of(lines, i)); };
    for (const Interval& stretch : shared_stretches()) {
        const auto first = std::ranges::lower_bound(wavenumbers, stretch.lowest);
        order.resize(std::ranges::upper_bound(wavenumbers, stretch.highest) - first);
        std::iota(order.begin(), order.end(), first - wavenumbers.begin());
        std::ranges::sort(order, {}, key);
        for (auto copy = order.begin(); copy != order.end();) {
            const auto end = std::find_if(copy, order.end(),
                                          [&](std::size_t i) { return key(i) != key(*copy); });
            compare_copies(lines, {copy, end}, repeats);
            copy = end;
        }
    }
    std::ranges::sort(repeats);
    repeat_count_ += repeats.size();
    return repeats;
}

void Overlaps::report(host::Services& services, int molecule) const {
    const Log log = services.logger();
    if (repeat_count_ != 0) {
        log(Severity::info,
            fmt::format("the line files overlap: {} {} left out, being identical to a line of "
                        "another file",
                        repeat_count_, repeat_count_ == 1 ? "line is" : "lines are"));
    }
    std::size_t shown = 0;
    for (const auto& [sources, conflict] : conflicts_) {
        if (++shown > most_warnings) {
            log(Severity::warning,
                fmt::format("so do {} more pairs of files", conflicts_.size() - most_warnings));
            break;
        }
        const marfa_isotopologue* row = services.molecules().find(molecule, conflict.isotopologue);
        log(Severity::warning,
            fmt::format("{} and {} both cover {:.8g} to {:.8g} cm-1 for {}, with "
                        "different lines: all are summed, so a transition that is in both counts "
                        "twice",
                        sources_[sources.first].name, sources_[sources.second].name,
                        conflict.stretch.lowest, conflict.stretch.highest,
                        row != nullptr ? row->name : "one isotopologue"));
    }
}

}  // namespace marfa::lines
