// A scale and its ticks.
#pragma once

#include "canvas.hpp"

namespace marfa::results::plot {

struct Tick {
    double value = 0;
    Text label = {};  // empty for a minor tick
};

struct Axis {
    double low = 0;
    double high = 1;
    bool is_log = false;
    std::vector<Tick> ticks = {};
    int exponent = 0;  // the labels are in units of 10^exponent
    Text title = {};
    double units_per_cm = 0;  // on an axis of wavelengths

    /// From 0 at `low` to 1 at `high`.
    [[nodiscard]] double fraction(double value) const {
        return is_log ? std::log(value / low) / std::log(high / low) : (value - low) / (high - low);
    }

    /// The same for a wavenumber, on an axis of wavenumbers or wavelengths.
    [[nodiscard]] double fraction_at(double wavenumber) const {
        return fraction(units_per_cm != 0 ? units_per_cm / wavenumber : wavenumber);
    }

    [[nodiscard]] double widest_label(double size) const;
};

/// With up to about `count` labels on round numbers. With `may_scale`, a power of ten is taken out
/// of labels that would be long.
Axis linear_axis(double low, double high, double count, bool may_scale);
Axis log_axis(double low, double high, double count);

/// The extremes of some values.
struct Extent {
    double lowest = HUGE_VAL;
    double lowest_positive = HUGE_VAL;
    double highest = -HUGE_VAL;

    void add(double value);
};

/// Whether the options, or else the quantity, ask for a log scale. The values may yet forbid it.
bool prefers_log(const Description& description, const PlotOptions& options);

/// Takes its scale and any limits from the options, and the rest from the values. `margin` is the
/// part of their span that is added at each end.
Axis value_axis(const Extent& extent, const Description& description, const PlotOptions& options,
                double count, double margin);

}  // namespace marfa::results::plot
