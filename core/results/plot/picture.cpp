// The writer of .png and .svg outputs. It keeps the values in a scratch file, and at the end draws
// them as `marfa plot` would.
#include "figure.hpp"
#include "formats.hpp"

#include "common/file.hpp"
#include "common/text.hpp"

#include <marfa/sdk/writer.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace marfa::results::plot {
namespace {

class Written : public Result {
public:
    explicit Written(const sdk::Result& result) : result_(result) {
        description_.path = result.path;
        description_.molecule = result.molecule;
        description_.quantity = result.quantity;
        description_.unit = result.unit;
        description_.record = result.record;
        description_.point_count = result.point_count;
        for (std::size_t i = 0; i < result.level_count; ++i) {
            const marfa_level& level = result.levels[i];
            description_.levels.push_back({result.level_numbers[i], level.height, level.pressure,
                                           level.temperature, level.mixing_ratio});
        }
        read_settings(description_);
    }

    void keep_in(const std::string& path) { file_.emplace(path, support::File::Mode::write); }

    void store(const sdk::Tile& tile) const {
        file_->write(offset(tile.level, tile.first_point), std::span(tile.values, tile.count));
    }

private:
    [[nodiscard]] std::uint64_t offset(std::size_t level, std::uint64_t point) const {
        return (level * result_.point_count + point) * sizeof(float);
    }

    void load_wavenumbers(std::uint64_t first, std::span<double> wavenumbers) const override {
        for (double& wavenumber : wavenumbers) {
            wavenumber = sdk::wavenumber_of(result_, first++);
        }
    }

    void load(std::size_t level, std::uint64_t first, std::span<float> values) const override {
        file_->read(offset(level, first), values);
    }

    const sdk::Result& result_;
    std::optional<support::File> file_;
};

class PictureWriter {
public:
    static constexpr std::uint32_t flags = MARFA_WRITES_CONCURRENTLY | MARFA_WRITES_ANY_GRID |
                                           MARFA_WRITES_LISTED_GRID | MARFA_WRITES_DERIVATIVE;
    static constexpr const char* extensions[] = {".png", ".svg", nullptr};

    explicit PictureWriter(const sdk::Context& context)
        : context_(context), is_map_(context.option("map").boolean()) {
        const sdk::Value given = context.options();
        const std::string axis = given["axis"].text(), scale = given["scale"].text();
        options_.axis = axis == "um"   ? PlotOptions::Unit::micrometre
                        : axis == "nm" ? PlotOptions::Unit::nanometre
                                       : PlotOptions::Unit::wavenumber;
        options_.scale = scale == "log"      ? PlotOptions::Scale::log
                         : scale == "linear" ? PlotOptions::Scale::linear
                                             : PlotOptions::Scale::automatic;
        for (const auto& [name, value] : {std::pair("min", &options_.min),
                                          {"max", &options_.max},
                                          {"width", &options_.width},
                                          {"height", &options_.height},
                                          {"dpi", &options_.dpi}}) {
            *value = given.has(name) ? given[name].number() : *value;
        }
        if (given.has("title")) {
            options_.title = given["title"].text();
        }
        if (given.has("heights")) {
            std::ranges::transform(given["heights"].items(), std::back_inserter(heights_),
                                   &sdk::Value::number);
        }
    }

    /// Refuses now what it can, since drawing comes after all the work.
    std::uint64_t plan(const sdk::Result& result) {
        const std::string_view path = result.path;
        const std::string_view extension = path.substr(std::min(path.rfind('.'), path.size()));
        if (!support::is_one_of(extension, ".png .svg .PNG .SVG")) {
            throw BadInput("a picture's name ends in .png or .svg");
        }
        options_.format = support::is_one_of(extension, ".png .PNG") ? PlotOptions::Format::png
                                                                     : PlotOptions::Format::svg;
        check_size(options_);
        check_axis({result.start, result.start}, options_);
        if (options_.min >= options_.max || (options_.scale == PlotOptions::Scale::log &&
                                             (options_.min <= 0 || options_.max <= 0))) {
            throw BadInput("'min' must be below 'max', and on a log scale both must be above 0");
        }
        if (!heights_.empty()) {
            levels_ = levels_at(Written(result).description(), heights_);
        }
        if (!is_map_ && levels_.size() > most_curves) {
            throw BadInput(
                fmt::format("a plot holds up to {} curves: choose fewer 'heights', or "
                            "give 'map: true'",
                            most_curves));
        }
        return result.level_count * result.point_count * sizeof(float);
    }

    void begin(const sdk::Result& result, const sdk::Destination& destination) {
        path_ = destination.path();
        written_.emplace(result).keep_in(destination.scratch());
    }

    void write(const sdk::Tile& tile) const { written_->store(tile); }

    void finish() {
        const Description& description = written_->description();
        const std::size_t count = description.levels.size();
        if (levels_.empty() && is_map_) {
            levels_.resize(count);
            std::iota(levels_.begin(), levels_.end(), 0);
        } else if (levels_.empty()) {
            levels_ = telling_levels(*written_, options_);
            if (levels_.size() < count) {
                context_.info(
                    fmt::format("{} shows {} of the {} levels; its 'heights', or up to 7 'levels', "
                                "choose others",
                                description.path, levels_.size(), count));
            }
        }
        std::vector<Curve> curves;
        for (const std::size_t level : levels_) {
            curves.push_back({&*written_, level});
        }
        const std::string figure =
            is_map_ ? plot_map(*written_, levels_, options_) : plot_spectra(curves, options_);
        support::write_new_file(path_, options_.format == PlotOptions::Format::png
                                           ? png_with_record(figure, description.record)
                                           : svg_with_record(figure, description.record));
    }

private:
    sdk::Context context_;
    bool is_map_;
    PlotOptions options_;
    std::vector<double> heights_;
    std::vector<std::size_t> levels_;  // to draw; none until they are known
    std::string path_;
    std::optional<Written> written_;
};

}  // namespace
}  // namespace marfa::results::plot

extern "C" MARFA_API const marfa_library* marfa_picture_plugins() {
    static const marfa::sdk::detail::Library library(
        {marfa::sdk::writer<marfa::results::plot::PictureWriter>({
            .name = "picture",
            .summary = "A figure of the spectra, as PNG or SVG",
            .options = {{.name = "heights",
                         .flags = MARFA_OPTION_LIST,
                         .unit = "km",
                         .help = "Draws the levels nearest to these heights"},
                        {.name = "axis",
                         .type = MARFA_TYPE_TEXT,
                         .default_value = "cm-1",
                         .help = "The unit of the horizontal axis; wavelengths are in vacuum",
                         .choices = {"cm-1", "um", "nm"}},
                        {.name = "scale",
                         .type = MARFA_TYPE_TEXT,
                         .default_value = "automatic",
                         .help = "The scale of the values; the automatic one follows the quantity",
                         .choices = {"automatic", "log", "linear"}},
                        {.name = "min", .help = "The lowest value on the scale"},
                        {.name = "max", .help = "The highest value on the scale"},
                        {.name = "map",
                         .type = MARFA_TYPE_BOOLEAN,
                         .default_value = "false",
                         .help = "Draws all the levels, with the values as colours"},
                        {.name = "title",
                         .type = MARFA_TYPE_TEXT,
                         .help = "The title, in place of the gas and the quantity"},
                        {.name = "width", .help = "The figure's width in inches, if not 7"},
                        {.name = "height", .help = "The figure's height in inches, if not 4.2"},
                        {.name = "dpi", .help = "The pixels per inch of a PNG, if not 300"}},
        })});
    return library.get();
}
