// Continua and instruments: functions of a list of wavenumbers or of offsets.
#include "bench.hpp"

#include <marfa/abi/instrument.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace marfa::plugin_tool {
namespace {

constexpr std::size_t sample_count = 4001;

Values evenly(double first, double last) {
    Values points;
    for (std::size_t i = 0; i < sample_count; ++i) {
        points.push_back(std::lerp(first, last, static_cast<double>(i) / (sample_count - 1)));
    }
    return points;
}

/// Its cases are the first levels.
struct Continuum : Setting {
    explicit Continuum(const Subject& subject)
        : Setting(subject, subject.config),
          mixture(host, description),
          plugins(transfer::choose_gas_plugins(host, description.gases[0])) {
        std::vector<std::size_t> levels(count());
        std::iota(levels.begin(), levels.end(), 0);
        config::Gas alone = description.gases[0];
        alone.lines.clear();
        check_continua(alone, 0, plugins, mixture, {description.axis}, levels);
    }

    [[nodiscard]] std::size_t count() const {
        return std::min<std::size_t>(mixture.level_count(), 12);
    }
    [[nodiscard]] Values points(std::size_t /*level*/) const {
        return evenly(description.axis.start, description.range_end);
    }
    [[nodiscard]] Values at(std::size_t level, const Values& wavenumbers) const {
        Values sums(wavenumbers.size());
        transfer::add_continuum(*plugins.continua.at(0).instance, mixture.abi(0, level),
                                wavenumbers, sums);
        return sums;
    }

    transfer::Mixture mixture;
    transfer::GasPlugins plugins;
};

/// Its cases are the two ends of the range.
struct Instrument : Setting {
    explicit Instrument(const Subject& subject)
        : Setting(subject, subject.config),
          choice(host.choose(description.instrument.value(), 0)),
          callbacks(*choice.instance->find<marfa_instrument>(MARFA_INSTRUMENT)) {}

    static std::size_t count() { return 2; }
    [[nodiscard]] double wavenumber(std::size_t end) const {
        return end == 0 ? description.axis.start : description.range_end;
    }
    [[nodiscard]] marfa_instrument_extent extent(std::size_t end) const {
        marfa_instrument_extent given{NAN, NAN, NAN};
        choice.instance->call(callbacks.extent, wavenumber(end), &given);
        require(given.width > 0 && given.lowest < given.highest,
                fmt::format("it gives the width {} and the offsets {} to {}", given.width,
                            given.lowest, given.highest));
        return given;
    }
    [[nodiscard]] Values points(std::size_t end) const {
        return evenly(extent(end).lowest, extent(end).highest);
    }
    [[nodiscard]] double step(std::size_t end) const {
        return (extent(end).highest - extent(end).lowest) / (sample_count - 1);
    }
    [[nodiscard]] Values at(std::size_t end, const Values& offsets) const {
        Values values(offsets.size(), NAN);
        choice.instance->call(callbacks.evaluate, wavenumber(end), step(end), offsets.size(),
                              offsets.data(), values.data());
        for (std::size_t i = 0; i < values.size(); ++i) {
            require(std::isfinite(values[i]),
                    fmt::format("it gives {} at the offset {:.6g} cm-1", values[i], offsets[i]));
        }
        return values;
    }

    host::Choice choice;
    const marfa_instrument& callbacks;
};

template <class Function>
std::string check_largest(const Subject& subject) {
    const Function function(subject);
    double largest = 0;
    for (std::size_t i = 0; i < function.count(); ++i) {
        for (const double value : function.at(i, function.points(i))) {
            largest = std::max(largest, std::abs(value));
        }
    }
    if (largest == 0) {
        throw BadInput("it is 0 everywhere, so nothing is tested");
    }
    return fmt::format("up to {:.3g}", largest);
}

template <class Function>
std::string check_pieces(const Subject& subject) {
    const Function function(subject);
    for (std::size_t i = 0; i < function.count(); ++i) {
        const Values points = function.points(i);
        Values pieced;
        for (std::ptrdiff_t size = 1; pieced.size() < points.size(); ++size) {
            const auto first = points.begin() + std::ssize(pieced);
            const Values piece =
                function.at(i, {first, first + std::min(size, points.end() - first)});
            pieced.insert(pieced.end(), piece.begin(), piece.end());
        }
        require(same_bits(pieced, function.at(i, points)),
                "a value depends on the points that come with it");
    }
    return "the same in pieces of any size";
}

template <class Function>
std::string check_on_threads(const Subject& subject) {
    const Function function(subject);
    return compare_threads(function.count(),
                           [&](std::size_t i) { return function.at(i, function.points(i)); });
}

std::string check_width(const Subject& subject) {
    const Instrument instrument(subject);
    for (std::size_t end = 0; end < Instrument::count(); ++end) {
        const Values values = instrument.at(end, instrument.points(end));
        require(std::accumulate(values.begin(), values.end(), 0.0) > 0, "its area is not above 0");
        const auto is_high = [half = std::ranges::max(values) / 2](double v) { return v >= half; };
        const auto cells = std::find_if(values.rbegin(), values.rend(), is_high).base() -
                           std::ranges::find_if(values, is_high);
        const double measured = static_cast<double>(cells) * instrument.step(end);
        const double declared = instrument.extent(end).width;
        require(std::abs(measured - declared) <= 0.01 * declared + 2 * instrument.step(end),
                fmt::format("it is {:.4g} cm-1 wide at half maximum, but declares {:.4g}", measured,
                            declared));
    }
    if ((instrument.callbacks.flags(instrument.choice.instance->self()) &
         MARFA_INSTRUMENT_CONSTANT) != 0) {
        const Values offsets = instrument.points(0);
        require(same_bits(offsets, instrument.points(1)) &&
                    same_bits(instrument.at(0, offsets), instrument.at(1, offsets)),
                "it says that it is constant, but changes with the wavenumber");
    }
    return "as declared, at both ends of the range";
}

}  // namespace

Checks continuum_checks(const marfa_plugin& /*plugin*/) {
    return {{"finite values", check_largest<Continuum>},
            {"batches", check_pieces<Continuum>},
            {"thread safety", check_on_threads<Continuum>}};
}

Checks instrument_checks(const marfa_plugin& /*plugin*/) {
    return {{"finite values", check_largest<Instrument>},
            {"batches", check_pieces<Instrument>},
            {"width", check_width},
            {"thread safety", check_on_threads<Instrument>}};
}

}  // namespace marfa::plugin_tool
