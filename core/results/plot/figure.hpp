// A page with a heading, a legend and a note, and the panels that go in the room that is left.
#pragma once

#include "axis.hpp"
#include "labels.hpp"

namespace marfa::results::plot {

inline constexpr double tick_size = 9;  // of the labels
inline constexpr std::size_t most_curves = 40;

class Figure {
public:
    /// Checks the options, and draws the background.
    explicit Figure(const PlotOptions& options);

    [[nodiscard]] Canvas& canvas() { return *canvas_; }

    /// The room for panels, if their axes are `left` and `right` wide. Call it before the below.
    void set_margins(double left, double right);
    [[nodiscard]] Box room() const;

    /// Each takes its height from the room.
    void add_heading(const Heading& heading);
    void add_legend(std::span<const Text> entries);
    void add_note(const std::string& note);  // also logged

    [[nodiscard]] Axis spectral_axis(Range range) const;

    /// The width that an upright axis takes with its labels and title.
    static double breadth(const Axis& axis);

    void draw_frame(Box box);
    void draw_bottom_axis(Box box, const Axis& axis, bool is_labelled);
    void draw_upright_axis(Box box, const Axis& axis, bool is_on_right);

    /// Shrinks the text somewhat, and then cuts it short, to keep it within `width`.
    void draw_text(Text text, Point baseline, TextStyle style, double width);

private:
    const PlotOptions& options_;
    double width_;
    double height_;
    Box room_;
    std::unique_ptr<Canvas> canvas_;
};

void check_size(const PlotOptions& options);

/// Refuses a range that the options' axis cannot show.
void check_axis(Range range, const PlotOptions& options);

/// The part of the asked range that the results cover.
Range shown_range(std::span<const Curve> curves, Range asked);

}  // namespace marfa::results::plot
