// Made-up line lists, and the means to sum them both ways.
#pragma once

#include "kernel/multigrid/direct.hpp"
#include "kernel/sum/task_sum.hpp"

#include <marfa/sdk/line_sink.hpp>

#include <dlfcn.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

namespace marfa::tests {

/// An instance of a plugin, with N2 as the broadener if it asks for one.
inline std::unique_ptr<host::Instance> instance_of(const marfa_plugin& plugin) {
    static const marfa_host host{};
    static const marfa_value broadener{"broadener", MARFA_TYPE_TEXT, 0, "N2", nullptr, 0};
    static const marfa_value options{nullptr, MARFA_TYPE_RECORD, 0, nullptr, &broadener, 1};
    return std::make_unique<host::Instance>(plugin, "test", host, options, nullptr);
}

/// `name` is that of its library, as in "shape_voigt".
inline const marfa_plugin& shipped(const std::string& name) {
    void* library = dlopen((MARFA_PLUGIN_FOLDER "/" + name + ".so").c_str(), RTLD_NOW);
    if (library == nullptr) {
        throw std::runtime_error(dlerror());
    }
    return *reinterpret_cast<decltype(&marfa_plugin_entry)>(dlsym(library, "marfa_plugin_entry"))()
                ->plugins;
}

struct WorstPoint {
    double error = 0;
    multigrid::Index point = 0;
};

struct SyntheticGas {
    std::vector<sdk::LineRecord> lines;
    const marfa_plugin* shape = &shipped("shape_voigt");
    const marfa_plugin* chi = nullptr;
    multigrid::Axis axis{1000, 10.0 / 20480, 20481};
    std::vector<double> uneven_points;  // if any, as many as the axis has, and in its place
    double cutoff = 25;
    double pressure = 1;
    double temperature = 296;
    double marfa_level::*variable = nullptr;  // if so, the sum is the derivative by it
    std::optional<std::vector<sum::Piece>> pieces;
    std::vector<float> values;  // from the last call below

    /// Sorts the lines, and returns use(job) for a job with them.
    template <class Use>
    auto with_job(const Use& use) {
        std::ranges::stable_sort(lines, {}, &sdk::LineRecord::wavenumber);
        using Record = sdk::LineRecord;
        const auto wavenumber = column(&Record::wavenumber);
        const auto intensity = column(&Record::intensity);
        const auto energy = column(&Record::lower_state_energy);
        const auto shift = column(&Record::air_shift);
        const auto width = column(&Record::air_half_width);
        const auto exponent = column(&Record::temperature_exponent);
        const std::vector<std::uint16_t> ones(lines.size(), 1);
        const auto shape_instance = instance_of(*shape);
        const auto chi_instance = chi != nullptr ? instance_of(*chi) : nullptr;
        const auto intensity_instance = instance_of(shipped("intensity_hitran"));

        sum::Job job;
        job.absorber.lines = {lines.size(),
                              wavenumber.data(),
                              intensity.data(),
                              energy.data(),
                              shift.data(),
                              width.data(),
                              width.data(),
                              exponent.data(),
                              ones.data(),
                              ones.data(),
                              0,
                              nullptr,
                              nullptr};
        job.absorber.cutoff = cutoff;
        job.absorber.shape = shape_instance.get();
        job.absorber.chi = chi_instance.get();
        job.absorber.intensity = intensity_instance.get();
        job.absorber.masses = {44, 44};
        job.levels = {{{0, pressure, temperature, 0, 0}, {{1, 1, 1}, {1, 1, 1}}}};
        if (variable != nullptr) {
            const double scale = job.levels[0].level.*variable;
            const auto neighbour = [&](double share) {
                spectroscopy::Neighbour other{job.levels[0], share * scale};
                other.gas.level.*variable += other.step;
                return other;
            };
            constexpr double step = spectroscopy::relative_step;
            job.variations = {{neighbour(-step), neighbour(step), scale}};
        }
        return use(job);
    }

    /// The largest error of `multigrid` against `direct`, at every `stride`th point, in the terms
    /// of the promise. A value that is negative, or not zero where no line reaches, is infinite.
    WorstPoint worst_error(multigrid::Index stride = 1) {
        return with_job([&](const sum::Job& job) { return worst_error_of(job, stride); });
    }

private:
    WorstPoint worst_error_of(const sum::Job& job, multigrid::Index stride) {
        values.assign(axis.count, NAN);
        sum::Workspace workspace;
        const sum::Grid grid{axis, uneven_points.empty() ? 0.0 : 1.0, uneven_points};
        sum::LineSum(job, grid, workspace)
            .compute(pieces.value_or(std::vector{sum::Piece{0, {0, axis.count}}}),
                     [&](const sum::Tile& tile) {
                         std::ranges::copy(tile.values, &values[tile.first]);
                     });

        std::vector<double> points;
        for (multigrid::Index point = 0; point < axis.count; point += stride) {
            points.push_back(grid.at(point));
        }
        const auto model =
            sum::lines_of(job, job.absorber, 0, 0, 0, spectroscopy::LevelLines::Checks::usual);
        const double factor = model->factor(1);
        WorstPoint worst;
        for (multigrid::Index point = 0;
             auto exact : direct_sum(*model, {0, lines.size()}, points)) {
            exact.magnitude += variable != nullptr ? multigrid::least_magnitude(factor) : 0;
            const double error = error_of(values[point] / factor, exact);
            worst = error <= worst.error ? worst
                                         : WorstPoint{std::isnan(error) ? HUGE_VAL : error, point};
            point += stride;
        }
        return worst;
    }

    template <class T>
    [[nodiscard]] std::vector<T> column(T sdk::LineRecord::*field) const {
        std::vector<T> values;
        for (const sdk::LineRecord& line : lines) {
            values.push_back(line.*field);
        }
        return values;
    }

    static double error_of(double value, const multigrid::DirectSum& exact) {
        if (exact.magnitude == 0 || (value < 0 && exact.value == exact.magnitude)) {
            return value == 0 ? 0 : HUGE_VAL;
        }
        return exact.error_of(value);
    }
};

}  // namespace marfa::tests
