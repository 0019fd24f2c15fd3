// The pedestal convention: each line is lowered by its value at the cut-off.
#pragma once

#include "shapes/voigt_family.hpp"

#include <marfa/sdk/shape.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>

namespace marfa::shapes {

inline sdk::Option pedestal_option() {
    return {.name = "pedestal",
            .type = MARFA_TYPE_BOOLEAN,
            .default_value = "false",
            .help = "Subtract each line's value at the cut-off, as MT_CKD requires."};
}

class Pedestal {
public:
    explicit Pedestal(const sdk::Context& context)
        : cutoff_(context.cutoff()),
          is_on_(context.options().has("pedestal") && context.option("pedestal").boolean() &&
                 std::isfinite(cutoff_)) {}

    [[nodiscard]] bool is_on() const { return is_on_; }
    [[nodiscard]] double cutoff() const { return cutoff_; }  // cm-1
    [[nodiscard]] std::uint32_t term_flags() const {
        return is_on_ ? MARFA_TERMS_SIGNED | MARFA_TERMS_PEDESTAL : 0;
    }

private:
    double cutoff_;
    bool is_on_;
};

/// Gives the option to a symmetric, positive shape whose members are static. Nothing is added to a
/// line's state, and with the option off nothing to its cost.
template <class Shape>
class WithPedestal : public Shape {
public:
    using State = typename Shape::State;

    explicit WithPedestal(const sdk::Context& context) : pedestal_(context) {}

    void evaluate(const sdk::Rows<State>& rows, const double* offsets, double* values) const {
        Shape::evaluate(rows, offsets, values);
        if (pedestal_.is_on()) {
            add_pedestals(rows, -1, values);
        }
    }

    void evaluate(const sdk::Rows<State>& rows, const float* offsets,
                  float* values) const requires std::derived_from<Shape, VoigtFamily> {
        if (pedestal_.is_on()) {
            Shape::evaluate_lowered(rows, offsets, static_cast<float>(pedestal_.cutoff()), values);
        } else {
            Shape::evaluate(rows, offsets, values);
        }
    }

    void differentiate(const sdk::Rows<State>& rows, const sdk::LineChanges& changes,
                       const float* offsets,
                       float* values) const requires std::derived_from<Shape, VoigtFamily> {
        Shape::differentiate(rows, changes, offsets, values);
        // A pedestal is the line at a fixed offset, so the centre plays no part in it.
        const std::array<double, batch> unmoved{};
        for (std::size_t first = 0; pedestal_.is_on() && first < rows.count; first += batch) {
            sdk::LineChanges some = changes;
            some.strength += first;
            some.centre = unmoved.data();
            add_heights(rows, first, -1, values, [&](const auto& own, auto... arguments) {
                Shape::differentiate(own, some, arguments...);
            });
        }
    }

    [[nodiscard]] std::uint32_t term_flags() const { return pedestal_.term_flags(); }

    void magnitudes(const sdk::Rows<State>& rows, const double* offsets, double* values) const {
        Shape::evaluate(rows, offsets, values);
        if (pedestal_.is_on()) {
            add_pedestals(rows, 1, values);
        }
    }

    /// Within the cut-off, the pedestal is less than the line.
    [[nodiscard]] sdk::VoigtBounds voigt_bounds() const requires requires { Shape::voigt_bounds(); }
    {
        sdk::VoigtBounds bounds = Shape::voigt_bounds();
        bounds.highest *= pedestal_.is_on() ? 2 : 1;
        return bounds;
    }

    /// The pedestal is the wing series' term of power 0.
    [[nodiscard]] std::vector<int> wing_powers() const requires requires { Shape::wing_powers(); }
    {
        std::vector<int> powers = Shape::wing_powers();
        if (pedestal_.is_on()) {
            powers.insert(powers.begin(), 0);
        }
        return powers;
    }

    sdk::WingLimits expand_wings(std::span<const State> lines, double unit,
                                 float* const* coefficients) const {
        if (!pedestal_.is_on()) {
            return Shape::expand_wings(lines, unit, coefficients);
        }
        Shape::expand_pedestals(lines, pedestal_.cutoff(), coefficients[0]);
        return Shape::expand_wings(lines, unit, coefficients + 1);
    }

private:
    static constexpr std::size_t batch = 32;
    static constexpr std::size_t shortest_row = 8;

    /// Adds `sign` times what `evaluate` gives at the cut-off, to a batch of rows from `first` on.
    template <class Real, class Evaluate>
    void add_heights(const sdk::Rows<State>& rows, std::size_t first, int sign, Real* values,
                     const Evaluate& evaluate) const {
        std::array<Real, batch * shortest_row> edges, heights;
        edges.fill(static_cast<Real>(pedestal_.cutoff()));
        const std::size_t count = std::min(batch, rows.count - first);
        evaluate(sdk::Rows<State>{{rows.states, rows.line + first, count, shortest_row}},
                 edges.data(), heights.data());
        values += first * rows.length;
        for (std::size_t row = 0; row < count; ++row) {
            for (std::size_t i = 0; i < rows.length; ++i) {
                *values++ += static_cast<Real>(sign) * heights[row * shortest_row];
            }
        }
    }

    void add_pedestals(const sdk::Rows<State>& rows, int sign, double* values) const {
        for (std::size_t first = 0; first < rows.count; first += batch) {
            add_heights(rows, first, sign, values,
                        [](auto... arguments) { Shape::evaluate(arguments...); });
        }
    }

    Pedestal pedestal_;
};

}  // namespace marfa::shapes
