#include "transfer/levels.hpp"

#include "kernel/base/units.hpp"
#include "kernel/config/listed_levels.hpp"
#include "kernel/config/slots.hpp"

#include <marfa/abi/atmosphere.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace marfa::transfer {
namespace {

// The range of the accuracy promise, in atm.
constexpr double lowest_pressure = 1e-11, highest_pressure = 100;

// Colder than Neptune's tropopause, at a pressure where all but hydrogen and helium then condense.
constexpr double coldest_dense_gas = 45;     // K
constexpr double thinnest_dense_gas = 1e-3;  // atm

// Molar mass times gravity, in g/mol m/s2: 2 on the lightest exoplanets, 280 on the Earth, and
// 7000 on a brown dwarf. Metres taken for kilometres, or the reverse, leave this range.
constexpr double least_weight = 1, greatest_weight = 15'000;
constexpr double gas_constant = 8.314462618;  // J/(mol K)

void warn_of_heights(host::Services& services, const std::string& file,
                     std::span<const marfa_level> levels) {
    const auto [low, high] = std::ranges::minmax(levels, {}, &marfa_level::height);
    const double rise = high.height - low.height;
    if (!(rise > 0)) {
        return;
    }
    double coldness = 0;  // the mean of 1/T
    for (const marfa_level& level : levels) {
        coldness += 1 / (level.temperature * static_cast<double>(levels.size()));
    }
    const double scale_height = rise / std::log(low.pressure / high.pressure);  // km
    const double weight = gas_constant / (coldness * scale_height);
    // Over a short way, rounded pressures may not fall at all.
    if (weight > greatest_weight || (weight < least_weight && rise > 0.5)) {
        services.log(
            Severity::warning,
            fmt::format(
                "the heights in {} contradict its pressures: from {:.6g} to {:.6g} km {}", file,
                low.height, high.height,
                weight <= 0
                    ? "the pressure does not fall; are they depths?"
                    : fmt::format("these imply a scale height of {:.2g} km, which no planet "
                                  "has at this temperature; are the heights in {}?",
                                  scale_height,
                                  weight < least_weight ? "metres, or another unit than km"
                                                        : "another unit than the file says")));
    }
}

/// Temperature is linear in height. Pressure is exponential, and so is the gas's share, unless
/// that is 0 at an end.
marfa_level between(const marfa_level& a, const marfa_level& b, double part) {
    const auto exponential = [part](double from, double to) {
        return from > 0 && to > 0 ? std::exp(std::lerp(std::log(from), std::log(to), part))
                                  : std::lerp(from, to, part);
    };
    return completed_level({std::lerp(a.height, b.height, part),
                            exponential(a.pressure, b.pressure),
                            std::lerp(a.temperature, b.temperature, part),
                            exponential(a.mixing_ratio, b.mixing_ratio), NAN});
}

struct Profile {
    const std::string& path;
    std::vector<marfa_level> levels = {};

    void append(const marfa_level& level, std::uint64_t line) {
        try {
            if (levels.size() == config::max_levels) {
                throw BadInput(fmt::format("the limit is {} levels", config::max_levels));
            }
            levels.push_back(completed_level(level));
        } catch (const BadInput& error) {
            throw BadInput(
                fmt::format("{}:{}: {} (level {})", path, line, error.what(), levels.size() + 1));
        }
    }
};

std::vector<marfa_level> read_levels(const host::Choice& reader, const marfa_stream& stream,
                                     const std::string& path) {
    Profile profile{path};
    const marfa_level_sink sink{
        &profile, [](const marfa_level_sink* self, const marfa_level* level, std::uint64_t line,
                     marfa_error* error) {
            return sdk::guarded(
                error, [&] { static_cast<Profile*>(self->host_data)->append(*level, line); });
        }};
    reader.instance->call(reader.instance->find<marfa_atmosphere>(MARFA_ATMOSPHERE)->read, &stream,
                          &sink);
    if (profile.levels.empty()) {
        throw BadInput(path + " holds no levels");
    }
    return std::move(profile.levels);
}

Levels from_file(host::Host& host, const config::Slot& slot, int molecule) {
    io::InputStream stream(slot.path);
    const host::Choice reader = host.choose(slot, molecule, &stream);
    Levels levels{read_levels(reader, stream.abi(), stream.path()), reader.resolved};
    host.services().finish_input(stream);
    return levels;
}

/// Reading it consumes `text`.
marfa_stream stream_of(std::string_view& text, const char* name) {
    return {&text, name,
            [](const marfa_stream* self, void* buffer, std::size_t capacity, std::size_t* size,
               marfa_error* error) {
                return sdk::guarded(error, [&] {
                    auto& rest = *static_cast<std::string_view*>(self->host_data);
                    *size = rest.copy(static_cast<char*>(buffer), capacity);
                    rest.remove_prefix(*size);
                });
            },
            [](const marfa_stream* self, std::size_t capacity, const char** data, std::size_t* size,
               marfa_error* error) {
                return sdk::guarded(error, [&] {
                    const auto& rest = *static_cast<const std::string_view*>(self->host_data);
                    *data = rest.data();
                    *size = std::min(capacity, rest.size());
                });
            }};
}

Levels from_list(host::Host& host, config::Slot slot, int molecule) {
    const config::Node list = *config::take(slot.options, "levels");
    const config::LevelTable table(list);
    const host::Choice reader = host.choose(slot, molecule, nullptr);
    Levels levels{{}, reader.resolved};
    config::take(levels.resolved, "path");
    levels.resolved.add("levels", table.resolved());
    const std::string csv = table.csv();
    std::string_view unread = csv;
    try {
        levels.levels = read_levels(reader, stream_of(unread, slot.path.c_str()), slot.path);
    } catch (const BadInput& error) {
        table.refuse(error.what());
    }
    if (levels.levels.size() != table.size()) {  // a file may have rows that are no levels
        table.refuse(fmt::format("only {} of its {} rows can be read as levels",
                                 levels.levels.size(), table.size()));
    }
    return levels;
}

}  // namespace

Levels load_levels(host::Host& host, const config::Gas& gas) {
    const int molecule = gas.mixing_ratio ? 0 : gas.molecule;
    Levels found = !gas.atmosphere ? Levels{gas.conditions.levels, gas.conditions.resolved}
                   : gas.atmosphere->path == config::listed_levels
                       ? from_list(host, *gas.atmosphere, molecule)
                       : from_file(host, *gas.atmosphere, molecule);
    for (std::size_t i = 0; gas.mixing_ratio && i < found.levels.size(); ++i) {
        found.levels[i].mixing_ratio = *gas.mixing_ratio;
        found.levels[i] = completed_level(found.levels[i]);
    }
    return found;
}

void warn_of_levels(host::Services& services, const config::Description& description,
                    const config::Gas& gas, std::span<const marfa_level> levels,
                    std::span<const std::size_t> indices) {
    const auto warn_if = [&](const auto& is_odd, const auto& message) {
        const auto odd = std::ranges::find_if(indices, [&](auto i) { return is_odd(levels[i]); });
        if (odd != indices.end()) {
            services.log(Severity::warning,
                         fmt::format("level {}: {}", *odd + 1, message(levels[*odd])));
        }
    };
    warn_if([](const marfa_level& at) { return at.pressure > highest_pressure; },
            [](const marfa_level& at) {
                return fmt::format(
                    "the pressure, {:.6g} atm, is beyond the {} atm of the accuracy "
                    "promise; was Pa or hPa meant? A bare number is in atm",
                    at.pressure, highest_pressure);
            });
    // A profile may well end in the exosphere.
    warn_if([&](const marfa_level& at) { return !gas.atmosphere && at.pressure < lowest_pressure; },
            [](const marfa_level& at) {
                return fmt::format(
                    "the pressure, {:.6g} atm, is below the {} atm of the accuracy "
                    "promise",
                    at.pressure, lowest_pressure);
            });
    warn_if(
        [](const marfa_level& at) {
            return at.temperature < coldest_dense_gas && at.pressure > thinnest_dense_gas;
        },
        [](const marfa_level& at) {
            return fmt::format(
                "at {:.6g} K and {:.6g} atm most gases condense; was degC meant? A "
                "bare number is in K",
                at.temperature, at.pressure);
        });
    const auto needs_amount = [](const auto& asking) {
        return asking.quantity != config::Quantity::cross_section;
    };
    if ((needs_amount(description) || std::ranges::any_of(description.outputs, needs_amount)) &&
        !description.has_species &&
        std::ranges::all_of(indices, [&](auto i) { return levels[i].number_density == 0; })) {
        services.log(Severity::warning,
                     fmt::format("the mixing ratio of {} is 0 on every level, so nothing absorbs",
                                 services.molecules().formula(gas.molecule)));
    }
    if (gas.atmosphere) {
        warn_of_heights(services, gas.atmosphere->path, levels);
    }
}

void check_heights(const config::LightPath& path, std::span<const marfa_level> levels) {
    const std::string_view what = path.as<config::VerticalPath>() != nullptr ? "a vertical path"
                                  : path.as<config::Limb>() != nullptr       ? "a limb path"
                                                                             : "a transit";
    const auto has_height = [](const marfa_level& level) { return std::isfinite(level.height); };
    if (levels.size() < 2 || !std::ranges::all_of(levels, has_height)) {
        fail(path.place,
             fmt::format("{} needs an 'atmosphere' of two levels or more, with heights", what));
    }
    std::map<double, std::size_t> numbers;  // by height
    for (std::size_t i = 0; i < levels.size(); ++i) {
        if (const auto [twin, is_new] = numbers.emplace(levels[i].height, i + 1); !is_new) {
            fail(path.place,
                 fmt::format("{} needs distinct heights, but levels {} and {} are both at {} km",
                             what, twin->second, i + 1, twin->first));
        }
    }
    if (const double lowest = numbers.begin()->first;
        path.planet_radius != 0 && path.planet_radius + lowest <= 0) {
        fail(path.place, fmt::format("the level at {} km is below the centre of a planet of {} km",
                                     lowest, path.planet_radius));
    }
    if (const double top = path.planet_radius + numbers.rbegin()->first;
        path.star_radius != 0 && top >= path.star_radius) {
        fail(path.place,
             fmt::format("the planet, of {:.6g} km with its atmosphere, must be smaller "
                         "than the star, of {:.6g} km",
                         top, path.star_radius));
    }
}

void refine(const config::LightPath& path, std::span<Levels> gases) {
    const std::vector<marfa_level> given = gases[0].levels;
    if ((given.size() - 1) * path.refinement >= config::max_levels) {
        fail(path.place,
             fmt::format("with this 'refinement' there are more than the limit of {} levels",
                         config::max_levels));
    }
    std::vector<std::size_t> order(given.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::size_t i) { return given[i].height; });
    for (Levels& gas : gases) {
        for (std::size_t layer = 0; layer + 1 < order.size(); ++layer) {
            for (std::size_t cut = 1; cut < path.refinement; ++cut) {
                const double part = static_cast<double>(cut) / static_cast<double>(path.refinement);
                gas.levels.push_back(
                    between(gas.levels[order[layer]], gas.levels[order[layer + 1]], part));
            }
        }
    }
}

}  // namespace marfa::transfer
