// What the summation knows about the lines of one level: numbers, and no physics.
#pragma once

#include <marfa/abi/shape_speed.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace marfa::multigrid {

struct LineRange {
    std::size_t first = 0;
    std::size_t end = 0;

    [[nodiscard]] std::size_t size() const { return end - first; }
};

/// The lines of a range, or some of them.
struct LineSet {
    LineRange range;
    std::span<const std::uint32_t> chosen =
        {};  // ascending, from the range's first; none means all

    [[nodiscard]] std::size_t size() const { return chosen.empty() ? range.size() : chosen.size(); }
};

/// Where a model puts `count` lines from `first` on.
struct LineBatch {
    static constexpr std::size_t capacity = 256;

    std::size_t first = 0;
    std::size_t count = 0;
    double* strength = nullptr;
    double* centre = nullptr;           // cm-1
    double* core_half_width = nullptr;  // cm-1, or 0 if the shape does not say
    void* states = nullptr;
    const std::uint32_t* chosen = nullptr;  // if so, the lines at these places from `first`
};

/// Where a model puts what its bounds are about.
struct LineOutlines {
    double* strength;
    double* centre;  // cm-1, as are the half-widths
    double* lorentz;
    double* doppler;
};

/// The spectrum at x is the sum of strength * shape(x - centre) * chi(x - centre) over the lines
/// with wavenumber - cutoff < x <= wavenumber + cutoff. Every function is safe on many threads.
class LineModel {
public:
    struct Traits {
        std::span<const double> wavenumbers;  // cm-1, ascending
        double cutoff = 0;                    // cm-1
        std::size_t state_size = 0;
        std::vector<double> breakpoints;     // of shape and chi: signed, ascending, distinct
        bool shape_has_breakpoints = false;  // single-precision offsets could miss their side
        bool has_line_breakpoints = false;   // rules out single precision and a wing series
        bool has_signed_terms = false;
        bool is_derivative = false;  // signed, and promised nothing beyond single precision's range
        bool has_chi = false;
        bool has_single_precision = false;            // if not, it is emulated, at a cost
        std::optional<std::vector<int>> wing_powers;  // if the shape has a wing series
        bool needs_fitted_wings = false;              // then the series gives only its limits
        double wing_unit = 0;                         // cm-1
        std::optional<marfa_voigt_bounds> bounds;     // without them, no batch has `chosen`
    };

    LineModel() = default;
    LineModel(const LineModel&) = delete;
    LineModel& operator=(const LineModel&) = delete;
    virtual ~LineModel() = default;

    [[nodiscard]] virtual const Traits& traits() const = 0;
    virtual void prepare(const LineBatch& batch) const = 0;
    virtual void shape(const marfa_rows& rows, const double* offsets, double* values) const = 0;
    virtual void shape(const marfa_rows& rows, const float* offsets, float* values) const = 0;
    /// Ones if there is no chi. `count` is a multiple of 8.
    virtual void chi(std::size_t count, const double* offsets, double* values) const = 0;
    virtual marfa_wing_limits expand_wings(const void* states, std::size_t count,
                                           float* const* coefficients) const = 0;

    /// As shape(), but the sum of the terms' absolute values.
    virtual void shape_magnitudes(const marfa_rows& rows, const double* offsets,
                                  double* values) const {
        shape(rows, offsets, values);
        std::transform(values, values + rows.count * rows.length, values,
                       [](double value) { return std::abs(value); });
    }
    /// Both, for a model that finds them together.
    virtual void shape_and_magnitudes(const marfa_rows& rows, const double* offsets, double* values,
                                      double* magnitudes) const {
        shape(rows, offsets, values);
        shape_magnitudes(rows, offsets, magnitudes);
    }
    /// With bounds: for at most a batch of lines, and quicker than prepare().
    virtual void outline(std::size_t /*first*/, std::size_t /*count*/,
                         const LineOutlines& /*out*/) const {}
    /// With has_line_breakpoints: appends those of one line, in any order.
    virtual void add_line_breakpoints(const void* /*state*/, std::vector<double>& /*to*/) const {}

protected:
    /// Single precision, by way of double.
    void emulate_single(const marfa_rows& rows, const float* offsets, float* values) const {
        const std::vector<double> wide_offsets(offsets, offsets + rows.count * rows.length);
        std::vector<double> wide_values(wide_offsets.size());
        shape(rows, wide_offsets.data(), wide_values.data());
        std::ranges::transform(wide_values, values,
                               [](double value) { return static_cast<float>(value); });
    }
};

}  // namespace marfa::multigrid
