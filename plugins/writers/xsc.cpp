// HITRAN's cross-section format: for each level, a header of 100 characters and rows of ten values.
// All widths are fixed, so a tile goes straight to its place.
#include <fmt/format.h>
#include <marfa/sdk/writer.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <mutex>
#include <optional>

#include "common/file.hpp"

namespace marfa::writers {
namespace {

constexpr std::uint64_t header_bytes = 101;
constexpr std::uint64_t value_bytes = 10;
constexpr std::uint64_t values_per_row = 10;
constexpr std::uint64_t most_points = 9'999'999;  // I7
constexpr double torr_per_atm = 760;

double end_of(const sdk::Result& result) {
    return result.start + static_cast<double>(result.point_count - 1) * result.step;
}

std::uint64_t level_bytes(const sdk::Result& result) {
    return header_bytes + result.point_count * value_bytes +
           (result.point_count + values_per_row - 1) / values_per_row;
}

/// Six characters: F6.1 if that keeps the value, or else the nearest that F6.1 also reads.
std::string pressure_field(double torr) {
    std::string best;
    double least_error = HUGE_VAL;
    const auto consider = [&](const std::string& text) {
        const double error = std::abs(std::stod(text) - torr);
        if (text.size() <= 6 && error < least_error && least_error > 1e-3 * torr) {
            best = text;
            least_error = error;
        }
    };
    for (const int decimals : {1, 0, 2, 3, 4}) {
        consider(fmt::format("{:#.{}f}", torr, decimals));
    }
    if (torr > 0) {
        const int exponent = static_cast<int>(std::floor(std::log10(torr)));
        for (const int decimals : {2, 1, 0}) {
            consider(fmt::format("{:#.{}f}E{}", torr / std::pow(10, exponent), decimals, exponent));
        }
    }
    return best;
}

class XscWriter {
public:
    static constexpr std::uint32_t flags = MARFA_WRITES_CONCURRENTLY;
    static constexpr const char* extensions[] = {".xsc", nullptr};

    explicit XscWriter(const sdk::Context& context) {
        if (context.options().has("broadener")) {
            broadener_ = context.option("broadener").text();
        }
        if (broadener_.size() > 3 ||
            std::ranges::any_of(broadener_, [](char c) { return c < ' ' || c > '~'; })) {
            throw sdk::BadInput("an .xsc header has room for a broadener of 3 ASCII characters");
        }
    }

    static std::uint64_t plan(const sdk::Result& result) {
        if (std::string_view(result.quantity) != "cross_section") {
            throw sdk::BadInput(fmt::format(
                "an .xsc file holds cross-sections, not {}: use quantity: cross_section",
                result.quantity));
        }
        if (*result.instrument != '\0') {
            throw sdk::BadInput(
                "this writer marks its values as monochromatic: with an `instrument`, choose "
                "another");
        }
        if (result.point_count > most_points) {
            throw sdk::BadInput(
                fmt::format("an .xsc file holds at most {} points, not {}: use a shorter range or "
                            "a larger step",
                            most_points, result.point_count));
        }
        // A reader makes the grid from the two ends, which are F10.4.
        for (const double end : {result.start, end_of(result)}) {
            const std::string field = fmt::format("{:.4f}", end);
            if (field.size() > 10 || std::abs(std::stod(field) - end) > 1e-3 * result.step) {
                throw sdk::BadInput(fmt::format(
                    "an .xsc header gives the first and last points with 4 decimals, below 100000 "
                    "cm-1, and so cannot hold {:.12g}: change the range or the step",
                    end));
            }
        }
        for (const sdk::Level& level : std::span(result.levels, result.level_count)) {
            if (level.temperature >= 9999.995) {
                throw sdk::BadInput(
                    fmt::format("an .xsc header has no room for {} K", level.temperature));
            }
        }
        return result.level_count * level_bytes(result);
    }

    void begin(const sdk::Result& result, const sdk::Destination& destination) {
        result_ = &result;
        maxima_.assign(result.level_count, std::numeric_limits<float>::lowest());
        file_.emplace(destination.path(), support::File::Mode::write);
        support::write_new_file(destination.sidecar(".record.yaml"), result.record);
    }

    void write(const sdk::Tile& tile) {
        std::string text;
        std::uint64_t point = tile.first_point;
        float maximum = std::numeric_limits<float>::lowest();
        for (const float value : std::span(tile.values, tile.count)) {
            fmt::format_to(std::back_inserter(text), "{:10.3E}", value);
            maximum = std::max(maximum, value);
            if (++point % values_per_row == 0 || point == result_->point_count) {
                text += '\n';
            }
        }
        file_->write(tile.level * level_bytes(*result_) + header_bytes +
                         tile.first_point * value_bytes + tile.first_point / values_per_row,
                     std::span<const char>(text));
        const std::lock_guard lock(mutex_);
        maxima_[tile.level] = std::max(maxima_[tile.level], maximum);
    }

    void finish() {
        const sdk::Result& result = *result_;
        for (std::size_t i = 0; i < result.level_count; ++i) {
            // No instrument has smoothed the values, so the resolution is 0; so is the reference.
            const std::string header = fmt::format(
                "{0:>20.20}{1:10.4f}{2:10.4f}{3:7}{4:7.2f}{5:>6}{6:10.3E} 0.00{0:>15.15}    "
                "{7:>3}  0\n",
                result.molecule, result.start, end_of(result), result.point_count,
                result.levels[i].temperature,
                pressure_field(result.levels[i].pressure * torr_per_atm), maxima_[i], broadener_);
            file_->write(i * level_bytes(result), std::span(header));
        }
        file_->close();
    }

private:
    std::string broadener_;
    const sdk::Result* result_ = nullptr;
    std::optional<support::File> file_;
    std::mutex mutex_;
    std::vector<float> maxima_;  // by level
};

}  // namespace
}  // namespace marfa::writers

MARFA_PLUGINS(marfa::sdk::writer<marfa::writers::XscWriter>({
    .name = "xsc",
    .summary = "HITRAN's cross-section format, with a block for each level",
    .options = {{.name = "broadener",
                 .type = MARFA_TYPE_TEXT,
                 .help = "Up to 3 characters for the header, as in air or N2; blank by default"}},
}))
