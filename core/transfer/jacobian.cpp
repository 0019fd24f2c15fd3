#include "transfer/jacobian.hpp"

#include "transfer/derivatives.hpp"
#include "transfer/layer_slopes.hpp"
#include "transfer/light_path.hpp"

namespace marfa::transfer {
namespace {

using config::Variable;

constexpr double least_unsigned_ratio = 1e-37;  // as start_profile has it

void clear(std::vector<Row>& rows) {
    std::ranges::fill(rows, Row{});
}

}  // namespace

/// The state at one row of points. A member named by_x is the derivative by x of the optical depth,
/// the radiance or the transit depth.
class Jacobian::Rows {
public:
    Rows(const Jacobian& owner, const Input& input)
        : owner_(owner),
          column_(owner.column_),
          input_(input),
          emits_(column_.kind_ == Column::Kind::radiance),
          steps_(column_.levels_.size()),
          at_steps_(column_.absorbers_.size() * steps_),
          by_steps_(at_steps_.size()),
          curves_(at_steps_.size()),
          coefficients_(owner.first_nodes_.back()),
          by_coefficients_(coefficients_.size()),
          sources_(emits_ ? coefficients_.size() : 0),
          by_sources_(sources_.size()),
          by_temperatures_(steps_),
          by_pressures_(steps_) {}

    /// Finds the absorption and the source at every node.
    void start(std::size_t point, std::size_t count) {
        point_ = point;
        count_ = count;
        wavenumbers_ = wavenumbers_of(owner_.chain_.grid, point, count);
        clear(coefficients_);
        for (std::size_t i = 0; i < at_steps_.size(); ++i) {
            const Column::Absorber& absorber = column_.absorbers_[i / steps_];
            const double density = absorber.number_densities[i % steps_];
            const float* cross_sections = input_({absorber.gas}, i % steps_, point);
            std::transform(cross_sections, cross_sections + row_length, at_steps_[i].begin(),
                           [&](float value) { return value * density; });
        }
        for_each_curve([&](std::size_t i, std::size_t layer, bool is_signed) {
            const std::span<Row> nodes = nodes_of(layer, coefficients_);
            curves_[i].least = std::max(
                least_unsigned_ratio,
                is_signed ? least_signed_ratio(column_.levels_[layer], column_.levels_[layer + 1])
                          : 0);
            find_curve(at_steps_[i], at_steps_[i + 1], nodes.size() - 1, curves_[i]);
            add_curve(at_steps_[i], at_steps_[i + 1], curves_[i], nodes);
        });
        for_each_source([&](std::size_t node, std::size_t, double, double temperature) {
            planck(wavenumbers_, temperature, sources_[node]);
        });
    }

    /// Finds all derivatives of the value at a step, by what each step has.
    void differentiate(std::size_t end, config::Quantity quantity) {
        for (auto* rows :
             {&by_steps_, &by_coefficients_, &by_sources_, &by_temperatures_, &by_pressures_}) {
            clear(*rows);
        }
        if (column_.kind_ == Column::Kind::transit_depth) {
            in_transit(end);
        } else {
            outer_slopes_ = along_path(end);
        }
        to_outer_slopes(owner_.chain_, quantity, wavenumbers_, outer_slopes_);
        for_each_curve([&](std::size_t i, std::size_t layer, bool is_signed) {
            const Row by_least =
                pull_back_curve(at_steps_[i], at_steps_[i + 1], curves_[i],
                                nodes_of(layer, by_coefficients_), by_steps_[i], by_steps_[i + 1]);
            const double start = column_.levels_[layer].pressure,
                         next = column_.levels_[layer + 1].pressure;
            if (is_signed && start != next) {  // the least ratio is in the square of the pressures'
                const double power = start < next ? 2 : -2;
                add_scaled(by_least, power / start, by_pressures_[layer]);
                add_scaled(by_least, -power / next, by_pressures_[layer + 1]);
            }
        });
        for_each_source([&](std::size_t node, std::size_t layer, double f, double temperature) {
            const Row slopes = by_temperature(by_sources_[node], sources_[node], temperature);
            add_scaled(slopes, 1 - f, by_temperatures_[layer]);
            add_scaled(slopes, f, by_temperatures_[layer + 1]);
        });
    }

    /// Passes on a derivative of that value, by each of the profile's own levels.
    void give(const Product& product, const Consumer& consume) const {
        const Chain& chain = owner_.chain_;
        const Variable by = product.by.value();
        for (std::size_t step = 0; step < steps_; ++step) {
            if (!owner_.is_given(step)) {
                continue;
            }
            Row slopes{};
            for (const Share& share : owner_.shares_of(step, by)) {
                add_slopes(share, by, slopes);
            }
            std::ranges::transform(slopes, outer_slopes_, slopes.begin(), std::multiplies());
            SingleRow values{};
            narrow(slopes, slope_scale(chain, product, chain.levels[step], owner_.radiance_scale_),
                   count_, values.data());
            consume(product,
                    {step, static_cast<multigrid::Index>(point_), {values.data(), count_}});
        }
    }

private:
    /// What a sublayer was entered with, and its optical depth and transmittance.
    struct Passage {
        Row entering, depth, passed;
    };

    [[nodiscard]] std::span<Row> nodes_of(std::size_t layer, std::vector<Row>& all) const {
        return {&all[owner_.first_nodes_[layer]], 2 * column_.sublayers_[layer] + 1};
    }

    /// Calls visit(index of the layer's start in at_steps_, layer, is_signed) for each gas.
    template <class Visit>
    void for_each_curve(const Visit& visit) const {
        for (std::size_t gas = 0; gas < column_.absorbers_.size(); ++gas) {
            for (std::size_t layer = 0; layer + 1 < steps_; ++layer) {
                visit(gas * steps_ + layer, layer, column_.absorbers_[gas].is_signed);
            }
        }
    }

    /// Calls visit(node, layer, share of the way through it, temperature).
    template <class Visit>
    void for_each_source(const Visit& visit) const {
        for (std::size_t layer = 0; emits_ && layer + 1 < steps_; ++layer) {
            const std::size_t spaces = 2 * column_.sublayers_[layer];
            for (std::size_t i = 0; i <= spaces; ++i) {
                const double f = static_cast<double>(i) / static_cast<double>(spaces);
                visit(owner_.first_nodes_[layer] + i, layer, f,
                      std::lerp(column_.levels_[layer].temperature,
                                column_.levels_[layer + 1].temperature, f));
            }
        }
    }

    [[nodiscard]] Row by_temperature(const Row& by_source, const Row& source,
                                     double temperature) const {
        Row slopes{};
        for (std::size_t i = 0; i < row_length; ++i) {
            slopes[i] = by_source[i] * planck_slope(wavenumbers_[i], temperature, source[i]);
        }
        return slopes;
    }

    void add_slopes(const Share& share, Variable by, Row& sums) const {
        const auto [step, weight] = share;
        if (by.kind != Variable::mixing_ratio) {
            add_scaled((by.kind == Variable::pressure ? by_pressures_ : by_temperatures_)[step],
                       weight, sums);
        }
        for (std::size_t index = 0; index < column_.absorbers_.size(); ++index) {
            const Column::Absorber& absorber = column_.absorbers_[index];
            const Row& by_coefficient = by_steps_[index * steps_ + step];
            const auto add = [&](const float* values, double factor) {
                for (std::size_t i = 0; values != nullptr && i < row_length; ++i) {
                    sums[i] += by_coefficient[i] * factor * values[i];
                }
            };
            const Chain& chain = owner_.chain_;
            add(input_({absorber.gas}, step, point_),
                weight * chain.mixture.density_slope(absorber.gas, chain.levels[step], by));
            add(input_({.gas = absorber.gas, .by = by}, step, point_),
                weight * absorber.number_densities[step]);
        }
    }

    [[nodiscard]] Row depth_of(std::span<const Crossing> way) const {
        Row depth{};
        for (const auto& [nodes, lengths] : way) {
            for (std::size_t k = 0; k < 3; ++k) {
                add_scaled(coefficients_[nodes[k]], lengths[k], depth);
            }
        }
        return depth;
    }

    void pull_back_depth(std::span<const Crossing> way, const Row& by_depth) {
        for (const auto& [nodes, lengths] : way) {
            for (std::size_t k = 0; k < 3; ++k) {
                add_scaled(by_depth, lengths[k], by_coefficients_[nodes[k]]);
            }
        }
    }

    /// Of the sublayer's mean source over the mean of its ends' sources, times its depth.
    [[nodiscard]] Row excess_of(const Crossing& crossing, const Row& depth) const {
        const auto& [nodes, lengths] = crossing;
        Row excess{};
        for (std::size_t i = 0; i < row_length; ++i) {
            excess[i] = -depth[i] * (sources_[nodes[0]][i] + sources_[nodes[2]][i]) / 2;
            for (std::size_t k = 0; k < 3; ++k) {
                excess[i] += lengths[k] * coefficients_[nodes[k]][i] * sources_[nodes[k]][i];
            }
        }
        return excess;
    }

    /// As cross_sublayer does, for the whole way. Leaves its passages for pull_back_radiance.
    Row radiance_of(std::span<const Crossing> way, const Row& start) {
        Row radiance = start;
        passages_.resize(std::max(passages_.size(), way.size()));
        for (std::size_t k = 0; k < way.size(); ++k) {
            auto& [entering, depth, passed] = passages_[k];
            entering = radiance;
            passed = depth = depth_of(way.subspan(k, 1));
            to_transmittances(passed);
            const Row excess = excess_of(way[k], depth);
            const Row &entry = sources_[way[k].nodes[0]], &exit = sources_[way[k].nodes[2]];
            for (std::size_t i = 0; i < row_length; ++i) {
                const auto [m0, m1, m2, m3] = moments_of(depth[i], passed[i]);
                radiance[i] = passed[i] * radiance[i] +
                              depth[i] * (m1 * entry[i] + (m0 - m1) * exit[i]) +
                              6 * (m1 - m2) * excess[i];
            }
        }
        return radiance;
    }

    /// From the derivative by the radiance at the way's end.
    void pull_back_radiance(std::span<const Crossing> way, const Row& by_radiance) {
        Row weight = by_radiance;
        for (std::size_t k = way.size(); k-- > 0;) {
            const auto& [entering, depth, passed] = passages_[k];
            const auto& [nodes, lengths] = way[k];
            const Row excess = excess_of(way[k], depth);
            const Row &entry = sources_[nodes[0]], &exit = sources_[nodes[2]];
            Row by_depth{}, by_excess{};
            for (std::size_t i = 0; i < row_length; ++i) {
                const auto [m0, m1, m2, m3] = moments_of(depth[i], passed[i]);
                const double half_bulge = 3 * (m1 - m2);
                by_excess[i] = weight[i] * 2 * half_bulge;
                by_depth[i] =
                    weight[i] * (passed[i] * (entry[i] - entering[i]) + m1 * (exit[i] - entry[i]) +
                                 6 * (m3 - m2) * excess[i] - half_bulge * (entry[i] + exit[i]));
                by_sources_[nodes[0]][i] += weight[i] * depth[i] * (m1 - half_bulge);
                by_sources_[nodes[2]][i] += weight[i] * depth[i] * (m0 - m1 - half_bulge);
                weight[i] *= passed[i];
            }
            for (std::size_t n = 0; n < 3; ++n) {
                const std::size_t node = nodes[n];
                const double length = lengths[n];
                for (std::size_t i = 0; i < row_length; ++i) {
                    by_coefficients_[node][i] +=
                        length * (by_depth[i] + by_excess[i] * sources_[node][i]);
                    by_sources_[node][i] += length * by_excess[i] * coefficients_[node][i];
                }
            }
        }
    }

    /// Returns the optical depth or the radiance.
    Row along_path(std::size_t end) {
        const config::LightPath& path = column_.path_;
        const bool rises = path.starts_at_surface();
        std::vector<Crossing> way;
        owner_.add_way(column_.ray_from(rises ? 0 : end), rises ? 0 : column_.top_, end, way);
        if (path.as<config::Limb>() != nullptr) {
            owner_.add_way(column_.ray_from(end), end, column_.top_, way);
        }
        Row ones{};
        ones.fill(1);
        if (!emits_) {
            pull_back_depth(way, ones);
            return depth_of(way);
        }
        if (rises) {
            return from_surface(way, ones);
        }
        const Row radiance = radiance_of(way, column_.from_space(wavenumbers_));
        pull_back_radiance(way, ones);
        return radiance;
    }

    Row from_surface(std::span<const Crossing> way, const Row& ones) {
        const config::Surface& surface = column_.path_.surface;
        const double temperature = surface.temperature.value_or(column_.levels_[0].temperature);
        Row black{}, leaving{};
        planck(wavenumbers_, temperature, black);
        add_scaled(black, surface.emissivity, leaving);

        // What a ray from the sky counts for at the end is known before it is followed.
        Row passed = depth_of(way);
        to_transmittances(passed);
        for (const auto [cosine, weight] :
             surface.emissivity < 1 ? column_.reflected_directions() : std::vector<Direction>()) {
            Ray ray = column_.ray_from(0);
            ray.cosine = cosine;
            std::vector<Crossing> down;
            owner_.add_way(ray, column_.top_, 0, down);
            const double share = (1 - surface.emissivity) * weight;
            add_scaled(radiance_of(down, column_.from_space(wavenumbers_)), share, leaving);
            Row by_sky{};
            add_scaled(passed, share, by_sky);
            pull_back_radiance(down, by_sky);
        }
        if (!surface.temperature) {
            add_scaled(by_temperature(passed, black, temperature), surface.emissivity,
                       by_temperatures_[0]);
        }
        const Row radiance = radiance_of(way, leaving);
        pull_back_radiance(way, ones);
        return radiance;
    }

    /// Over the rings of Column::in_transit.
    void in_transit(std::size_t end) {
        const config::LightPath& path = column_.path_;
        std::map<double, double> areas;  // in the star's, by the height that a ray touches
        for (std::size_t layer = std::min(end, column_.top_); layer < std::max(end, column_.top_);
             ++layer) {
            for (std::size_t i = 0; i < column_.sublayers_[layer]; i += 2) {
                const double width = std::abs(column_.sublevel_height(layer, i) -
                                              column_.sublevel_height(layer, i + 2));
                for (std::size_t node = 0; node < 3; ++node) {
                    const double height = column_.sublevel_height(layer, i + node);
                    areas[height] += 2 * (path.planet_radius + height) * width *
                                     (node == 1 ? 4 : 1) / 6 /
                                     (path.star_radius * path.star_radius);
                }
            }
        }
        for (const auto& [height, area] : areas) {
            std::vector<Crossing> half;
            owner_.add_way({path.planet_radius, height, 0}, column_.top_, end, half);
            Row passed{}, by_depth{};
            add_scaled(depth_of(half), 2, passed);
            to_transmittances(passed);
            add_scaled(passed, 2 * area, by_depth);
            pull_back_depth(half, by_depth);
        }
    }

    const Jacobian& owner_;
    const Column& column_;
    const Input& input_;
    bool emits_;
    std::size_t steps_, point_ = 0, count_ = 0;
    Row wavenumbers_{}, outer_slopes_{};
    std::vector<Row> at_steps_, by_steps_;  // the coefficients, by gas and then by step
    std::vector<Curve> curves_;             // likewise, for the layer after the step
    std::vector<Row> coefficients_, by_coefficients_, sources_, by_sources_;  // by node
    std::vector<Row> by_temperatures_, by_pressures_;  // by step, with the coefficients held fixed
    std::vector<Passage> passages_;
};

Jacobian::Jacobian(const Chain& chain, Product value)
    : chain_(chain),
      column_(Column::kind_of(value.quantity, chain.description.path)
                  .value_or(Column::Kind::optical_depth),
              value.gas, chain.description.path, chain.mixture, chain.plugins, chain.levels,
              std::vector<bool>(chain.levels.size()), chain.grid.end()),
      first_nodes_{0},
      radiance_scale_(radiance_scale(chain.description.path, chain.mixture, chain.grid)) {
    for (const std::size_t count : column_.sublayers_) {
        first_nodes_.push_back(first_nodes_.back() + 2 * count + 1);
    }
    for (const auto& [product, levels] : chain.wanted) {
        if (product.end && product.value() == value) {
            products_[std::ranges::find(chain.levels, *product.end) - chain.levels.begin()]
                .push_back(product);
        }
    }
}

void Jacobian::find(std::size_t first, std::size_t count, const Input& input,
                    const Consumer& consume, const std::function<void()>& checkpoint) const {
    Rows rows(*this, input);
    for (std::size_t done = 0; done < count; done += row_length) {
        rows.start(first + done, std::min(row_length, count - done));
        for (const auto& [end, products] : products_) {
            checkpoint();
            rows.differentiate(end, products[0].quantity);
            for (const Product& product : products) {
                rows.give(product, consume);
            }
        }
    }
}

std::size_t Jacobian::working_memory() const {
    const std::size_t for_each_node = column_.kind_ == Column::Kind::radiance ? 7 : 2;
    return sizeof(Row) * (for_each_node * first_nodes_.back() +
                          column_.levels_.size() * (7 * column_.absorbers_.size() + 2));
}

void Jacobian::add_way(const Ray& ray, std::size_t from, std::size_t to,
                       std::vector<Crossing>& way) const {
    for (std::size_t step = from; step != to; step = towards(step, to)) {
        const std::size_t layer = from < to ? step : step - 1, count = column_.sublayers_[layer];
        for (std::size_t i = 0; i < count; ++i) {
            const std::size_t entry = from < to ? i : count - i,
                              exit = from < to ? i + 1 : entry - 1;
            const double entry_height = column_.sublevel_height(layer, entry);
            const double exit_height = column_.sublevel_height(layer, exit);
            if (entry_height != exit_height &&
                std::min(entry_height, exit_height) >= ray.lowest_height) {
                const std::size_t first = first_nodes_[layer];
                way.push_back({{first + 2 * entry, first + entry + exit, first + 2 * exit},
                               ray.lengths(entry_height, exit_height)});
            }
        }
    }
}

bool Jacobian::is_given(std::size_t step) const {
    return chain_.levels[step] < chain_.mixture.given_levels().size();
}

/// By the rules of refine(): temperature is linear in height, and the others are exponential
/// unless they are 0 at an end.
std::vector<Jacobian::Share> Jacobian::shares_of(std::size_t step, Variable by) const {
    const std::size_t cuts = chain_.description.path.refinement;
    const auto value_at = [&](std::size_t at) {
        return chain_.mixture.value_of(by, chain_.levels[at]);
    };
    std::vector<Share> shares{{step, 1}};
    for (const std::size_t other : {step - cuts, step + cuts}) {
        for (std::size_t cut = 1; other < chain_.levels.size() && cut < cuts; ++cut) {
            const std::size_t between = other > step ? step + cut : step - cut;
            const bool is_exponential =
                by.kind != Variable::temperature && value_at(step) > 0 && value_at(other) > 0;
            shares.push_back(
                {between, (1 - static_cast<double>(cut) / static_cast<double>(cuts)) *
                              (is_exponential ? value_at(between) / value_at(step) : 1)});
        }
    }
    return shares;
}

std::vector<Jacobian> jacobians_of(const Chain& chain) {
    std::set<Product> values;
    std::vector<Jacobian> jacobians;
    for (const auto& [product, levels] : chain.wanted) {
        if (product.end && values.insert(product.value()).second) {
            jacobians.emplace_back(chain, product.value());
        }
    }
    return jacobians;
}

}  // namespace marfa::transfer
