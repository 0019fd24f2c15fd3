// The derivative of each line of a level, as lines of another shape for the summation to add up.
#pragma once

#include "kernel/spectroscopy/level_lines.hpp"
#include "kernel/spectroscopy/variation.hpp"

#include <marfa/abi/shape_derivative.h>

namespace marfa::spectroscopy {

/// factor() times their sum is the derivative of the output: of the level's factor times the sum of
/// its own lines. Each line is prepared at the level and at both neighbours, and differenced there.
class DerivativeLines final : public GasLines {
public:
    /// `absorber`, `gas` and `variation` must outlive it. The others are as LevelLines takes them.
    DerivativeLines(const Absorber& absorber, const GasLevel& gas, double factor,
                    const Variation& variation, double low, double high,
                    LevelLines::Checks checks = LevelLines::Checks::usual);

    /// What a line keeps, in bytes, if its shape keeps so much.
    static std::size_t state_size_for(std::size_t shape_state_size);

    [[nodiscard]] double factor(double /*of_level*/) const override { return factor_; }
    [[nodiscard]] double narrowest_half_width() const override {
        return levels_[0].narrowest_half_width();
    }

    [[nodiscard]] const Traits& traits() const override { return traits_; }
    void prepare(const multigrid::LineBatch& batch) const override;
    void shape(const marfa_rows& rows, const double* offsets, double* values) const override;
    void shape(const marfa_rows& rows, const float* offsets, float* values) const override;
    void chi(std::size_t count, const double* offsets, double* values) const override {
        levels_[0].chi(count, offsets, values);
    }
    marfa_wing_limits expand_wings(const void* states, std::size_t count,
                                   float* const* coefficients) const override;

    /// Ten times |derivative| + value / variable, as the promise is ten times wider. For a small
    /// mixing ratio that would allow anything, so it is no more than a line's widening calls for.
    void shape_and_magnitudes(const marfa_rows& rows, const double* offsets, double* values,
                              double* magnitudes) const override;
    void shape_magnitudes(const marfa_rows& rows, const double* offsets,
                          double* values) const override {
        shape_and_magnitudes(rows, offsets, values, values);
    }
    void outline(std::size_t first, std::size_t count,
                 const multigrid::LineOutlines& out) const override;
    void add_line_breakpoints(const void* state, std::vector<double>& to) const override {
        levels_[0].add_line_breakpoints(state, to);
    }

private:
    /// After a line's states at the level and at the neighbours.
    struct Change {
        double strength;  // the slope of its logarithm, the factor's included
        double centre;    // its slope, cm-1
        float width;      // cm-1, of the line's core
        float widening;   // the slope of that width's logarithm
    };

    [[nodiscard]] Change change_of(const void* states, std::size_t line) const;

    /// Of the rows' lines, as the shape counts them.
    [[nodiscard]] std::vector<std::uint32_t> indices_of(const marfa_rows& rows) const;

    void plan_wings();
    void find_plain_radius();

    /// Those of the shape and chi at one of the levels, for a row's line. Ascending.
    [[nodiscard]] std::vector<double> breakpoints_of(const marfa_rows& rows, std::size_t row,
                                                     std::size_t level) const;

    /// The slope at a fixed wavenumber of the shape, or else of chi. Returns the values themselves.
    std::vector<double> slopes_of(const marfa_rows& rows, const double* offsets, bool of_chi,
                                  double* slopes) const;

    /// Gives the derivatives, and returns the lines' own values.
    std::vector<double> differentiate(const marfa_rows& rows, const double* offsets,
                                      double* values) const;

    const Absorber* absorber_;
    std::array<LevelLines, 3> levels_;  // the level itself, and then its neighbours
    const marfa_shape_derivative* own_;
    std::size_t shape_size_;  // of one state of the shape
    std::uint32_t stride_;    // of a line's, in those

    // Slopes are per `scale` of the variable, and in shares of the output's size.
    double factor_;
    double factor_slope_ = 0;
    double factor_share_ = 0;
    std::array<double, 2> weights_;

    double per_amount_;  // 1 / the gas's own mixing ratio, if that is the variable
    bool centres_move_;
    double plain_radius_ = HUGE_VAL;  // cm-1; chi is 1 within it, at all three levels
    Traits traits_;
};

}  // namespace marfa::spectroscopy
