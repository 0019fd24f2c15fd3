#include "figure.hpp"

#include "colours.hpp"

#include <numeric>

namespace marfa::results::plot {
namespace {

using Anchor = TextStyle::Anchor;

constexpr double points_per_inch = 72;
constexpr double border = 7;
constexpr double bottom_axis_height = 31;
constexpr double axis_title_size = 10;
constexpr double rule_width = 0.6;
constexpr double major_tick = 3.5;
constexpr double minor_tick = 2;
constexpr Colour black = 0x000000;
constexpr Colour grey = 0x505050;

double length_of(const Tick& tick) {
    return tick.label.empty() ? minor_tick : major_tick;
}

/// Puts an ellipsis in place of the last characters.
void shorten(Text& text) {
    if (text.back().text == "…") {
        text.pop_back();
    }
    std::string& last = text.back().text;
    while ((last.back() & 0xC0) == 0x80) {
        last.pop_back();
    }
    last.pop_back();
    if (last.empty()) {
        text.pop_back();
    }
    text.push_back({"…"});
}

}  // namespace

Figure::Figure(const PlotOptions& options)
    : options_(options),
      width_(options.width * points_per_inch),
      height_(options.height * points_per_inch),
      room_{border, border, width_ - border, height_ - border} {
    check_size(options);
    canvas_ = options.format == PlotOptions::Format::svg ? svg_canvas(width_, height_)
                                                         : png_canvas(width_, height_, options.dpi);
    canvas_->fill({0, 0, width_, height_}, 0xffffff);
}

void Figure::set_margins(double left, double right) {
    room_.left += left;
    room_.right -= right;
}

Box Figure::room() const {
    const Box box{room_.left, room_.top + 2, room_.right, room_.bottom - bottom_axis_height};
    if (box.height() < 40 || box.width() < 40) {
        throw BadInput("the labels leave no room for the plot: make it larger, or draw less");
    }
    return box;
}

void Figure::draw_text(Text text, Point baseline, TextStyle style, double width) {
    if (text.empty()) {
        return;
    }
    style.size *= std::clamp(0.999 * width / text_width(text, style.size), 0.78, 1.0);
    while (text_width(text, style.size) > width && (text.size() > 1 || text[0].text != "…")) {
        shorten(text);
    }
    canvas_->text(text, baseline, style);
}

void Figure::add_heading(const Heading& heading) {
    const auto add = [&](const Text& text, const TextStyle& style) {
        if (!text.empty()) {
            draw_text(text, {room_.left, room_.top + 0.9 * style.size}, style,
                      width_ - border - room_.left);
            room_.top += 1.4 * style.size;
        }
    };
    add(options_.title ? plain(*options_.title) : heading.title, {.size = 11});
    if (options_.title != "") {
        add(heading.subtitle, {.size = 8, .colour = grey});
    }
}

void Figure::add_legend(std::span<const Text> entries) {
    constexpr double size = 8.5;
    constexpr double key = 14;
    constexpr double indent = key + 4;
    constexpr double gap = 12;
    constexpr double row_height = 12;
    if (entries.empty()) {
        return;
    }
    // The most columns that fit, each as wide as its own entries need.
    std::vector<double> widths;
    for (std::size_t rows = 1; rows <= entries.size(); ++rows) {
        widths.assign((entries.size() + rows - 1) / rows, 0);
        for (std::size_t i = 0; i < entries.size(); ++i) {
            double& width = widths[i % widths.size()];
            width = std::max(width, indent + text_width(entries[i], size) + gap);
        }
        if (std::accumulate(widths.begin(), widths.end(), -gap) <= room_.width()) {
            break;
        }
    }
    double x = 0;
    room_.top += 1;
    for (std::size_t i = 0; i < entries.size(); ++i) {
        if (i % widths.size() == 0) {
            x = room_.left;
            room_.top += row_height;
        }
        const double y = room_.top - row_height / 2;
        const Point line[] = {{x + 1, y}, {x + key, y}};
        canvas_->line(line, curve_colour(i, entries.size()), 1.8);
        draw_text(entries[i], {x + indent, y + 0.35 * size}, {.size = size},
                  width_ - border - x - indent);
        x += widths[i % widths.size()];
    }
    room_.top += 1;
}

void Figure::add_note(const std::string& note) {
    if (options_.log) {
        options_.log(Severity::warning, note);
    }
    draw_text(plain(note), {room_.left, room_.bottom - 1}, {.size = 7.5, .colour = grey},
              width_ - border - room_.left);
    room_.bottom -= 11;
}

Axis Figure::spectral_axis(Range range) const {
    const double units_per_cm = options_.axis == PlotOptions::Unit::micrometre  ? 1e4
                                : options_.axis == PlotOptions::Unit::nanometre ? 1e7
                                                                                : 0;
    if (units_per_cm != 0) {
        range = {units_per_cm / range.to, units_per_cm / range.from};
    }
    Axis axis = linear_axis(range.from, range.to, room_.width() / 45, false);
    if (const double spacing = axis.widest_label(tick_size) + 14; spacing > 45) {
        axis = linear_axis(range.from, range.to, room_.width() / spacing, false);
    }
    axis.units_per_cm = units_per_cm;
    axis.title = units_per_cm == 0     ? scaled_label(plain("Wavenumber"), "cm-1", 0)
                 : units_per_cm == 1e4 ? plain("Wavelength (µm)")
                                       : plain("Wavelength (nm)");
    return axis;
}

double Figure::breadth(const Axis& axis) {
    return major_tick + 2.5 + axis.widest_label(tick_size) + 6 + axis_title_size;
}

void Figure::draw_frame(Box box) {
    const Point corners[] = {{box.left, box.top},
                             {box.right, box.top},
                             {box.right, box.bottom},
                             {box.left, box.bottom},
                             {box.left, box.top}};
    canvas_->line(corners, black, rule_width);
}

void Figure::draw_bottom_axis(Box box, const Axis& axis, bool is_labelled) {
    for (const Tick& tick : axis.ticks) {
        const double x = box.left + axis.fraction(tick.value) * box.width();
        const Point mark[] = {{x, box.bottom}, {x, box.bottom + length_of(tick)}};
        canvas_->line(mark, black, rule_width);
        if (is_labelled && !tick.label.empty() &&
            x + text_width(tick.label, tick_size) / 2 < width_) {
            canvas_->text(tick.label, {x, box.bottom + 13.5}, {tick_size, Anchor::middle});
        }
    }
    if (is_labelled) {
        canvas_->text(axis.title, {(box.left + box.right) / 2, box.bottom + 28},
                      {axis_title_size, Anchor::middle});
    }
}

void Figure::draw_upright_axis(Box box, const Axis& axis, bool is_on_right) {
    const double x = is_on_right ? box.right : box.left;
    const double outward = is_on_right ? 1 : -1;
    for (const Tick& tick : axis.ticks) {
        const double y = box.bottom - axis.fraction(tick.value) * box.height();
        const Point mark[] = {{x, y}, {x + outward * length_of(tick), y}};
        canvas_->line(mark, black, rule_width);
        if (!tick.label.empty()) {
            canvas_->text(tick.label, {x + outward * (major_tick + 2.5), y + 0.35 * tick_size},
                          {tick_size, is_on_right ? Anchor::start : Anchor::end});
        }
    }
    draw_text(axis.title,
              {is_on_right ? width_ - border - 1 : border + 0.85 * axis_title_size,
               (box.top + box.bottom) / 2},
              {axis_title_size, Anchor::middle, black, true}, box.height() + 30);
}

void check_size(const PlotOptions& options) {
    const auto is_within = [](double value, double least, double most) {
        return value >= least && value <= most;
    };
    if (!is_within(options.width, 3, 20) || !is_within(options.height, 2, 20) ||
        !is_within(options.dpi, 50, 1200) ||
        options.width * options.height * options.dpi * options.dpi > 1e8) {
        throw BadInput(
            "a figure is 3 to 20 inches wide and 2 to 20 high, at 50 to 1200 dpi, with at most 100 "
            "million pixels");
    }
}

void check_axis(Range range, const PlotOptions& options) {
    if (options.axis != PlotOptions::Unit::wavenumber && !(range.from > 1e-6)) {
        throw BadInput("an axis of wavelengths cannot reach 0 cm-1: start the range above that");
    }
}

Range shown_range(std::span<const Curve> curves, Range asked) {
    Range covered{HUGE_VAL, -HUGE_VAL};
    for (const Curve& curve : curves) {
        static_cast<void>(curve.result->points(asked));  // refuses one with nothing to show
        const Range own = curve.result->range();
        covered = {std::min(covered.from, own.from), std::max(covered.to, own.to)};
    }
    return {std::max(asked.from, covered.from), std::min(asked.to, covered.to)};
}

}  // namespace marfa::results::plot
