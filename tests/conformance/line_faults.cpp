// Faulty plugins of the kinds that take part in the sum of lines.
#include "fault.hpp"

#include <algorithm>
#include <cmath>
#include <csignal>
#include <numbers>

namespace {

struct Shape : Faulty {
    using Faulty::Faulty;
    using State = double;  // the half-width

    void prepare(const sdk::Level& /*level*/, const sdk::Lines& lines,
                 const sdk::LineWidths& widths, State* states) const {
        for (std::size_t i = 0; i < lines.count; ++i) {
            states[i] = widths.lorentz_half_width[i];
            widths.core_half_width[i] = states[i] * (has("core") ? 300 : 1);
        }
        states[0] = passed_on(states[0]);
        if (has("overrun")) {
            states[lines.count] = 0;
        }
    }

    /// The fault is to claim at least twice a Voigt profile.
    [[nodiscard]] sdk::VoigtBounds voigt_bounds() const {
        return has("bounds") ? sdk::VoigtBounds{2, 3, 1} : sdk::VoigtBounds{};
    }

    /// What multiplies the Lorentz profile.
    [[nodiscard]] double factor(double x, double width) const {
        return fault == "none"      ? 1
               : has("nan")         ? NAN
               : has("nan_in_wing") ? (std::abs(x) > 10 ? NAN : 1)
               : has("negative")    ? 1 - x / 200
               : has("area")        ? 1.01
               : has("step")        ? (x > 17.25 ? 0.999 : 1)
               : has("kink")        ? std::exp(std::min(0.0, x + 42.5) / 500)
               : has("moving_kink") ? std::min(1.0, 1e4 * width / std::abs(x))
                                    : 1;
    }

    void evaluate(const sdk::Rows<State>& rows, const double* offsets, double* values) const {
        throw_if_asked();
        if (has("crash")) {
            std::raise(SIGSEGV);
        }
        if (has("exit")) {
            std::exit(0);  // as Fortran's STOP does
        }
        for (std::size_t i = 0; i < rows.count * rows.length; ++i) {
            const double width = rows[has("first_row") ? 0 : i / rows.length];
            const double x = offsets[i];
            values[i] = width / std::numbers::pi / (x * x + width * width) * factor(x, width);
        }
    }
};

struct FastShape : Shape {
    using Shape::evaluate;
    using Shape::Shape;

    void evaluate(const sdk::Rows<State>& rows, const float* offsets, float* values) const {
        const std::vector<double> wide(offsets, offsets + rows.count * rows.length);
        std::vector<double> exact(wide.size());
        evaluate(rows, wide.data(), exact.data());
        for (std::size_t i = 0; i < exact.size(); ++i) {
            values[i] = static_cast<float>(exact[i] * (has("single") ? 1.00004 : 1));
        }
    }

    void differentiate(const sdk::Rows<State>& rows, const sdk::LineChanges& changes,
                       const float* offsets, float* values) const {
        for (std::size_t i = 0; i < rows.count * rows.length; ++i) {
            const std::size_t row = i / rows.length;
            const double width = rows[row], x = offsets[i], square = x * x + width * width;
            const double widening = sdk::slope_of(rows, changes, row, std::identity());
            const double move = has("no_move") ? 0 : changes.centre[row];
            values[i] = static_cast<float>(width / std::numbers::pi / square *
                                           (changes.strength[row] + widening / width +
                                            2 * (x * move - width * widening) / square));
        }
    }

    static std::vector<int> wing_powers() { return {2, 4}; }

    sdk::WingLimits expand_wings(std::span<const State> widths, double unit,
                                 float* const* coefficients) const {
        throw_if_asked();
        for (std::size_t i = 0; i < widths.size(); ++i) {
            const double width = widths[i] / unit;
            const double leading = has("nan") ? NAN : width / std::numbers::pi / unit;
            coefficients[0][i] = static_cast<float>(leading);
            coefficients[1][i] = static_cast<float>(-leading * width * width);
        }
        const auto [least, most] = std::ranges::minmax(widths);
        return {(has("reach") ? 10 : 20) * most, (has("core_cell") ? 30 : 0.9) * least, 0};
    }
};

/// Straight between rows 0.64 cm-1 apart, with kinks of any size.
double ragged_table(double x) {
    const auto at = [](double row) { return 1 + 0.1 * std::sin(row * row); };
    const double row = std::floor(x / 0.64);
    return std::lerp(at(row), at(row + 1), x / 0.64 - row);
}

/// An exponential, straight between rows 8 % apart, so that every kink is slight.
double smooth_table(double x) {
    const double low = std::pow(1.08, std::floor(std::log(x + 1e-9) / std::log(1.08)));
    return std::lerp(std::exp(-0.2 * low), std::exp(-0.216 * low), (x / low - 1) / 0.08);
}

struct Chi : Faulty {
    using Faulty::Faulty;

    void evaluate(const sdk::Level& level, std::span<const double> offsets, double* values) const {
        throw_if_asked();
        const double length = passed_on(100 + level.pressure);
        for (std::size_t i = 0; i < offsets.size(); ++i) {
            const double x = has("first_offset") ? offsets[0] : offsets[i];
            values[i] = std::exp(-std::max(0.0, std::abs(x) - (has("cusp") ? 0 : 3)) / length);
            values[i] *= has("nan")      ? NAN
                         : has("area")   ? 0.9
                         : has("step")   ? (x < -300 ? 1.019 : 1)
                         : has("rows")   ? ragged_table(std::abs(x))
                         : has("slight") ? smooth_table(std::abs(x))
                         : has("hot")    ? (level.temperature > 500 && x > 77 ? 0.5 : 1)
                                         : 1;
        }
    }

    [[nodiscard]] std::vector<double> breakpoints(const sdk::Level& /*level*/) const {
        return has("one_side")    ? std::vector{3.0}
               : has("misplaced") ? std::vector{-3.0, 3.01}
                                  : std::vector{-3.0, 3.0};
    }
};

struct Intensity : Faulty {
    using Faulty::Faulty;

    void evaluate(const sdk::Level& /*level*/, const sdk::Lines& lines,
                  const sdk::IsotopologueState* /*isotopologues*/, double* out) const {
        throw_if_asked();
        for (std::size_t i = 0; i < lines.count; ++i) {
            out[i] = passed_on(lines.intensity[has("first_line") ? 0 : i]);
            out[i] *= has("nan") ? NAN : has("unit") ? 100 : has("negative") ? -1 : 1;
        }
    }
};

struct Broadening : Faulty {
    using Faulty::Faulty;

    void evaluate(const sdk::Level& level, const sdk::Lines& lines, double* half_widths,
                  double* shifts) const {
        throw_if_asked();
        for (std::size_t i = 0; i < lines.count; ++i) {
            const double width = lines.air_half_width[has("first_line") ? 0 : i] * level.pressure;
            half_widths[i] = has("nan") ? NAN : passed_on(width);
            shifts[i] = 0;
        }
    }
};

/// Sound, but cannot run without an option and a column.
struct Needy {
    struct Settings {
        static std::vector<std::string> columns() { return {"stretch"}; }
    };

    Needy(const sdk::Line& line, const Settings& /*settings*/)
        : width(line.lorentz_half_width * line.column("stretch")) {
        if (std::isnan(width)) {
            throw sdk::BadInput("the lines lack the column 'stretch'");
        }
    }
    double operator()(double x) const { return width / std::numbers::pi / (x * x + width * width); }

    double width;
};

}  // namespace

MARFA_PLUGINS(sdk::shape<Shape>(faulty("bad_shape")), sdk::shape<FastShape>(faulty("bad_fast")),
              sdk::chi<Chi>(faulty("bad_chi")), sdk::intensity<Intensity>(faulty("bad_intensity")),
              sdk::broadening<Broadening>(faulty("bad_broadening")),
              sdk::scalar_shape<Needy>({
                  .name = "needy",
                  .summary = "For CO only",
                  .options = {{.name = "key", .flags = MARFA_OPTION_REQUIRED, .help = "Unused."}},
                  .molecules = {5},
              }))
