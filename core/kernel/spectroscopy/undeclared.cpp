#include "kernel/spectroscopy/undeclared.hpp"

#include "kernel/spectroscopy/breakpoints.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace marfa::spectroscopy {
namespace {

using multigrid::LineModel;
using Values = std::vector<double>;

/// Of evaluate(count, offsets, values), which needs a multiple of 8.
template <class Evaluate>
Curve curve_of(Evaluate evaluate) {
    return [evaluate](const Values& offsets) {
        Values padded = offsets;
        padded.resize((offsets.size() + 7) / 8 * 8, offsets.back());
        Values values(padded.size());
        evaluate(padded.size(), padded.data(), values.data());
        values.resize(offsets.size());
        return values;
    };
}

Curve absolute(const Curve& curve) {
    return [curve](const Values& offsets) {
        Values values = curve(offsets);
        std::ranges::transform(values, values.begin(),
                               [](double value) { return std::abs(value); });
        return values;
    };
}

Values offsets_found(const Search& search) {
    Values offsets;
    for (const Breakpoint& point : undeclared_breakpoints(search)) {
        offsets.push_back(point.offset);
    }
    return offsets;
}

Values undeclared_in_line(const LineModel& model, std::size_t line) {
    const LineModel::Traits& traits = model.traits();
    double strength = 0, centre = 0, width = 0;
    Values state(traits.state_size / sizeof(double) + 1);
    model.prepare({line, 1, &strength, &centre, &width, state.data()});
    Values declared = traits.breakpoints;
    if (traits.has_line_breakpoints) {
        model.add_line_breakpoints(state.data(), declared);
        std::ranges::sort(declared);
    }
    const std::uint32_t only = 0;
    const Curve shape = curve_of([&](std::size_t count, const double* offsets, double* values) {
        model.shape({state.data(), &only, 1, count}, offsets, values);
    });
    const Curve size = curve_of([&](std::size_t count, const double* offsets, double* values) {
        model.shape_magnitudes({state.data(), &only, 1, count}, offsets, values);
    });
    const double low = -std::clamp(centre, traits.cutoff / 100, traits.cutoff);
    return offsets_found({shape, size, low, traits.cutoff, declared, width});
}

}  // namespace

Values undeclared_in_chi(const LineModel& model) {
    const LineModel::Traits& traits = model.traits();
    const Curve chi = curve_of([&](std::size_t count, const double* offsets, double* values) {
        model.chi(count, offsets, values);
    });
    return offsets_found({chi, absolute(chi), -traits.cutoff, traits.cutoff, traits.breakpoints,
                          std::min(10.0, traits.cutoff)});
}

Values undeclared_in_shape(const LineModel& model, multigrid::LineRange range,
                           const host::Instance& plugin) {
    if (range.size() == 0) {
        return {};
    }
    Values common = undeclared_in_line(model, range.first + range.size() / 2);
    Values all = common;
    for (const std::size_t line : {range.first, range.end - 1}) {
        const Values found = undeclared_in_line(model, line);
        all.insert(all.end(), found.begin(), found.end());
        std::erase_if(common, [&](double offset) {
            return std::ranges::none_of(found, [offset](double other) {
                return std::abs(other - offset) <= 1e-5 * std::abs(offset);
            });
        });
    }
    if (!all.empty()) {
        plugin.warn_once(fmt::format(
            "has a kink or step at {:+.6g} cm-1 from a line's centre that it does not declare. {} "
            "List it in breakpoints(), or use 'method: direct'",
            all[0],
            all.size() == 3 * common.size()
                ? "marfa allows for it there in every line."
                : "Its place differs from line to line, so points beside it can break the "
                  "accuracy promise."));
    }
    return common;
}

}  // namespace marfa::spectroscopy
