// cairo's own SVG turns text into outlines, which nobody can search or edit.
#include "labels.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace marfa::results::plot {
namespace {

std::string escaped(std::string_view text) {
    std::string safe;
    for (const char c : text) {
        safe += c == '<' ? "&lt;" : c == '>' ? "&gt;" : c == '&' ? "&amp;" : std::string(1, c);
    }
    return safe;
}

std::string base64(std::string_view bytes) {
    constexpr std::string_view digits =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string text;
    for (std::size_t i = 0; i < bytes.size(); i += 3) {
        const std::string_view three = bytes.substr(i, 3);
        std::uint32_t bits = 0;
        for (std::size_t k = 0; k < 3; ++k) {
            bits = bits << 8 | (k < three.size() ? static_cast<unsigned char>(three[k]) : 0);
        }
        for (std::size_t k = 0; k < 4; ++k) {
            text += k <= three.size() ? digits[bits >> (18 - 6 * k) & 63] : '=';
        }
    }
    return text;
}

std::string placed(Box box) {
    return fmt::format(R"(x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}")", box.left, box.top,
                       box.width(), box.height());
}

class SvgCanvas final : public Canvas {
public:
    SvgCanvas(double width, double height) {
        svg_ = fmt::format(
            R"(<?xml version="1.0" encoding="UTF-8"?>
<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{0:g}pt" height="{1:g}pt" viewBox="0 0 {0:g} {1:g}" font-family="Arial, Helvetica, '{2}', sans-serif" stroke-linejoin="round" stroke-linecap="round">
<metadata>{3}</metadata>
)",
            width, height, font_family, escaped(figure_record()));
    }

    void line(std::span<const Point> points, Colour colour, double width) override {
        svg_ += fmt::format(R"(<polyline fill="none" stroke="#{:06x}" stroke-width="{}" points=")",
                            colour, width);
        for (const Point& point : points) {
            fmt::format_to(std::back_inserter(svg_), "{:.2f},{:.2f} ", point.x, point.y);
        }
        svg_ += "\"/>\n";
    }

    void fill(Box box, Colour colour) override {
        svg_ += fmt::format("<rect {} fill=\"#{:06x}\"/>\n", placed(box), colour);
    }

    void text(const Text& text, Point baseline, const TextStyle& style) override {
        constexpr const char* anchors[] = {"start", "middle", "end"};
        svg_ += fmt::format(
            R"svg(<text transform="translate({:.2f} {:.2f}){}" font-size="{:.3g}" text-anchor="{}" fill="#{:06x}" xml:space="preserve">)svg",
            baseline.x, baseline.y, style.is_upright ? " rotate(-90)" : "", style.size,
            anchors[static_cast<int>(style.anchor)], style.colour);
        double drop = 0;
        for (const Run& run : text) {
            if (run.text.empty()) {
                continue;
            }
            const double shift = (run.drop() - std::exchange(drop, run.drop())) * style.size;
            svg_ += shift == 0 && run.place == Run::Place::normal
                        ? escaped(run.text)
                        : fmt::format(R"(<tspan dy="{:.2f}" font-size="{:.3g}">{}</tspan>)", shift,
                                      run.scale() * style.size, escaped(run.text));
        }
        svg_ += "</text>\n";
    }

    void image(const Image& image, Box box) override {
        svg_ += fmt::format(
            "<image {} preserveAspectRatio=\"none\" xlink:href=\"data:image/png;base64,{}\"/>\n",
            placed(box), base64(encode_png(image)));
    }

    void begin_clip(Box box) override {
        svg_ += fmt::format(
            "<clipPath id=\"panel{0}\"><rect {1}/></clipPath>\n<g clip-path=\"url(#panel{0})\">\n",
            ++clip_count_, placed(box));
    }

    void end_clip() override { svg_ += "</g>\n"; }

    std::string finish() override { return svg_ + "</svg>\n"; }

private:
    std::string svg_;
    int clip_count_ = 0;
};

}  // namespace

std::unique_ptr<Canvas> svg_canvas(double width, double height) {
    return std::make_unique<SvgCanvas>(width, height);
}

std::string figure_record() {
    return fmt::format("marfa_record: 1\nmarfa_version: \"{}\"\nfigure: 1\n", version());
}

std::string svg_with_record(std::string svg, std::string_view record) {
    std::string text;
    while (!record.empty()) {
        // XML must be valid UTF-8, and a file's name need not be.
        const auto is_ascii = [](char c) { return static_cast<unsigned char>(c) < 0x80; };
        const bool is_plain = is_ascii(record[0]);
        const std::string_view run(record.begin(), std::ranges::find(record, !is_plain, is_ascii));
        text += is_plain ? escaped(run) : plain(run)[0].text;
        record.remove_prefix(run.size());
    }
    return svg.insert(svg.rfind("</svg>"), "<metadata id=\"marfa\">" + text + "</metadata>\n");
}

}  // namespace marfa::results::plot
