#include "transfer/column.hpp"

#include "kernel/base/units.hpp"

#include <marfa/sdk/prefetch.hpp>

#include <boost/math/quadrature/gauss.hpp>

#include <algorithm>
#include <numbers>
#include <numeric>

namespace marfa::transfer {
namespace {

using config::Quantity;

/// Whether one ray passes all the levels, or each level has its own.
bool has_one_ray(const config::LightPath& path) {
    return path.as<config::VerticalPath>() != nullptr &&
           (path.planet_radius == 0 || path.starts_at_surface());
}

/// A level's row is too short for the processor to see it coming.
void prefetch_row(const float* row) {
    constexpr std::size_t cache_line = 64 / sizeof(float);
    for (std::size_t i = 0; i < row_length; i += cache_line) {
        sdk::prefetch(row, i);
    }
}

/// For the flux through a level surface, over pi. Gauss's points in the root of the cosine crowd
/// towards the horizon, where a thin atmosphere is brightest.
std::vector<Direction> hemisphere() {
    using Rule = boost::math::quadrature::gauss<double, 10>;
    std::vector<Direction> directions;
    for (std::size_t i = 0; i < Rule::abscissa().size(); ++i) {
        for (const double root : {(1 - Rule::abscissa()[i]) / 2, (1 + Rule::abscissa()[i]) / 2}) {
            directions.push_back({root * root, 2 * root * root * root * Rule::weights()[i]});
        }
    }
    return directions;
}

}  // namespace

std::optional<Column::Kind> Column::kind_of(Quantity quantity, const config::LightPath& path) {
    if (quantity == Quantity::transit_depth) {
        return Kind::transit_depth;
    }
    if (is_emission(quantity)) {
        return Kind::radiance;
    }
    const bool is_spherical = path.planet_radius != 0 && path.as<config::Cell>() == nullptr;
    return follows_path(quantity) && is_spherical ? std::optional(Kind::optical_depth)
                                                  : std::nullopt;
}

bool Column::needs_all_steps(Kind kind, const config::LightPath& path) {
    return kind == Kind::transit_depth || (kind == Kind::radiance && path.surface.emissivity < 1) ||
           (!has_one_ray(path) && path.as<config::Cell>() == nullptr);
}

Column::Column(Kind kind, std::size_t gas, const config::LightPath& path, const Mixture& mixture,
               std::span<const GasPlugins> plugins, std::span<const std::size_t> levels,
               std::vector<bool> wanted, double highest)
    : kind_(kind), path_(path), wanted_(std::move(wanted)) {
    for (const std::size_t level : levels) {
        levels_.push_back(mixture.level(0, level));
    }
    std::vector<double> changes(levels.size() - 1);
    for (std::size_t i = 0; i < plugins.size(); ++i) {
        if (!Product{gas}.holds(i)) {
            continue;
        }
        absorbers_.push_back({i, shape_has(plugins[i].physics, MARFA_TERMS_SIGNED), {}});
        for (const std::size_t level : levels) {
            absorbers_.back().number_densities.push_back(mixture.level(i, level).number_density);
        }
        for (std::size_t layer = 0; layer < changes.size(); ++layer) {
            changes[layer] =
                std::max(changes[layer], coefficient_change(mixture.level(i, levels[layer]),
                                                            mixture.level(i, levels[layer + 1])));
        }
    }
    for (std::size_t layer = 0; layer < changes.size(); ++layer) {
        const double of_source =
            kind == Kind::radiance ? source_change(levels_[layer], levels_[layer + 1], highest) : 0;
        const std::size_t count =
            sublayer_count(changes[layer], of_source, path.planet_radius != 0);
        sublayers_.push_back(kind == Kind::transit_depth ? count + count % 2 : count);
    }
    top_ = levels_.front().height > levels_.back().height ? 0 : levels.size() - 1;
    lowest_wanted_ = top_;
    for (std::size_t step = 0; step < levels.size(); ++step) {
        if (wanted_[step] && levels_[step].height < levels_[lowest_wanted_].height) {
            lowest_wanted_ = step;
        }
    }
}

std::size_t Column::working_memory() const {
    const std::size_t beams = kind_ == Kind::transit_depth
                                  ? std::reduce(sublayers_.begin(), sublayers_.end())
                              : needs_all_steps(kind_, path_) ? levels_.size()
                                                              : 1;
    return beams * sizeof(Beam) + absorbers_.size() * sizeof(LayerProfile);
}

double Column::sublevel_height(std::size_t layer, std::size_t index) const {
    return std::lerp(levels_[layer].height, levels_[layer + 1].height,
                     static_cast<double>(index) / static_cast<double>(sublayers_[layer]));
}

void Column::cross(const Walk& walk, std::size_t from, std::size_t to, std::span<Beam> beams,
                   const std::function<void(std::size_t)>& arrive) const {
    const bool emits = kind_ == Kind::radiance;
    const auto profiles = std::make_unique_for_overwrite<LayerProfile[]>(absorbers_.size());
    // NOLINTBEGIN(cppcoreguidelines-pro-type-member-init): each is set before it is used
    std::array<SingleRow, 3> coefficient_rows;
    std::array<Row, 3> source_rows;
    // NOLINTEND(cppcoreguidelines-pro-type-member-init)
    Coefficients coefficients{coefficient_rows.data(), &coefficient_rows[1], &coefficient_rows[2]};
    Sources sources{source_rows.data(), &source_rows[1], &source_rows[2]};
    const auto find_coefficients = [&](std::size_t node) {
        for (std::size_t i = 0; i < absorbers_.size(); ++i) {
            take_node(profiles[i], i != 0, *coefficients[node]);
        }
    };
    if (emits) {
        planck(walk.wavenumbers, levels_[from].temperature, *sources[0]);
    }
    for (std::size_t step = from, next = 0; step != to; step = next) {
        next = towards(step, to);
        const std::size_t layer = std::min(step, next);
        const std::size_t count = sublayers_[layer];
        for (std::size_t i = 0; i < absorbers_.size(); ++i) {
            const auto& [gas, is_signed, densities] = absorbers_[i];
            start_profile({walk.input(gas, step), densities[step]},
                          {walk.input(gas, next), densities[next]},
                          is_signed ? least_signed_ratio(levels_[step], levels_[next]) : 0, count,
                          profiles[i]);
            if (next != to) {
                prefetch_row(walk.input(gas, towards(next, to)));
            }
        }
        find_coefficients(0);
        for (std::size_t sublayer = 0; sublayer < count; ++sublayer) {
            for (std::size_t node = 1; node < 3; ++node) {
                find_coefficients(node);
                if (emits) {
                    const double part =
                        static_cast<double>(2 * sublayer + node) / static_cast<double>(2 * count);
                    planck(walk.wavenumbers,
                           std::lerp(levels_[step].temperature, levels_[next].temperature, part),
                           *sources[node]);
                }
            }
            const std::size_t index = step < next ? sublayer : count - sublayer;
            const double entry = sublevel_height(layer, index);
            const double exit = sublevel_height(layer, step < next ? index + 1 : index - 1);
            for (auto& [value, ray] : beams) {
                if (entry != exit && std::min(entry, exit) >= ray.lowest_height) {
                    const Lengths lengths = ray.lengths(entry, exit);
                    emits ? cross_sublayer(lengths, coefficients, sources, value)
                          : add_optical_depths(lengths, coefficients, value);
                }
            }
            std::swap(coefficients[0], coefficients[2]);
            std::swap(sources[0], sources[2]);
        }
        if (arrive) {
            arrive(next);
        }
    }
}

/// The path's ray that is lowest at this step.
Ray Column::ray_from(std::size_t step) const {
    const auto* vertical = path_.as<config::VerticalPath>();
    return {path_.planet_radius, levels_[step].height,
            vertical != nullptr ? std::cos(vertical->zenith_angle * std::numbers::pi / 180) : 0};
}

/// What a beam starts with at the top, or behind a cell.
Row Column::from_space(const Row& wavenumbers) const {
    Row value{};
    if (kind_ == Kind::radiance && path_.background > 0) {
        planck(wavenumbers, path_.background, value);
    }
    return value;
}

std::vector<Direction> Column::reflected_directions() const {
    static const std::vector<Direction> all = hemisphere();
    return path_.surface.is_lambertian ? all : std::vector{Direction{ray_from(0).cosine, 1}};
}

/// What a beam starts with at the surface, which is at step 0.
Row Column::from_surface(const Walk& walk) const {
    Row value{};
    if (kind_ != Kind::radiance) {
        return value;
    }
    const config::Surface& surface = path_.surface;
    Row black{};
    planck(walk.wavenumbers, surface.temperature.value_or(levels_[0].temperature), black);
    add_scaled(black, surface.emissivity, value);
    if (surface.emissivity < 1) {
        const std::vector<Direction> directions = reflected_directions();
        std::vector<Beam> sky(directions.size(), {from_space(walk.wavenumbers), ray_from(0)});
        for (std::size_t i = 0; i < sky.size(); ++i) {
            sky[i].ray.cosine = directions[i].cosine;
        }
        cross(walk, top_, 0, sky);
        for (std::size_t i = 0; i < sky.size(); ++i) {
            add_scaled(sky[i].value, (1 - surface.emissivity) * directions[i].weight, value);
        }
    }
    return value;
}

void Column::follow(const Row& wavenumbers, const Input& input, std::size_t first, std::size_t end,
                    Row& carried, const Output& output) const {
    const Walk walk{wavenumbers, input};
    if (kind_ == Kind::transit_depth) {
        in_transit(walk, output);
    } else if (path_.as<config::Cell>() != nullptr) {
        through_cells(walk, first, end, output);
    } else if (!has_one_ray(path_)) {
        along_own_rays(walk, output);
    } else {
        const bool rises = path_.starts_at_surface();
        Beam beam{first != 0 ? carried
                  : rises    ? from_surface(walk)
                             : from_space(walk.wavenumbers),
                  ray_from(rises ? 0 : levels_.size() - 1)};
        const auto arrive = [&](std::size_t step) {
            if (wanted_[step]) {
                output(step, beam.value);
            }
        };
        if (first == 0) {
            arrive(0);
        }
        cross(walk, std::max<std::size_t>(first, 1) - 1, end - 1, {&beam, 1}, arrive);
        carried = beam.value;
    }
}

void Column::through_cells(const Walk& walk, std::size_t first, std::size_t end,
                           const Output& output) const {
    const Row background = from_space(walk.wavenumbers);
    const double length = path_.as<config::Cell>()->length / cm_per_km;
    for (std::size_t step = first; step < end; ++step) {
        if (!wanted_[step]) {
            continue;
        }
        SingleRow coefficients{};
        Row source{}, radiance = background;
        for (const Absorber& absorber : absorbers_) {
            const float* cross_sections = walk.input(absorber.gas, step);
            const auto density = static_cast<float>(absorber.number_densities[step]);
            for (std::size_t i = 0; i < row_length; ++i) {
                coefficients[i] += cross_sections[i] * density;
            }
        }
        planck(walk.wavenumbers, levels_[step].temperature, source);
        cross_sublayer({0, length, 0}, {&coefficients, &coefficients, &coefficients},
                       {&source, &source, &source}, radiance);
        output(step, radiance);
    }
}

/// From space down to each wanted level; and along the limb, out to space again.
void Column::along_own_rays(const Walk& walk, const Output& output) const {
    const Row start = from_space(walk.wavenumbers);
    std::vector<Beam> beams;
    beams.reserve(std::ranges::count(wanted_, true));
    for (std::size_t step = 0; step < levels_.size(); ++step) {
        if (wanted_[step]) {
            beams.push_back({start, ray_from(step)});
        }
    }
    cross(walk, top_, lowest_wanted_, beams);
    if (path_.as<config::Limb>() != nullptr && kind_ == Kind::radiance) {
        cross(walk, lowest_wanted_, top_, beams);
    } else if (path_.as<config::Limb>() != nullptr) {
        for (Beam& beam : beams) {
            add_scaled(beam.value, 1, beam.value);
        }
    }
    for (std::size_t step = 0, i = 0; step < levels_.size(); ++step) {
        if (wanted_[step]) {
            output(step, beams[i++].value);
        }
    }
}

/// The planet is opaque below a wanted level. Above it, Simpson's rule adds up the rings, with a
/// ray that touches each sublevel.
void Column::in_transit(const Walk& walk, const Output& output) const {
    std::vector<Beam> beams;
    beams.reserve(std::reduce(sublayers_.begin(), sublayers_.end()) + 1);
    beams.push_back({{}, {path_.planet_radius, levels_[top_].height, 0}});
    for (std::size_t step = top_, next = 0; step != lowest_wanted_; step = next) {
        next = towards(step, lowest_wanted_);
        const std::size_t layer = std::min(step, next);
        for (std::size_t i = 1; i <= sublayers_[layer]; ++i) {
            const double height = sublevel_height(layer, step < next ? i : sublayers_[layer] - i);
            beams.push_back({{}, {path_.planet_radius, height, 0}});
        }
    }
    cross(walk, top_, lowest_wanted_, beams);
    for (Beam& beam : beams) {  // becomes the share of the light that the ring takes
        add_scaled(beam.value, 1, beam.value);
        to_transmittances(beam.value);
        std::ranges::transform(beam.value, beam.value.begin(), [](double t) { return 1 - t; });
    }

    const auto radius_of = [&](const Beam& beam) {  // in the star's
        return (path_.planet_radius + beam.ray.lowest_height) / path_.star_radius;
    };
    Row rings{};
    for (std::size_t step = top_, i = 0;; step = towards(step, lowest_wanted_)) {
        if (wanted_[step]) {
            Row depth = rings;
            const double disc = radius_of(beams[i]) * radius_of(beams[i]);
            std::ranges::transform(depth, depth.begin(), [&](double area) { return area + disc; });
            output(step, depth);
        }
        if (step == lowest_wanted_) {
            return;
        }
        const std::size_t end = i + sublayers_[std::min(step, towards(step, lowest_wanted_))];
        for (; i < end; i += 2) {
            const double width = radius_of(beams[i]) - radius_of(beams[i + 2]);
            for (std::size_t node = 0; node < 3; ++node) {
                const Beam& beam = beams[i + node];
                add_scaled(beam.value, 2 * radius_of(beam) * width * (node == 1 ? 4 : 1) / 6,
                           rings);
            }
        }
    }
}

}  // namespace marfa::transfer
