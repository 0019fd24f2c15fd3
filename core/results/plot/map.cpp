// A map of level against wavenumber.
#include "blocks.hpp"
#include "colours.hpp"
#include "figure.hpp"
#include "thinner.hpp"

#include <numeric>

namespace marfa::results {
namespace plot {
namespace {

constexpr double bar_gap = 8;
constexpr double bar_width = 10;
constexpr Colour not_positive = 0xd0d0d0;
constexpr float no_value = -HUGE_VALF;

/// The levels from the bottom up, each with a band that ends halfway to its neighbours.
struct Bands {
    std::vector<std::size_t> levels;
    std::vector<double> edges;  // one more than the levels, on the axis
    Axis axis;
};

/// By height if each level has one of its own; otherwise in equal bands, by number.
Bands arrange(const Description& description, std::span<const std::size_t> levels, double count) {
    Bands bands{{levels.begin(), levels.end()}, {}, {}};
    const auto height = [&](std::size_t i) { return description.levels.at(i).height; };
    const auto number = [&](std::size_t i) { return description.levels.at(i).number; };
    const std::size_t size = levels.size();
    if (size > 1 && std::ranges::all_of(levels, [&](auto i) { return std::isfinite(height(i)); })) {
        std::ranges::sort(bands.levels, {}, height);
        if (std::ranges::adjacent_find(bands.levels, {}, height) == bands.levels.end()) {
            for (std::size_t i = 0; i <= size; ++i) {
                bands.edges.push_back(std::midpoint(height(bands.levels[i == 0 ? 0 : i - 1]),
                                                    height(bands.levels[std::min(i, size - 1)])));
            }
            bands.axis = linear_axis(bands.edges.front(), bands.edges.back(), count, false);
            bands.axis.title = plain("Height (km)");
            return bands;
        }
    }
    std::ranges::sort(bands.levels, {}, number);
    bands.edges.resize(size + 1);
    std::iota(bands.edges.begin(), bands.edges.end(), 0.5);
    bands.axis = linear_axis(0.5, bands.edges.back(), count, false);
    std::erase_if(bands.axis.ticks, [](const Tick& tick) {
        return std::abs(tick.value - std::round(tick.value)) > 1e-6;
    });
    for (Tick& tick : bands.axis.ticks) {
        if (!tick.label.empty()) {
            tick.label = plain(std::to_string(number(bands.levels[std::lround(tick.value) - 1])));
        }
    }
    bands.axis.title = plain("Level");
    return bands;
}

/// The highest value in each column. A column between two points takes the nearer one's.
std::vector<float> column_maxima(const Result& result, std::size_t level, Range range,
                                 std::size_t count, bool is_by_wavelength) {
    std::vector<float> maxima(count, no_value);
    // It rises with the wavenumber in either case.
    const auto place = [&](double wavenumber) {
        return is_by_wavelength ? -1 / wavenumber : wavenumber;
    };
    const Columns columns({place(range.from), place(range.to)}, count);
    std::size_t next = 0;  // the first column that no point has reached
    float last = no_value;
    for_each_point(result, level, result.points(range), [&](double wavenumber, float value) {
        const std::size_t column = columns.of(place(wavenumber));
        for (std::size_t i = next; i < column; ++i) {
            maxima[i] = next > 0 && 2 * i + 1 < next + column ? last : value;
        }
        maxima[column] = std::max(maxima[column], value);
        next = column + 1;
        last = value;
    });
    std::fill(maxima.begin() + static_cast<std::ptrdiff_t>(next), maxima.end(), last);
    if (is_by_wavelength) {
        std::ranges::reverse(maxima);
    }
    return maxima;
}

/// By rows from the top. Every level has at least one row, though it may share it.
std::vector<float> cell_maxima(const Result& result, const Bands& bands, Range range,
                               std::size_t width, std::size_t height, bool is_by_wavelength) {
    std::vector<float> cells(width * height, no_value);
    const auto row_at = [&](double edge) -> std::size_t {
        return std::lround(bands.axis.fraction(edge) * static_cast<double>(height));
    };
    for (std::size_t i = 0; i < bands.levels.size(); ++i) {
        const std::vector<float> maxima =
            column_maxima(result, bands.levels[i], range, width, is_by_wavelength);
        const std::size_t first = std::min(row_at(bands.edges[i]), height - 1);
        for (std::size_t row = first; row < std::max(row_at(bands.edges[i + 1]), first + 1);
             ++row) {
            float* cell = &cells[(height - 1 - row) * width];
            std::transform(maxima.begin(), maxima.end(), cell, cell,
                           [](float a, float b) { return std::max(a, b); });
        }
    }
    return cells;
}

void draw_colour_bar(Figure& figure, Box box, const Axis& scale) {
    constexpr std::size_t steps = 256;
    Image bar{1, steps, {}};
    for (std::size_t i = 0; i < steps; ++i) {
        bar.pixels.push_back(viridis(1 - (static_cast<double>(i) + 0.5) / steps));
    }
    figure.canvas().image(bar, box);
    figure.draw_frame(box);
    figure.draw_upright_axis(box, scale, true);
}

}  // namespace
}  // namespace plot

std::string plot_map(const Result& result, std::span<const std::size_t> levels,
                     const PlotOptions& options) {
    using namespace plot;
    if (levels.empty()) {
        throw BadInput("a map needs at least one level");
    }
    Figure figure(options);
    const Curve whole{&result};
    const Range range = shown_range({&whole, 1}, options.range);
    check_axis(range, options);
    const double label_count = (figure.room().height() - 30) / 26;
    const Bands bands = arrange(result.description(), levels, label_count);

    // Fewer cells than the panel will have pixels, so that drawing them loses none.
    const double per_point = std::min(options.dpi, 300.0) / 72;
    Image image{static_cast<std::size_t>((figure.room().width() - 140) * per_point),
                static_cast<std::size_t>((figure.room().height() - 55) * per_point),
                {}};
    const std::vector<float> cells = cell_maxima(result, bands, range, image.width, image.height,
                                                 options.axis != PlotOptions::Unit::wavenumber);
    Extent extent;
    std::ranges::for_each(cells, [&](float value) { extent.add(value); });
    const Axis scale = value_axis(extent, result.description(), options, label_count, 0);
    for (const float value : cells) {
        image.pixels.push_back(scale.is_log && value <= 0 ? not_positive
                                                          : viridis(scale.fraction(value)));
    }

    figure.set_margins(Figure::breadth(bands.axis), bar_gap + bar_width + Figure::breadth(scale));
    figure.add_heading(describe(result));
    if (scale.is_log && extent.lowest <= 0) {
        figure.add_note(
            "Grey marks values that are zero or negative, which a log scale cannot show");
    }
    if (extent.highest > scale.high ||
        (scale.is_log ? extent.lowest_positive : extent.lowest) < scale.low) {
        figure.add_note("Values beyond the colour bar have the colour of its end");
    }
    const Box box = figure.room();
    figure.canvas().image(image, box);
    figure.draw_frame(box);
    figure.draw_upright_axis(box, bands.axis, false);
    figure.draw_bottom_axis(box, figure.spectral_axis(range), true);
    draw_colour_bar(
        figure, {box.right + bar_gap, box.top, box.right + bar_gap + bar_width, box.bottom}, scale);
    return figure.canvas().finish();
}

}  // namespace marfa::results
