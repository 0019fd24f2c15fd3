// All that needs cairo: pixels, PNG files and the widths of text.
#include "canvas.hpp"

#include <cairo.h>
#include <zlib.h>

#include <numbers>

namespace marfa::results::plot {
namespace {

using Surface = std::unique_ptr<cairo_surface_t, decltype(&cairo_surface_destroy)>;
using Context = std::unique_ptr<cairo_t, decltype(&cairo_destroy)>;

constexpr double points_per_inch = 72;

void check(cairo_status_t status) {
    if (status != CAIRO_STATUS_SUCCESS) {
        throw std::runtime_error(std::string("cannot draw: ") + cairo_status_to_string(status));
    }
}

Surface new_surface(double width, double height) {
    return {cairo_image_surface_create(CAIRO_FORMAT_RGB24, static_cast<int>(std::lround(width)),
                                       static_cast<int>(std::lround(height))),
            cairo_surface_destroy};
}

/// Borrows the pixels, which cairo only reads.
Surface surface_of(const Image& image) {
    auto* bytes = reinterpret_cast<unsigned char*>(const_cast<Colour*>(image.pixels.data()));
    const int width = static_cast<int>(image.width);
    return {cairo_image_surface_create_for_data(bytes, CAIRO_FORMAT_RGB24, width,
                                                static_cast<int>(image.height), 4 * width),
            cairo_surface_destroy};
}

/// Without hinting, text has the same width at every resolution.
Context new_context(const Surface& surface) {
    Context context(cairo_create(surface.get()), cairo_destroy);
    cairo_select_font_face(context.get(), font_family, CAIRO_FONT_SLANT_NORMAL,
                           CAIRO_FONT_WEIGHT_NORMAL);
    cairo_font_options_t* options = cairo_font_options_create();
    cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
    cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
    cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
    cairo_set_font_options(context.get(), options);
    cairo_font_options_destroy(options);
    return context;
}

std::string png_of(const Surface& surface) {
    std::string png;
    const auto append = [](void* to, const unsigned char* data, unsigned size) noexcept {
        try {
            static_cast<std::string*>(to)->append(data, data + size);
            return CAIRO_STATUS_SUCCESS;
        } catch (const std::bad_alloc&) {
            return CAIRO_STATUS_NO_MEMORY;
        }
    };
    check(cairo_surface_write_to_png_stream(surface.get(), append, &png));
    return png;
}

std::string big_endian(std::uint64_t number) {
    return {static_cast<char>(number >> 24), static_cast<char>(number >> 16),
            static_cast<char>(number >> 8), static_cast<char>(number)};
}

std::string png_chunk(const std::string& type, const std::string& data) {
    const std::string body = type + data;
    return big_endian(data.size()) + body +
           big_endian(crc32_z(0, reinterpret_cast<const Bytef*>(body.data()), body.size()));
}

class PngCanvas final : public Canvas {
public:
    PngCanvas(double width, double height, double dpi)
        : dpi_(dpi),
          surface_(new_surface(width * dpi / points_per_inch, height * dpi / points_per_inch)),
          context_(new_context(surface_)),
          pen_(context_.get()) {
        cairo_scale(pen_, dpi / points_per_inch, dpi / points_per_inch);
        cairo_set_line_join(pen_, CAIRO_LINE_JOIN_ROUND);
        cairo_set_line_cap(pen_, CAIRO_LINE_CAP_ROUND);
    }

    /// In pieces, since cairo's time for a path grows with the square of its overlaps.
    void line(std::span<const Point> points, Colour colour, double width) override {
        constexpr std::size_t piece = 100;
        set_colour(colour);
        cairo_set_line_width(pen_, width);
        for (std::size_t first = 0; first + 1 < points.size(); first += piece) {
            for (const Point& point :
                 points.subspan(first, std::min(piece + 1, points.size() - first))) {
                cairo_line_to(pen_, point.x, point.y);
            }
            cairo_stroke(pen_);
        }
    }

    void fill(Box box, Colour colour) override {
        set_colour(colour);
        trace(box);
        cairo_fill(pen_);
    }

    void text(const Text& text, Point baseline, const TextStyle& style) override {
        cairo_save(pen_);
        set_colour(style.colour);
        cairo_translate(pen_, baseline.x, baseline.y);
        cairo_rotate(pen_, style.is_upright ? -std::numbers::pi / 2 : 0);
        double x = -text_width(text, style.size) * static_cast<int>(style.anchor) / 2;
        for (const Run& run : text) {
            cairo_set_font_size(pen_, run.scale() * style.size);
            cairo_move_to(pen_, x, run.drop() * style.size);
            cairo_text_path(pen_, run.text.c_str());
            cairo_get_current_point(pen_, &x, nullptr);
            cairo_fill(pen_);
        }
        cairo_restore(pen_);
    }

    void image(const Image& image, Box box) override {
        const Surface source = surface_of(image);
        begin_clip(box);
        cairo_translate(pen_, box.left, box.top);
        cairo_scale(pen_, box.width() / static_cast<double>(image.width),
                    box.height() / static_cast<double>(image.height));
        cairo_set_source_surface(pen_, source.get(), 0, 0);
        cairo_pattern_set_filter(cairo_get_source(pen_), CAIRO_FILTER_NEAREST);
        cairo_pattern_set_extend(cairo_get_source(pen_), CAIRO_EXTEND_PAD);
        cairo_paint(pen_);
        end_clip();
    }

    void begin_clip(Box box) override {
        cairo_save(pen_);
        trace(box);
        cairo_clip(pen_);
    }

    void end_clip() override { cairo_restore(pen_); }

    std::string finish() override {
        constexpr std::size_t after_header = 33;  // the signature and IHDR
        check(cairo_status(pen_));
        const std::string per_metre = big_endian(std::lround(dpi_ / 0.0254));
        return png_of(surface_).insert(
            after_header, png_chunk("tEXt", std::string("Comment") + '\0' + figure_record()) +
                              png_chunk("pHYs", per_metre + per_metre + '\1'));
    }

private:
    void set_colour(Colour colour) {
        cairo_set_source_rgb(pen_, (colour >> 16 & 255) / 255.0, (colour >> 8 & 255) / 255.0,
                             (colour & 255) / 255.0);
    }

    void trace(Box box) { cairo_rectangle(pen_, box.left, box.top, box.width(), box.height()); }

    double dpi_;
    Surface surface_;
    Context context_;
    cairo_t* pen_;
};

}  // namespace

std::unique_ptr<Canvas> png_canvas(double width, double height, double dpi) {
    return std::make_unique<PngCanvas>(width, height, dpi);
}

std::string png_with_record(std::string png, std::string_view record) {
    using namespace std::string_literals;
    constexpr std::size_t end_chunk = 12;  // bytes
    // Not compressed, and in no language.
    return png.insert(png.size() - end_chunk, png_chunk("iTXt", "marfa\0\0\0\0\0"s.append(record)));
}

double text_width(const Text& text, double size) {
    constexpr double measured_at = 100;
    const Context context = new_context(new_surface(1, 1));
    cairo_set_font_size(context.get(), measured_at);
    double width = 0;
    for (const Run& run : text) {
        cairo_text_extents_t extents{};
        cairo_text_extents(context.get(), run.text.c_str(), &extents);
        width += extents.x_advance * run.scale() * size / measured_at;
    }
    check(cairo_status(context.get()));
    return width;
}

std::string encode_png(const Image& image) {
    return png_of(surface_of(image));
}

}  // namespace marfa::results::plot
