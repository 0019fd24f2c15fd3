#include "transfer/derivatives.hpp"

#include "kernel/base/units.hpp"
#include "transfer/links.hpp"

namespace marfa::transfer {
namespace {

using config::Quantity;
using config::Variable;

constexpr double least_usual_amount = 1e-10;

/// From the optical depths of a cell and their derivatives, to its radiances and theirs.
void emit(const Row& wavenumbers, double temperature, double background, Variable by, Row& values,
          Row& slopes) {
    Row source{}, behind{}, passed = values;
    planck(wavenumbers, temperature, source);
    if (background > 0) {
        planck(wavenumbers, background, behind);
    }
    to_transmittances(passed);
    for (std::size_t i = 0; i < row_length; ++i) {
        const double depth = values[i];
        const double taken = std::abs(depth) < 1e-5 ? depth * (1 - depth / 2) : 1 - passed[i];
        slopes[i] *= (source[i] - behind[i]) * passed[i];
        if (by.kind == Variable::temperature) {
            slopes[i] += taken * planck_slope(wavenumbers[i], temperature, source[i]);
        }
        values[i] = behind[i] * passed[i] + source[i] * taken;
    }
}

}  // namespace

void to_brightness_slopes(const Row& wavenumbers, Row& values) {
    Row temperatures = values;
    to_brightness_temperatures(wavenumbers, temperatures);
    for (std::size_t i = 0; i < row_length; ++i) {
        values[i] = temperatures[i] == 0
                        ? 0
                        : 1 / planck_slope(wavenumbers[i], temperatures[i], std::abs(values[i]));
    }
}

void to_outer_slopes(const Chain& chain, Quantity quantity, const Row& wavenumbers, Row& values) {
    if (quantity == Quantity::transmittance) {
        to_transmittances(values);
        std::ranges::transform(values, values.begin(), std::negate());
    } else if (quantity == Quantity::brightness_temperature && chain.instrument == nullptr) {
        to_brightness_slopes(wavenumbers, values);
    } else {
        values.fill(1);
    }
}

double slope_scale(const Chain& chain, const Product& product, std::size_t level,
                   double radiance_scale) {
    if (product.quantity != Quantity::brightness_temperature || chain.instrument == nullptr) {
        return 1;
    }
    const Variable by = product.by.value();
    const double size = chain.mixture.value_of(by, level);
    return radiance_scale *
           (by.kind == Variable::mixing_ratio ? std::max(size, least_usual_amount) : size);
}

void find_derivative(const Chain& chain, const Product& product, const Block& block,
                     double radiance_scale, std::vector<float>& values) {
    const Quantity quantity = product.quantity;
    const Variable by = product.by.value();
    const config::LightPath& path = chain.description.path;
    const double length = follows_path(quantity) ? path.as<config::Cell>()->length / cm_per_km : 1;
    const bool has_amount = quantity != Quantity::cross_section;
    values.resize(block.count);
    for (std::size_t done = 0; done < block.count; done += row_length) {
        const std::size_t count = std::min(row_length, block.count - done);
        Row value{}, slope{};
        for (const GasValues& each : block.gases) {
            if (!product.holds(each.gas)) {
                continue;
            }
            const double amount =
                has_amount ? length * chain.mixture.level(each.gas, block.level).number_density : 1;
            const double amount_slope =
                has_amount ? length * chain.mixture.density_slope(each.gas, block.level, by) : 0;
            const double* cross_sections = &each.cross_section[done];
            const double* slopes = &each.slopes.at(by)[done];
            for (std::size_t i = 0; i < count; ++i) {
                value[i] += amount * cross_sections[i];
                slope[i] += amount * slopes[i] + amount_slope * cross_sections[i];
            }
        }
        if (quantity > Quantity::optical_depth) {
            Row wavenumbers{};
            if (is_emission(quantity)) {
                wavenumbers = wavenumbers_of(chain.grid, block.first_point + done, count);
                emit(wavenumbers, chain.mixture.level(0, block.level).temperature, path.background,
                     by, value, slope);
            }
            to_outer_slopes(chain, quantity, wavenumbers, value);
            std::ranges::transform(slope, value, slope.begin(), std::multiplies());
        }
        narrow(slope, slope_scale(chain, product, block.level, radiance_scale), count,
               &values[done]);
    }
}

}  // namespace marfa::transfer
