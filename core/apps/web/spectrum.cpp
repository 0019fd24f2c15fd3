#include "spectrum.hpp"

#include "refusal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

namespace marfa::web {

Log collect_warnings(std::vector<std::string>& warnings) {
    return [&warnings](Severity severity, std::string_view message) {
        if (severity == Severity::warning && warnings.size() < 50 &&
            std::ranges::count(warnings, message) == 0) {
            warnings.emplace_back(message);
        }
    };
}

Spectrum::Spectrum(const Config& config, RunOptions options, double point_limit) {
    options.log = collect_warnings(warnings);
    Run run(config, std::move(options));
    summary = run.summary();
    if (static_cast<double>(summary.point_count) > point_limit + 1) {
        throw Refusal(422, fmt::format("the limit is {:g} points", point_limit), "range");
    }
    values_.resize(summary.point_count);
    run.compute(values_);
    describe();
}

Spectrum::Spectrum(const Spectrum& own, const Spectrum& reference, bool is_relative)
    : summary(own.summary), reference_level(reference.summary.levels.at(0)) {
    if (summary.quantity != reference.summary.quantity) {
        throw Refusal(400, "it is another quantity", "reference");
    }
    summary.wavenumbers.clear();
    const double rounding = 1e-13 * summary.end;
    const double overlap_start = std::max(summary.start, reference.summary.start) - rounding;
    std::uint64_t shared = 0, only_own = 0, only_reference = 0;
    for (std::uint64_t i = 0, k = 0; i < own.values_.size() && k < reference.values_.size();) {
        const double here = own.position(i);
        const double there = reference.position(k);
        if (std::abs(here - there) > rounding) {
            (here < there ? only_own : only_reference) +=
                std::min(here, there) >= overlap_start ? 1 : 0;
            ++(here < there ? i : k);
            continue;
        }
        ++shared;
        const double base = reference.values_[k++];
        const double change = own.values_[i++] - base;
        const double value = is_relative && change != 0 ? 100 * change / std::abs(base) : change;
        if (std::abs(value) <= std::numeric_limits<float>::max()) {
            summary.wavenumbers.push_back(here);
            values_.push_back(static_cast<float>(value));
        }
    }
    if (shared == 0 || (only_own != 0 && only_reference != 0)) {
        throw Refusal(400,
                      "the two curves have different points: give them the same range and step",
                      "reference");
    }
    if (values_.empty()) {
        throw Refusal(400, "it is 0 everywhere, so there is no percentage", "reference");
    }
    if (values_.size() < shared) {
        warnings.push_back(
            fmt::format("{} points have no percentage, since the other curve is 0 there",
                        shared - values_.size()));
    }
    summary.quantity = "difference_in_" + summary.quantity;
    summary.unit = is_relative ? "%" : summary.unit;
    summary.point_count = values_.size();
    summary.start = summary.wavenumbers.front();
    summary.end = summary.wavenumbers.back();
    describe();
}

double Spectrum::position(std::uint64_t point) const {
    return summary.wavenumbers.empty() ? summary.start + static_cast<double>(point) * summary.step
                                       : summary.wavenumbers[point];
}

void Spectrum::describe() {
    const marfa_level& level = summary.levels.at(0);
    description_.molecule = summary.molecule;
    description_.quantity = summary.quantity;
    description_.unit = summary.unit;
    description_.point_count = summary.point_count;
    description_.levels = {{summary.level_numbers.at(0), level.height, level.pressure,
                            level.temperature, level.mixing_ratio}};
}

void Spectrum::load_wavenumbers(std::uint64_t first, std::span<double> wavenumbers) const {
    for (double& wavenumber : wavenumbers) {
        wavenumber = position(first++);
    }
}

void Spectrum::load(std::size_t /*level*/, std::uint64_t first, std::span<float> values) const {
    std::copy_n(values_.data() + first, values.size(), values.data());
}

}  // namespace marfa::web
