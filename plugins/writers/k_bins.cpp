#include "writers/k_bins.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "writers/k_fit.hpp"
#include "writers/rectangle.hpp"

namespace marfa::writers {
namespace {

constexpr double split_g = 0.9;  // half of the g-points lie on each side
constexpr std::uint64_t most_points_in_bin = 1 << 24;
constexpr double default_resolving_power = 1000;
constexpr double tolerated_error = 0.01;

/// Each point stands for the wavenumbers that are nearer to it than to any other.
class Cells {
public:
    explicit Cells(const sdk::Result& result) : result_(result) {}

    [[nodiscard]] double at(std::uint64_t point) const {
        return sdk::wavenumber_of(result_, point);
    }
    [[nodiscard]] double last() const { return at(result_.point_count - 1); }

    /// Between a point and the one before it.
    [[nodiscard]] double border(std::uint64_t point) const {
        return point == 0                     ? -HUGE_VAL
               : point == result_.point_count ? HUGE_VAL
                                              : (at(point - 1) + at(point)) / 2;
    }

    [[nodiscard]] std::uint64_t holding(double wavenumber) const {
        std::uint64_t low = 0;
        for (std::uint64_t high = result_.point_count; high - low > 1;) {
            const std::uint64_t middle = (low + high) / 2;
            (border(middle) <= wavenumber ? low : high) = middle;
        }
        return low;
    }

    /// Of two cells or more, of which the first is cut at `from` and the last at `to`.
    [[nodiscard]] std::vector<float> widths(std::uint64_t first, std::size_t count, double from,
                                            double to) const {
        std::vector<float> found(count, static_cast<float>(result_.step));
        for (std::size_t i = 1; result_.wavenumbers != nullptr && i + 1 < count; ++i) {
            found[i] = static_cast<float>((at(first + i + 1) - at(first + i - 1)) / 2);
        }
        found.front() = static_cast<float>(border(first + 1) - from);
        found.back() = static_cast<float>(to - border(first + count - 1));
        return found;
    }

private:
    const sdk::Result& result_;
};

std::vector<double> given_edges(const sdk::Context& context, const Cells& cells) {
    std::vector<double> edges;
    for (const sdk::Value& edge : context.option("edges").items()) {
        edges.push_back(edge.number());
    }
    if (edges.size() < 2 ||
        std::ranges::adjacent_find(edges, std::greater_equal()) != edges.end()) {
        throw sdk::BadInput("'edges' takes two wavenumbers or more, which must rise");
    }
    // The range's end need not be on the grid, so its last point may fall up to a step short.
    const std::uint64_t last = cells.holding(cells.last());
    const double step = last > 0 ? cells.at(last) - cells.at(last - 1) : 0;
    if (edges.front() < cells.at(0) * (1 - 1e-13) || edges.back() > cells.last() + step * 1.01) {
        throw sdk::BadInput(fmt::format(
            "'edges' go from {:.10g} to {:.10g} cm-1, beyond the range's {:.10g} to {:.10g}",
            edges.front(), edges.back(), cells.at(0), cells.last()));
    }
    return edges;
}

/// Edge i is at origin * exp(i / power), for i from `least` to `most`.
struct Ladder {
    double origin, power;
    double least = 0, most = HUGE_VAL;
};

/// The edges that petitRADTRANS 3.4 gives its own k-tables (format2petitradtrans): every thousandth
/// of the wavelengths 0.11 um * exp(i / 1e6), up to 250 um.
Ladder petitradtrans_ladder() {
    return {1e4 / 0.11, 1000, -std::floor(1000 * std::log(250 / 0.11)), 0};
}

/// Those to which it bins them down (CorrelatedKOpacity): from 251 um to 0.1 um exactly.
Ladder rebinned_ladder(double power) {
    const double span = std::log(251 / 0.1);
    const double count = std::floor(power * span);
    return {1e4 / 251, count / span, 0, count};
}

Ladder ladder_of(const sdk::Context& context, double start) {
    const sdk::Value options = context.options();
    const double power = options.has("resolving_power") ? options["resolving_power"].number()
                                                        : default_resolving_power;
    if (power <= 0 || start <= 0) {
        throw sdk::BadInput(
            "bins of constant resolving power need it, and the range's start, above 0");
    }
    if (!options.has("bins")) {
        return {start, power};
    }
    if (options["bins"].text() != "petitRADTRANS") {
        return rebinned_ladder(std::max(power, 1.0));
    }
    if (power != default_resolving_power) {
        throw sdk::BadInput(
            "petitRADTRANS's own bins have a resolving power of 1000: for another, use 'bins: "
            "petitRADTRANS_rebinned'");
    }
    return petitradtrans_ladder();
}

/// Of the whole bins in the range.
std::vector<double> regular_edges(const sdk::Context& context, const sdk::Result& result) {
    const double last = Cells(result).last();
    const auto check_count = [&](double count, double width) {
        if (!(count >= 1 && count <= static_cast<double>(result.point_count))) {
            throw sdk::BadInput(
                fmt::format("a bin is {:.3g} cm-1 wide, which is {}", width,
                            count < 1 ? "more than the range holds" : "less than the run's step"));
        }
        return std::vector<double>(static_cast<std::size_t>(count) + 1);
    };
    std::vector<double> edges;
    if (context.options().has("width")) {
        const double width = context.option("width").number();
        if (width <= 0) {
            throw sdk::BadInput("'width' must be above 0");
        }
        edges = check_count(std::floor((last - result.start) / width + 1e-9), width);
        for (std::size_t i = 0; i < edges.size(); ++i) {
            edges[i] = result.start + static_cast<double>(i) * width;
        }
    } else {
        const auto [origin, power, least, most] = ladder_of(context, result.start);
        const double first =
            std::max(least, std::ceil(power * std::log(result.start / origin) - 1e-9));
        const double end = std::min(most, std::floor(power * std::log(last / origin) + 1e-9));
        if (first > most || end < least) {
            throw sdk::BadInput(fmt::format("these 'bins' reach only from {:.6g} to {:.6g} cm-1",
                                            origin * std::exp(least / power),
                                            origin * std::exp(most / power)));
        }
        edges = check_count(end - first, result.start * std::expm1(1 / power));
        for (std::size_t i = 0; i < edges.size(); ++i) {
            edges[i] = origin * std::exp((first + static_cast<double>(i)) / power);
        }
    }
    context.info(fmt::format("{} has {} whole bins, which end at {:.10g} cm-1", result.path,
                             edges.size() - 1, edges.back()));
    return edges;
}

}  // namespace

std::vector<sdk::Option> k_options(const char* g_points, const char* quadrature) {
    return {
        {.name = "resolving_power",
         .help = "Of the bins, from the range's start; 1000 unless they are given otherwise"},
        {.name = "edges",
         .flags = MARFA_OPTION_LIST,
         .unit = "cm-1",
         .help = "The bins' edges, rising"},
        {.name = "width", .unit = "cm-1", .help = "Of equal bins, from the range's start"},
        {.name = "bins",
         .type = MARFA_TYPE_TEXT,
         .help = "Another program's bins, as far as they lie in the range",
         .choices = {"petitRADTRANS", "petitRADTRANS_rebinned"}},
        {.name = "g_points",
         .type = MARFA_TYPE_INTEGER,
         .default_value = g_points,
         .help = "How many there are in a bin"},
        {.name = "quadrature",
         .type = MARFA_TYPE_TEXT,
         .default_value = quadrature,
         .help = "Gauss points on g from 0 to 1; or split, half of them below 0.9 and half above",
         .choices = {"split", "gauss"}},
        {.name = "coefficients",
         .type = MARFA_TYPE_TEXT,
         .default_value = "fitted",
         .help = "Fitted to each bin's mean transmittance, or k(g) at the g-points",
         .choices = {"fitted", "quantiles"}}};
}

KBins::KBins(const sdk::Context& context)
    : context_(context), fits_(context.option("coefficients").text() == "fitted") {
    const std::int64_t count = context.option("g_points").integer();
    const bool is_split = context.option("quadrature").text() == "split";
    if (count < 2 || std::cmp_greater(count, most_g_points) || (is_split && count % 2 != 0)) {
        throw sdk::BadInput(fmt::format("'g_points' must be {} number from 2 to {}, not {}",
                                        is_split ? "an even" : "a", most_g_points, count));
    }
    if (is_split) {
        quadrature_.add_gauss(count / 2, 0, split_g);
        quadrature_.add_gauss(count / 2, split_g, 1);
    } else {
        quadrature_.add_gauss(count, 0, 1);
    }
    for (const auto& [one, other] : {std::pair("edges", "resolving_power"),
                                     {"edges", "width"},
                                     {"edges", "bins"},
                                     {"width", "resolving_power"},
                                     {"width", "bins"}}) {
        if (context.options().has(one) && context.options().has(other)) {
            throw sdk::BadInput(fmt::format("give '{}' or '{}', not both", one, other));
        }
    }
}

void KBins::plan(const sdk::Result& result) {
    const Rectangle rectangle(result);
    if (*result.instrument != '\0') {
        throw sdk::BadInput("a k-table needs the resolved spectrum: remove 'instrument'");
    }
    const Cells cells(result);
    edges_ = context_.options().has("edges") ? given_edges(context_, cells)
                                             : regular_edges(context_, result);
    points_.clear();
    for (const double edge : edges_) {
        points_.push_back(cells.holding(edge));
    }
    check_bins();
}

std::vector<double> KBins::centres() const {
    std::vector<double> centres(bin_count());
    for (std::size_t bin = 0; bin < bin_count(); ++bin) {
        centres[bin] = (edges_[bin] + edges_[bin + 1]) / 2;
    }
    return centres;
}

void KBins::begin(const sdk::Result& result, const sdk::Destination& destination, Sink sink) {
    result_ = &result;
    sink_ = std::move(sink);
    scratch_.emplace(destination.scratch(), support::File::Mode::write);
}

void KBins::write(const sdk::Tile& tile) {
    const std::uint64_t tile_end = tile.first_point + tile.count;
    std::size_t bin = std::lower_bound(points_.begin() + 1, points_.end(), tile.first_point) -
                      points_.begin() - 1;
    std::vector<double> found;  // of the bins just before `bin`, not yet written
    const auto flush = [&] {
        if (!found.empty()) {
            sink_(tile.level, bin * g_count() - found.size(), found);
            found.clear();
        }
    };
    for (; bin < bin_count() && points_[bin] < tile_end; ++bin) {
        const std::uint64_t first = std::max(points_[bin], tile.first_point);
        const std::span piece(tile.values + (first - tile.first_point),
                              std::min(points_[bin + 1] + 1, tile_end) - first);
        if (piece.size() == size_of(bin)) {
            append_bin(found, tile.level, bin, piece);
            continue;
        }
        // The scratch file is sparse: it takes room only where a piece has waited.
        const std::uint64_t row = tile.level * result_->point_count;
        scratch_->write((row + first) * sizeof(float), piece);
        if (completes(tile.level, bin, piece.size())) {
            std::vector<float> whole(size_of(bin));
            scratch_->read((row + points_[bin]) * sizeof(float), std::span(whole));
            append_bin(found, tile.level, bin, whole);
        } else {
            flush();
        }
    }
    flush();
}

void KBins::report() const {
    const auto [error, level, bin] = worst_;
    const std::string text = fmt::format(
        "{}: the worst error of a bin's mean transmittance is {:.2g} %, at level {} from "
        "{:.8g} "
        "to {:.8g} cm-1",
        result_->path, 100 * error, result_->level_numbers[level], edges_[bin], edges_[bin + 1]);
    if (doubtful_count_ == 0) {
        context_.info(text);
    } else {
        context_.warn(fmt::format(
            "{}; over all levels, {} of {} bins are beyond {:g} %, and more "
            "'g_points' would help",
            text, doubtful_count_, result_->level_count * bin_count(), 100 * tolerated_error));
    }
}

void KBins::check_bins() const {
    const auto describe = [&](std::size_t bin) {
        return fmt::format("the bin from {:.10g} to {:.10g} cm-1 holds {} points", edges_[bin],
                           edges_[bin + 1], size_of(bin));
    };
    std::size_t least = 0;
    for (std::size_t bin = 0; bin < bin_count(); ++bin) {
        least = size_of(bin) < size_of(least) ? bin : least;
        if (size_of(bin) > most_points_in_bin) {
            throw sdk::BadInput(
                fmt::format("{}, and the limit is {}", describe(bin), most_points_in_bin));
        }
    }
    if (size_of(least) < g_count()) {
        throw sdk::BadInput(describe(least) +
                            ", fewer than its g-points: use a finer step or wider bins");
    }
    if (const double wanted = std::ceil(1 / (1 - quadrature_.samples.back()));
        static_cast<double>(size_of(least)) < wanted) {
        context_.warn(
            fmt::format("{}, and the last g-point needs {:.0f} to be resolved: use a finer step",
                        describe(least), wanted));
    }
}

bool KBins::completes(std::size_t level, std::size_t bin, std::size_t count) {
    const std::scoped_lock lock(mutex_);
    const bool is_whole = (waiting_[{level, bin}] += count) == size_of(bin);
    if (is_whole) {
        waiting_.erase({level, bin});
    }
    return is_whole;
}

void KBins::append_bin(std::vector<double>& ks, std::size_t level, std::size_t bin,
                       std::span<const float> values) {
    const auto widths =
        Cells(*result_).widths(points_[bin], values.size(), edges_[bin], edges_[bin + 1]);
    const Coefficients found = k_coefficients(values, widths, quadrature_, fits_);
    ks.insert(ks.end(), found.values.begin(), found.values.end());
    const std::scoped_lock lock(mutex_);
    worst_ = std::max(worst_, std::tuple(found.error, level, bin));
    doubtful_count_ += found.error > tolerated_error ? 1 : 0;
}

}  // namespace marfa::writers
