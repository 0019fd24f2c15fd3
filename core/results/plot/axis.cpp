#include "axis.hpp"

#include "labels.hpp"

#include "common/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace marfa::results::plot {
namespace {

int decade(double value) {
    return static_cast<int>(std::floor(std::log10(value) + 1e-9));
}

bool wants_log(const Extent& extent, const Description& description, const PlotOptions& options) {
    using Scale = PlotOptions::Scale;
    if (options.scale == Scale::automatic) {
        return extent.highest > 0 && prefers_log(description, options);
    }
    if (options.scale == Scale::log && (options.min <= 0 || options.max <= 0)) {
        throw BadInput("the limits of a log scale must be above 0");
    }
    if (options.scale == Scale::log && extent.highest <= 0) {
        throw BadInput("no value is above 0, so a log scale would show nothing");
    }
    return options.scale == Scale::log;
}

}  // namespace

bool prefers_log(const Description& description, const PlotOptions& options) {
    if (options.scale != PlotOptions::Scale::automatic) {
        return options.scale == PlotOptions::Scale::log;
    }
    return !(options.min <= 0) && !(options.max <= 0) && !is_derivative(description) &&
           !support::is_one_of(description.quantity,
                               "transmittance absorptance radiance "
                               "brightness_temperature transit_depth");
}

double Axis::widest_label(double size) const {
    double widest = 0;
    for (const Tick& tick : ticks) {
        widest = std::max(widest, tick.label.empty() ? 0 : text_width(tick.label, size));
    }
    return widest;
}

Axis linear_axis(double low, double high, double count, bool may_scale) {
    const double largest = std::max(std::abs(low), std::abs(high));
    if (high - low <= 1e-12 * largest) {
        const double room = largest == 0 ? 1 : 1e-3 * largest;
        return linear_axis(low - room, high + room, count, may_scale);
    }
    Axis axis{low, high};
    if (may_scale && (largest >= 1e5 || largest < 1e-2)) {
        axis.exponent = decade(largest);
    }
    const double least_step = (high - low) / std::max(count, 2.5);
    int power = decade(least_step);
    const double mantissa = least_step / std::pow(10.0, power);
    int digit = mantissa <= 1 ? 1 : mantissa <= 2 ? 2 : 5;
    if (mantissa > 5) {
        digit = 1;
        ++power;
    }
    const int parts = digit == 2 ? 4 : 5;
    const double minor = digit * std::pow(10.0, power) / parts;
    for (std::int64_t i = std::llround(std::ceil(low / minor - 1e-6));
         static_cast<double>(i) <= high / minor + 1e-6; ++i) {
        Tick& tick = axis.ticks.emplace_back(Tick{static_cast<double>(i) * minor});
        if (i % parts == 0) {
            tick.label = with_minus(fmt::format("{:.{}f}", tick.value / std::pow(10, axis.exponent),
                                                std::max(0, axis.exponent - power)));
        }
    }
    return axis;
}

Axis log_axis(double low, double high, double count) {
    const double decades = std::log10(high / low);
    if (decades < 1) {
        Axis axis = linear_axis(low, high, std::min(count, 6.0), true);
        axis.is_log = true;
        return axis;
    }
    Axis axis{low, high, true};
    const int stride = static_cast<int>(std::ceil(decades / std::max(count, 2.0)));
    for (int power = decade(low); power <= decade(high); ++power) {
        for (int digit = 1; digit < (stride == 1 ? 10 : 2); ++digit) {
            Tick tick{digit * std::pow(10.0, power)};
            if (digit == 1 && power % stride == 0) {
                tick.label = power_of_ten(power);
            } else if (decades < 2 && (digit == 2 || digit == 5)) {
                tick.label = plain(fmt::format("{}×", digit)) + power_of_ten(power);
            }
            if (tick.value >= low * (1 - 1e-9) && tick.value <= high * (1 + 1e-9)) {
                axis.ticks.push_back(tick);
            }
        }
    }
    return axis;
}

void Extent::add(double value) {
    lowest = std::min(lowest, value);
    highest = std::max(highest, value);
    lowest_positive = value > 0 ? std::min(lowest_positive, value) : lowest_positive;
}

Axis value_axis(const Extent& extent, const Description& description, const PlotOptions& options,
                double count, double margin) {
    const bool is_log = wants_log(extent, description, options);
    double low = is_log ? extent.lowest_positive : extent.lowest;
    double high = extent.highest;
    if (is_log) {
        const double room = high == low ? 2 : std::pow(high / low, margin);
        low /= room;
        high *= room;
    } else {
        const double room = high != low ? margin * (high - low)
                            : high == 0 ? 1
                                        : std::abs(high) / 2;
        low = low >= 0 ? std::max(0.0, low - room) : low - room;
        high += room;
    }
    low = std::isnan(options.min) ? low : options.min;
    high = std::isnan(options.max) ? high : options.max;
    if (!(low < high) || std::max(-low, high) > 1e100 || (is_log ? low : high - low) < 1e-100) {
        throw BadInput(fmt::format("cannot draw a scale from {:g} up to {:g}", low, high));
    }
    Axis axis = is_log ? log_axis(low, high, count) : linear_axis(low, high, count, true);
    axis.title = value_label(description, axis.exponent);
    return axis;
}

}  // namespace marfa::results::plot
