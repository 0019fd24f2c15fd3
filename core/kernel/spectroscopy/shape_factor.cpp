#include "kernel/spectroscopy/shape_factor.hpp"

#include "kernel/multigrid/line_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

namespace marfa::spectroscopy {
namespace {

constexpr std::int64_t longest_run = 1024;  // points that one straight line may serve
constexpr double straightness = 5e-7;
constexpr std::size_t samples = 5;  // of a run, evenly from its first point to the next run's

bool is_straight(const std::array<double, samples>& factors) {
    const double rise = (factors.back() - factors.front()) / (samples - 1);
    const double allowed = straightness * std::min(factors.front(), factors.back());
    for (std::size_t i = 1; i + 1 < samples; ++i) {
        if (std::abs(factors.front() + rise * static_cast<double>(i) - factors[i]) > allowed) {
            return false;
        }
    }
    return std::abs(rise) <= 0.1 * factors.front();  // or rounding would tell at its low end
}

}  // namespace

double factored_above(const Absorber& absorber) {
    const auto* table = absorber.shape->find<marfa_shape_factor>(MARFA_SHAPE_FACTOR);
    if (table == nullptr || absorber.lines.count == 0) {
        return HUGE_VAL;
    }
    const double lowest = table->holds_above(absorber.shape->self(), absorber.lines.wavenumber[0]);
    return std::isnan(lowest) ? HUGE_VAL : lowest;
}

ShapeFactor::ShapeFactor(const host::Instance& shape, const marfa_level& level, double low,
                         double high)
    : shape_(&shape), table_(shape.find<marfa_shape_factor>(MARFA_SHAPE_FACTOR)), level_(&level) {
    std::array<double, 65> wavenumbers{};
    std::array<double, 65> factors{};
    for (std::size_t i = 0; i < wavenumbers.size(); ++i) {
        wavenumbers[i] = std::lerp(low, high, static_cast<double>(i) / (wavenumbers.size() - 1));
    }
    evaluate(wavenumbers, factors.data());
    const double largest = std::ranges::max(factors);
    scale_ = largest > 0 ? 1 / largest : 1;
}

void ShapeFactor::evaluate(std::span<const double> wavenumbers, double* values) const {
    shape_->call(table_->evaluate, level_, wavenumbers.size(), wavenumbers.data(), values);
    for (std::size_t i = 0; i < wavenumbers.size(); ++i) {
        if (!std::isfinite(values[i]) || values[i] < 0) {
            throw std::runtime_error(fmt::format("{} gave the factor {} at {} cm-1",
                                                 shape_->label(), values[i], wavenumbers[i]));
        }
        values[i] *= scale_;
    }
}

double ShapeFactor::at(double wavenumber) const {
    double value = 0;
    evaluate({&wavenumber, 1}, &value);
    return value;
}

void ShapeFactor::divide(std::span<const double> wavenumbers, double* strengths) const {
    std::array<double, multigrid::LineBatch::capacity> factors;
    evaluate(wavenumbers, factors.data());
    for (std::size_t i = 0; i < wavenumbers.size(); ++i) {
        if (factors[i] == 0) {
            throw std::runtime_error(fmt::format("{} gave the factor 0 to the line at {} cm-1",
                                                 shape_->label(), wavenumbers[i]));
        }
        strengths[i] /= factors[i];
    }
}

void ShapeFactor::multiply(const multigrid::Axis& axis, std::int64_t first,
                           std::span<float> values) const {
    const std::int64_t end = first + std::ssize(values);
    // Runs are halved until the factor is straight over them, or each point is a sample.
    const auto multiply_run = [&](const auto& again, std::int64_t start, std::int64_t length) {
        const std::int64_t from = std::max(first, start), to = std::min(end, start + length);
        if (from >= to) {
            return;
        }
        const std::int64_t stride = length / std::int64_t{samples - 1};
        std::array<double, samples> wavenumbers{};
        std::array<double, samples> factors{};
        for (std::size_t i = 0; i < samples; ++i) {
            const std::int64_t point =
                std::min(start + stride * static_cast<std::int64_t>(i), axis.count - 1);
            wavenumbers[i] = stride == 1 ? axis.wavenumber(point) : axis.at(point);
        }
        evaluate(wavenumbers, factors.data());
        float* const out = &values[from - first];
        const auto skipped = static_cast<int>(from - start), count = static_cast<int>(to - from);
        if (stride == 1) {
            for (int i = 0; i < count; ++i) {
                out[i] = static_cast<float>(out[i] * factors[skipped + i]);
            }
        } else if (start + length < axis.count && is_straight(factors)) {
            const auto base = static_cast<float>(factors.front());
            const auto slope = static_cast<float>((factors.back() - factors.front()) /
                                                  static_cast<double>(length));
            static constexpr std::array<float, longest_run> none{};
            const float* shifts = axis.shifts != nullptr ? axis.shifts + from : none.data();
            for (int i = 0; i < count; ++i) {
                out[i] *= base + slope * (static_cast<float>(skipped + i) + shifts[i]);
            }
        } else {
            again(again, start, length / 2);
            again(again, start + length / 2, length / 2);
        }
    };
    for (std::int64_t start = first & -longest_run; start < end; start += longest_run) {
        multiply_run(multiply_run, start, longest_run);
    }
}

}  // namespace marfa::spectroscopy
