#include "transfer/light_path.hpp"

#include "kernel/base/buffer.hpp"
#include "kernel/base/text.hpp"
#include "kernel/base/units.hpp"
#include "transfer/layers.hpp"
#include "transfer/pointwise.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <numeric>

namespace marfa::transfer {
namespace {

using config::Quantity;

// Flat layers then make a path through the Earth's atmosphere about 3 % too long.
constexpr double steepest_flat_angle = 80;  // degrees

/// n - 1 of a gas at 1 atm and 273 K, roughly: hydrogen has half of this, and CO2 half as much
/// more.
constexpr double usual_refractivity = 3e-4;

/// By a half, the curvature of the ray over that of the layer lengthens a limb path by 40 %.
constexpr double most_bending = 0.5;

/// The least and the largest radiance that a black body at this temperature has on the grid.
std::pair<double, double> planck_range(const sum::Grid& grid, double temperature) {
    constexpr double peak = 1.961;  // cm-1/K
    Row wavenumbers{}, radiances{};
    wavenumbers.fill(grid.end());
    wavenumbers[0] = grid.axis.start;
    wavenumbers[1] = std::clamp(peak * temperature, grid.axis.start, grid.end());
    planck(wavenumbers, temperature, radiances);
    return {std::min(radiances[0], radiances[2]), radiances[1]};
}

void check_brightness(host::Services& services, const config::Description& description,
                      const Mixture& mixture, const sum::Grid& grid) {
    if (grid.axis.start == 0 && !description.instrument) {
        fail(description.path.place,
             fmt::format("there is no brightness temperature at 0 cm-1: start '{}' above 0",
                         description.listed_grid ? "wavenumbers" : "range"));
    }
    const double coldest =
        std::ranges::min(mixture.of_gas(0).levels, {}, &marfa_level::temperature).temperature;
    const double least_held =
        description.instrument ? 1e-33 / radiance_scale(description.path, mixture, grid) : 1e-280;
    if (planck_range(grid, coldest).first < least_held) {
        services.log(Severity::warning,
                     fmt::format("at {:.6g} cm-1 the radiance of {:.4g} K is too faint to hold, so "
                                 "brightness temperatures as low as that will be wrong or 0",
                                 grid.end(), coldest));
    }
}

void warn_of_refraction(host::Services& services, double planet_radius,
                        std::span<const marfa_level> levels, const std::vector<bool>& wanted) {
    std::vector<std::size_t> order(levels.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, std::greater(), [&](std::size_t i) { return levels[i].height; });
    const auto refractivity = [](const marfa_level& level) {
        return usual_refractivity * level.pressure * 273.15 / level.temperature;
    };
    for (std::size_t i = 1; i < order.size(); ++i) {
        const marfa_level& above = levels[order[i - 1]];
        const marfa_level& level = levels[order[i]];
        const double curvature =
            (refractivity(level) - refractivity(above)) / (above.height - level.height);
        if (wanted[order[i]] && curvature * planet_radius > most_bending) {
            services.log(Severity::warning,
                         fmt::format("rays are taken as straight, but refraction would bend those "
                                     "that touch {:.6g} km or less half as much as the layers "
                                     "curve, or more",
                                     level.height));
            return;
        }
    }
}

bool has_rayleigh(const config::Description& description, const Product& product) {
    for (std::size_t gas = 0; gas < description.gases.size(); ++gas) {
        for (const config::Slot& continuum : description.gases[gas].continua) {
            if (product.holds(gas) && same_name(continuum.name, "rayleigh")) {
                return true;
            }
        }
    }
    return false;
}

std::string way_in_words(const config::LightPath& path) {
    if (const auto* cell = path.as<config::Cell>()) {
        return fmt::format("through a cell of {:.10g} cm", cell->length);
    }
    const std::string sphere =
        fmt::format("around a planet of {:.10g} km, with no refraction", path.planet_radius);
    if (const auto* vertical = path.as<config::VerticalPath>()) {
        return fmt::format(
            "from the {} of the profile to each level, at a zenith angle of {:.10g} deg{}",
            vertical->from_top ? "top" : "bottom", vertical->zenith_angle,
            path.planet_radius != 0 ? " at the lower end, " + sphere : "");
    }
    return "along the limb, touching each level, " + sphere;
}

}  // namespace

std::vector<std::size_t> levels_to_compute(const config::LightPath& path,
                                           std::span<const marfa_level> levels,
                                           std::span<const std::size_t> wanted) {
    if (!path.crosses_layers()) {
        return {wanted.begin(), wanted.end()};
    }
    std::vector<std::size_t> order(levels.size());
    std::iota(order.begin(), order.end(), 0);
    const bool rises = path.starts_at_surface();
    const auto progress = [&](std::size_t i) {
        return rises ? levels[i].height : -levels[i].height;
    };
    std::ranges::sort(order, {}, progress);
    // The sky that a surface reflects, and a transit, need the levels above as well.
    if (!rises || (path.surface.emissivity == 1 && path.star_radius == 0)) {
        order.erase(std::ranges::find(order, std::ranges::max(wanted, {}, progress)) + 1,
                    order.end());
    }
    return order;
}

void check_products(host::Services& services, const config::Description& description,
                    const Mixture& mixture, const sum::Grid& grid, const Wanted& wanted) {
    const config::LightPath& path = description.path;
    const std::span<const marfa_level> levels = mixture.of_gas(0).levels;
    std::vector<bool> on_path(levels.size());
    bool has_brightness = false, emits_rayleigh = false;
    for (const auto& each : wanted) {
        const Product& product = each.first;
        for (std::size_t i = 0; follows_path(product.quantity) && i < levels.size(); ++i) {
            on_path[i] = on_path[i] || is_about(each, i);
        }
        has_brightness |= product.quantity == Quantity::brightness_temperature;
        emits_rayleigh |= is_emission(product.quantity) && has_rayleigh(description, product);
    }
    if (has_brightness) {
        check_brightness(services, description, mixture, grid);
    }
    if (emits_rayleigh) {
        services.log(Severity::warning,
                     "scattered light is not followed: in the radiance, 'rayleigh' absorbs and "
                     "emits as a line does");
    }
    if (path.as<config::Limb>() != nullptr) {
        warn_of_refraction(services, path.planet_radius, levels, on_path);
    }
    if (const auto* vertical = path.as<config::VerticalPath>();
        vertical != nullptr && path.planet_radius == 0 &&
        vertical->zenith_angle > steepest_flat_angle) {
        services.log(Severity::warning,
                     fmt::format("the layers are taken as flat, so beyond a zenith angle of {} deg "
                                 "the path is too long by several percent or more: give a "
                                 "'planet_radius'",
                                 steepest_flat_angle));
    }
}

double radiance_scale(const config::LightPath& path, const Mixture& mixture,
                      const sum::Grid& grid) {
    const double hottest = std::max(
        {std::ranges::max(mixture.of_gas(0).levels, {}, &marfa_level::temperature).temperature,
         path.background, path.surface.temperature.value_or(0)});
    return 1e30 / std::max(planck_range(grid, hottest).second, 1e-270);
}

Stage cell_stage(config::Cell cell, const Mixture& mixture) {
    return [cell, &mixture](Block& block) {
        for (GasValues& each : block.gases) {
            const double density = mixture.level(each.gas, block.level).number_density;
            scale(each.cross_section, density * cell.length / cm_per_km, each.cell_depth);
            each.optical_depth = each.cell_depth;
        }
    };
}

Stage vertical_stage(const config::VerticalPath& path, const Mixture& mixture,
                     std::span<const GasPlugins> plugins, std::span<const std::size_t> levels,
                     std::size_t point_count) {
    struct Passed {  // at the latest level, by gas and then by point; zeros at first
        Buffer<double> coefficient, optical_depth;
    };
    const auto passed = std::make_shared<Passed>();
    passed->coefficient.reserve(plugins.size() * point_count);
    passed->optical_depth.reserve(plugins.size() * point_count);
    return [&path, &mixture, plugins, levels, point_count, passed](Block& block) {
        const marfa_level from = mixture.level(0, levels[std::max<std::size_t>(block.step, 1) - 1]);
        const marfa_level to = mixture.level(0, block.level);
        const double length = std::abs(from.height - to.height) /
                              std::cos(path.zenith_angle * std::numbers::pi / 180);  // km
        for (GasValues& each : block.gases) {
            const bool is_signed = shape_has(plugins[each.gas].physics, MARFA_TERMS_SIGNED);
            const double least_ratio = is_signed ? least_signed_ratio(from, to) : 0;
            const std::size_t first = each.gas * point_count + block.first_point;
            double* depths = &passed->optical_depth[first];
            cross_layer({length, least_ratio}, each.coefficient, &passed->coefficient[first],
                        depths);
            each.optical_depth = {depths, block.count};
        }
    };
}

std::string in_words(const config::LightPath& path, Quantity quantity) {
    if (quantity == Quantity::transit_depth) {
        return fmt::format(
            "past a planet of {:.10g} km that is opaque below each level, before a star of {:.10g} "
            "km",
            path.planet_radius, path.star_radius);
    }
    std::string words = follows_path(quantity) ? way_in_words(path) : "";
    if (const config::Surface& surface = path.surface;
        is_emission(quantity) && path.starts_at_surface()) {
        words += fmt::format("; above a {} surface at {}",
                             surface.emissivity == 1
                                 ? "black"
                                 : fmt::format("{} (emissivity {:.10g})",
                                               surface.is_lambertian ? "Lambertian" : "specular",
                                               surface.emissivity),
                             surface.temperature ? fmt::format("{:.10g} K", *surface.temperature)
                                                 : "the lowest level's temperature");
    }
    if (is_emission(quantity) && path.background != 0) {
        words += fmt::format("; with a background of {:.10g} K", path.background);
    }
    return words;
}

}  // namespace marfa::transfer
