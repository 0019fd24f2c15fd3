// The wavenumbers of a spectrum.
#pragma once

#include "kernel/multigrid/mixed_bands.hpp"

#include <cmath>
#include <limits>
#include <vector>

namespace marfa::sum {

struct Grid {
    multigrid::Axis axis;                  // its step is NaN unless it is even
    double resolving_power = 0;            // 0 if it is even; of a listed grid, a usual one
    std::vector<double> wavenumbers = {};  // cm-1; none if it is even
    bool is_listed = false;                // its points follow no rule

    /// Up to `end`, which is included if a point falls on it.
    static Grid geometric(double start, double end, double resolving_power) {
        constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();
        const double steps = std::floor((std::log(end / start) + rounding) * resolving_power);
        Grid grid{{start, NAN, static_cast<multigrid::Index>(steps) + 1}, resolving_power};
        grid.wavenumbers.resize(grid.size());
        for (std::size_t i = 0; i < grid.size(); ++i) {
            grid.wavenumbers[i] = start * std::exp(static_cast<double>(i) / resolving_power);
        }
        return grid;
    }

    /// There is at least one wavenumber, and they rise.
    static Grid listed(std::vector<double> wavenumbers) {
        std::vector<double> powers{1};
        for (std::size_t i = 1; i < wavenumbers.size(); i += 1 + wavenumbers.size() / 64) {
            powers.push_back(wavenumbers[i] / (wavenumbers[i] - wavenumbers[i - 1]));
        }
        std::ranges::sort(powers);
        const multigrid::Axis axis{wavenumbers[0], NAN, std::ssize(wavenumbers)};
        return {axis, powers[powers.size() / 2], std::move(wavenumbers), true};
    }

    [[nodiscard]] bool is_even() const { return wavenumbers.empty(); }
    [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(axis.count); }
    [[nodiscard]] double at(std::size_t point) const {
        return is_even() ? axis.at(static_cast<multigrid::Index>(point)) : wavenumbers[point];
    }
    [[nodiscard]] double end() const { return at(size() - 1); }
    [[nodiscard]] double constant_resolving_power() const {
        return is_listed ? 0 : resolving_power;
    }
    [[nodiscard]] double step_at(double wavenumber) const {
        return is_even() ? axis.step : wavenumber / resolving_power;
    }

    /// Refers to this grid.
    [[nodiscard]] multigrid::GridPoints points() const { return {axis, wavenumbers}; }

    /// An even axis with the same ends.
    [[nodiscard]] multigrid::Axis span() const {
        return is_even() ? axis : multigrid::Axis{axis.start, end() - axis.start, 2};
    }
};

}  // namespace marfa::sum
