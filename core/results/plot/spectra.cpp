// Line plots: spectra, and two spectra over their difference.
#include "colours.hpp"
#include "figure.hpp"

#include <fmt/format.h>

namespace marfa::results {
namespace plot {
namespace {

constexpr double right_margin = 9;  // for half of the last label
constexpr double margin = 0.04;     // of a value axis

// With several levels, a log scale reaches no lower than this below the highest value, unless it
// must to show this much below the peak of every curve.
constexpr double usual_depth = 1e-12, least_depth = 1e-4;

/// Fine enough that the columns do not show in print. They are equal in wavenumber, so on an axis
/// of wavelengths the widest is at the lowest wavenumber.
std::size_t column_count(Range range, const PlotOptions& options) {
    check_axis(range, options);
    const bool is_even = options.axis == PlotOptions::Unit::wavenumber;
    return static_cast<std::size_t>(options.width * std::max(300.0, options.dpi) *
                                    (is_even ? 1 : std::min(range.to / range.from, 100.0)));
}

/// The description that states the most; refuses curves that cannot share an axis.
const Description& common_quantity(std::span<const Curve> curves, const PlotOptions& options) {
    const Description* known = &curves[0].result->description();
    for (const Curve& curve : curves) {
        const Description& own = curve.result->description();
        const bool quantities_differ =
            !own.quantity.empty() && !known->quantity.empty() && own.quantity != known->quantity;
        if (quantities_differ ||
            (!own.unit.empty() && !known->unit.empty() && own.unit != known->unit)) {
            throw BadInput(fmt::format("cannot draw {} [{}] of {} and {} [{}] of {} on one axis",
                                       known->quantity, known->unit, known->path, own.quantity,
                                       own.unit, own.path));
        }
        if (own.unit.empty() != known->unit.empty() && options.log) {
            options.log(Severity::warning, (own.unit.empty() ? own : *known).path +
                                               " states no unit, and is drawn in the others'");
        }
        if (!own.unit.empty() && known->quantity.empty()) {
            known = &own;
        }
    }
    return *known;
}

/// A value far off the scale is drawn nearer, so that coordinates stay small.
void draw_curve(Canvas& canvas, Box box, const Axis& x, const Axis& y, const Thinned& curve,
                Colour colour) {
    std::vector<Point> points;
    for (std::size_t i = 0; i < curve.values.size(); ++i) {
        const double value = curve.values[i];
        const double up = y.is_log && value <= 0 ? -0.05 : std::clamp(y.fraction(value), -20., 20.);
        points.push_back({box.left + x.fraction_at(curve.wavenumbers[i]) * box.width(),
                          box.bottom - up * box.height()});
    }
    const bool is_dot = points.size() == 1;
    if (is_dot) {
        points.push_back(points[0]);
    }
    canvas.line(points, colour, is_dot ? 3 : 0.7);
}

/// A bar wherever the curve is not above 0. Each curve's bars have a row of their own.
void mark_non_positive(Canvas& canvas, Box box, const Axis& x, const Thinned& curve, Colour colour,
                       int row) {
    constexpr double thickness = 2;
    constexpr double reach = 0.4;
    std::vector<Box> bars;
    const double bottom = box.bottom - 1 - row * (thickness + 0.5);
    for (std::size_t i = 0; i < curve.values.size(); ++i) {
        if (curve.values[i] > 0) {
            continue;
        }
        const double at = box.left + x.fraction_at(curve.wavenumbers[i]) * box.width();
        if (bars.empty() || (curve.values[i - 1] > 0 &&
                             (at - reach > bars.back().right || at + reach < bars.back().left))) {
            bars.push_back({at - reach, bottom - thickness, at, bottom});
        }
        bars.back().left = std::min(bars.back().left, at - reach);
        bars.back().right = std::max(bars.back().right, at + reach);
    }
    for (const Box& bar : bars) {
        canvas.fill(bar, colour);
    }
}

/// The thinned curves of a panel, and their scale.
class Spectra {
public:
    Spectra(std::span<const Curve> curves, Range range, const PlotOptions& options, double height) {
        const Description& description = common_quantity(curves, options);
        Extent extent;
        double weakest_peak = HUGE_VAL;
        for (const Curve& curve : curves) {
            const Thinned& thinned = thinned_.emplace_back(
                thin(*curve.result, curve.level, range, column_count(range, options)));
            double peak = 0;
            for (const float value : thinned.values) {
                extent.add(value);
                peak = std::max<double>(peak, value);
            }
            weakest_peak = peak > 0 ? std::min(weakest_peak, peak) : weakest_peak;
        }
        // At a thin level the gaps between lines fall through many decades, and would flatten the
        // other levels.
        if (curves.size() > 1 && curves[0].result == curves[1].result) {
            const double top = std::isnan(options.max) ? extent.highest : options.max;
            extent.lowest_positive = std::max(
                extent.lowest_positive, std::min(top * usual_depth, weakest_peak * least_depth));
        }
        axis_ = value_axis(extent, description, options, height / 24, margin);
    }

    [[nodiscard]] const Axis& axis() const { return axis_; }

    void add_note(Figure& figure) const {
        std::uint64_t zeros = 0;
        std::uint64_t negatives = 0;
        for (const Thinned& curve : thinned_) {
            zeros += curve.zero_count;
            negatives += curve.negative_count;
        }
        if (axis_.is_log && zeros + negatives > 0) {
            figure.add_note(fmt::format(
                "Bars at the bottom mark points that a log scale cannot show: {} zero, {} negative",
                zeros, negatives));
        }
    }

    void draw(Figure& figure, Box box, const Axis& x) const {
        Canvas& canvas = figure.canvas();
        canvas.begin_clip(box);
        int row = 0;
        for (std::size_t i = 0; i < thinned_.size(); ++i) {
            const Thinned& curve = thinned_[i];
            const Colour colour = curve_colour(i, thinned_.size());
            draw_curve(canvas, box, x, axis_, curve, colour);
            if (axis_.is_log && curve.zero_count + curve.negative_count > 0) {
                mark_non_positive(canvas, box, x, curve, colour, row++);
            }
        }
        canvas.end_clip();
        figure.draw_frame(box);
        figure.draw_upright_axis(box, axis_, false);
    }

private:
    std::vector<Thinned> thinned_;
    Axis axis_;
};

/// Always holds 0.
Axis residual_axis(const Thinned& residual) {
    Extent extent;
    extent.add(0);
    for (const float value : residual.values) {
        extent.add(value);
    }
    const double room = 0.08 * (extent.highest - extent.lowest);
    Axis axis = linear_axis(extent.lowest - room, extent.highest + room, 5, true);
    axis.title = scaled_label(plain("(B − A) / |A|"), "", axis.exponent);
    return axis;
}

}  // namespace
}  // namespace plot

std::string plot_spectra(std::span<const Curve> curves, const PlotOptions& options) {
    using namespace plot;
    if (curves.empty() || curves.size() > most_curves) {
        throw BadInput(fmt::format(
            "a plot holds 1 to {} curves, not {}: choose fewer levels, or draw them as a map",
            most_curves, curves.size()));
    }
    Figure figure(options);
    const Range range = shown_range(curves, options.range);
    const Spectra spectra(curves, range, options, figure.room().height() - 40);
    const Heading heading = describe(curves);
    figure.set_margins(Figure::breadth(spectra.axis()), right_margin);
    figure.add_heading(heading);
    figure.add_legend(heading.legend);
    spectra.add_note(figure);

    const Axis x = figure.spectral_axis(range);
    spectra.draw(figure, figure.room(), x);
    figure.draw_bottom_axis(figure.room(), x, true);
    return figure.canvas().finish();
}

std::string plot_comparison(const Result& a, const Result& b, const Comparison& comparison,
                            const PlotOptions& options) {
    using namespace plot;
    constexpr double upper_share = 0.64;
    const Difference& worst = comparison.levels.at(comparison.worst);
    const Curve curves[] = {{&a, worst.a_level}, {&b, worst.b_level}};
    Figure figure(options);

    // The finer grid may have no point at the ends of the coarser one's, or at a single point.
    const Range range = comparison.point_count > 1 ? comparison.range : shown_range(curves, {});
    const Spectra spectra(curves, range, options, upper_share * (figure.room().height() - 40));
    const Axis y = residual_axis(comparison.residual);
    Heading heading = describe(curves);
    heading.legend.resize(2);
    heading.legend = {plain("A: ") + heading.legend[0], plain("B: ") + heading.legend[1]};
    figure.set_margins(std::max(Figure::breadth(spectra.axis()), Figure::breadth(y)), right_margin);
    figure.add_heading(heading);
    figure.add_legend(heading.legend);
    spectra.add_note(figure);
    if (worst.a_zero_count > 0) {
        figure.add_note(fmt::format(
            "The lower panel leaves out {} points where A is 0 and B is not", worst.a_zero_count));
    }

    const Axis x = figure.spectral_axis(range);
    Box upper = figure.room();
    Box lower = upper;
    upper.bottom = upper.top + upper_share * upper.height();
    lower.top = upper.bottom + 10;
    spectra.draw(figure, upper, x);
    figure.draw_bottom_axis(upper, x, false);

    const double zero = lower.bottom - y.fraction(0) * lower.height();
    const Point rule[] = {{lower.left, zero}, {lower.right, zero}};
    figure.canvas().begin_clip(lower);
    figure.canvas().line(rule, 0xa0a0a0, 0.5);
    draw_curve(figure.canvas(), lower, x, y, comparison.residual, 0x202020);
    figure.canvas().end_clip();
    figure.draw_frame(lower);
    figure.draw_upright_axis(lower, y, false);
    figure.draw_bottom_axis(lower, x, true);
    return figure.canvas().finish();
}

}  // namespace marfa::results
