// What a figure is drawn on. Lengths are in points, from the top left corner.
#pragma once

#include <marfa/results/plot.hpp>

namespace marfa::results::plot {

using Colour = std::uint32_t;  // 0xRRGGBB

struct Point {
    double x = 0;
    double y = 0;
};

struct Box {
    double left = 0;
    double top = 0;
    double right = 0;
    double bottom = 0;

    [[nodiscard]] double width() const { return right - left; }
    [[nodiscard]] double height() const { return bottom - top; }
};

/// A piece of a label. There is no markup, so a user's text can only be text.
struct Run {
    enum class Place { normal, raised, lowered };

    std::string text;  // valid UTF-8, without control characters
    Place place = Place::normal;

    /// As fractions of the label's size.
    [[nodiscard]] double scale() const { return place == Place::normal ? 1 : 0.72; }
    [[nodiscard]] double drop() const {
        return place == Place::normal ? 0 : place == Place::raised ? -0.38 : 0.2;
    }
};

using Text = std::vector<Run>;

struct TextStyle {
    enum class Anchor { start, middle, end };

    double size = 9;
    Anchor anchor = Anchor::start;
    Colour colour = 0x000000;
    bool is_upright = false;  // reads from bottom to top
};

struct Image {
    std::size_t width = 0;
    std::size_t height = 0;
    std::vector<Colour> pixels;  // by rows, from the top
};

class Canvas {
public:
    Canvas() = default;
    Canvas(const Canvas&) = delete;
    Canvas& operator=(const Canvas&) = delete;
    virtual ~Canvas() = default;

    virtual void line(std::span<const Point> points, Colour colour, double width) = 0;
    virtual void fill(Box box, Colour colour) = 0;
    virtual void text(const Text& text, Point baseline, const TextStyle& style) = 0;
    virtual void image(const Image& image, Box box) = 0;
    virtual void begin_clip(Box box) = 0;
    virtual void end_clip() = 0;
    virtual std::string finish() = 0;
};

std::unique_ptr<Canvas> svg_canvas(double width, double height);
std::unique_ptr<Canvas> png_canvas(double width, double height, double dpi);

/// It has the widths of Arial and Helvetica, one of which a viewer of an SVG will have.
inline constexpr const char* font_family = "Liberation Sans";

double text_width(const Text& text, double size);
std::string encode_png(const Image& image);

/// Goes at the head of each figure, by which a rerun knows that it may replace the file.
std::string figure_record();

/// A finished file, with a run's record added: as the PNG's text "marfa", or the SVG's metadata.
std::string png_with_record(std::string png, std::string_view record);
std::string svg_with_record(std::string svg, std::string_view record);

}  // namespace marfa::results::plot
