#include "transfer/links.hpp"

#include "kernel/base/buffer.hpp"
#include "transfer/column.hpp"
#include "transfer/derivatives.hpp"
#include "transfer/jacobian.hpp"
#include "transfer/light_path.hpp"
#include "transfer/pointwise.hpp"

#include <algorithm>
#include <bit>

namespace marfa::transfer {
namespace {

using config::Quantity;

constexpr std::size_t group_bytes = std::size_t{64} << 20;  // unless one level needs more
constexpr std::size_t largest_group = 256;
constexpr std::size_t most_column_bytes = std::size_t{1} << 30;
constexpr std::size_t block_bytes = std::size_t{4} << 20;  // of a column's results, for each thread

std::size_t whole_rows(std::size_t points) {
    return (points + row_length - 1) / row_length * row_length;
}

/// A column, and the products that are made of its results.
struct Follower {
    Column column;
    std::vector<Product> products;
    Buffer<Row> carried = {};  // by row of points, if the steps come in groups
};

std::vector<Follower> followers_of(const Chain& chain) {
    const config::LightPath& path = chain.description.path;
    std::map<std::pair<Column::Kind, std::size_t>, std::vector<Product>> shared;
    for (const auto& [product, levels] : chain.wanted) {
        if (const auto kind = Column::kind_of(product.quantity, path); kind && !product.by) {
            shared[{*kind, product.gas}].push_back(product);
        }
    }
    std::vector<Follower> followers;
    for (const auto& [what, products] : shared) {
        std::vector<bool> wanted;
        for (const std::size_t level : chain.levels) {
            wanted.push_back(std::ranges::any_of(
                products, [&](Product each) { return chain.wanted.at(each)[level]; }));
        }
        followers.push_back({{what.first, what.second, path, chain.mixture, chain.plugins,
                              chain.levels, std::move(wanted), chain.grid.end()},
                             products});
    }
    return followers;
}

/// The values that the stages give.
bool is_staged(const Chain& chain, Product product) {
    return !product.by && !Column::kind_of(product.quantity, chain.description.path);
}

bool has_jacobian(const Chain& chain) {
    return std::ranges::any_of(chain.wanted,
                               [](const auto& each) { return each.first.end.has_value(); });
}

/// The cross-sections and derivatives that a total holds: the line sums, and what the continua
/// leave for the columns.
std::set<Product> held_spectra(const Chain& chain) {
    const std::vector<Product> sources = chain.sources();
    std::set<Product> held(sources.begin(), sources.end());
    for (const std::size_t gas : chain.needed_gases()) {
        held.insert({gas});
        for (const config::Variable by : chain.variables_of(gas)) {
            if (has_jacobian(chain) && !chain.plugins[gas].continua.empty()) {
                held.insert({.gas = gas, .by = by});
            }
        }
    }
    return held;
}

bool stages_depths(const Chain& chain) {
    return std::ranges::any_of(chain.wanted, [&](const auto& each) {
        return is_staged(chain, each.first) && follows_path(each.first.quantity);
    });
}

/// A column that goes on from one group of steps to the next needs the last step of the one before.
std::size_t held_steps(const Chain& chain, Parts parts) {
    const bool has_column = std::ranges::any_of(chain.wanted, [&](const auto& each) {
        return !each.first.by && !is_staged(chain, each.first);
    });
    return std::min(parts.steps + (has_column ? 1 : 0), chain.levels.size());
}

class Total final : public Link {
public:
    Total(const Chain& chain, Parts parts, Consumer next, const std::function<void()>& checkpoint)
        : chain_(chain),
          parts_(parts),
          held_steps_(held_steps(chain, parts)),
          next_(std::move(next)),
          checkpoint_(checkpoint),
          gases_(chain.needed_gases()),
          sources_(chain.sources()),
          spectra_(chain.source_limit()),
          followers_(followers_of(chain)),
          jacobians_(jacobians_of(chain)),
          radiance_scale_(radiance_scale(chain.description.path, chain.mixture, chain.grid)) {
        for (const Product& held : held_spectra(chain)) {
            spectra_[chain.number_of(held)].reserve(held_steps_ * parts.points);
        }
        for (Follower& follower : followers_) {
            follower.carried.reserve(parts.steps < chain.levels.size() ? parts.points / row_length
                                                                       : 0);
        }
        choose_stages();
    }

    [[nodiscard]] Consumer consumer() const override {
        return [this](Product product, const sum::Tile& tile) {
            std::ranges::copy(tile.values, spectrum(product, tile.level, tile.first));
        };
    }

    void finish(const Part& part) override {
        for_blocks(
            stages_.empty() ? 0 : part.point_count, block_length, checkpoint_,
            [&](std::size_t point, std::size_t count) {
                apply_stages({part.first_step, part.end_step, part.first_point + point, count});
            });
        for (const Follower& follower : followers_) {
            std::size_t spectra = 0;
            for (const Product product : follower.products) {
                spectra += spectrum_count(chain_.wanted.at(product), parts_);
            }
            const std::size_t length =
                std::min(whole_rows(block_bytes / sizeof(float) / spectra + 1), block_length);
            for_blocks(part.point_count, length, checkpoint_, [&](auto point, auto count) {
                follow(follower, {part.first_step, part.end_step, part.first_point + point, count});
            });
        }
        for (const Jacobian& jacobian : jacobians_) {
            for_blocks(
                part.point_count, block_length / 2, checkpoint_, [&](auto point, auto count) {
                    jacobian.find(part.first_point + point, count,
                                  std::bind_front(&Total::spectrum, this), next_, checkpoint_);
                });
        }
    }

private:
    void choose_stages() {
        const config::LightPath& path = chain_.description.path;
        const auto has_continua = [&](auto gas) { return !chain_.plugins[gas].continua.empty(); };
        const auto any_staged = [&](Quantity least, Quantity most) {
            return std::ranges::any_of(chain_.wanted, [&](const auto& each) {
                const Product product = each.first;
                return is_staged(chain_, product) && product.quantity >= least &&
                       product.quantity <= most;
            });
        };
        if (any_staged(Quantity::cross_section, Quantity::transmittance) ||
            std::ranges::any_of(gases_, has_continua) ||
            std::ranges::any_of(
                chain_.wanted, [](const auto& each) { return each.first.by && !each.first.end; })) {
            stages_.push_back(continuum_stage(chain_.plugins, chain_.mixture, chain_.grid));
        }
        const auto* cell = stages_depths(chain_) ? path.as<config::Cell>() : nullptr;
        const auto* flat = stages_depths(chain_) ? path.as<config::VerticalPath>() : nullptr;
        if (flat != nullptr ||
            any_staged(Quantity::absorption_coefficient, Quantity::absorption_coefficient)) {
            stages_.push_back(amount_stage(chain_.mixture));
        }
        if (cell != nullptr) {
            stages_.push_back(cell_stage(*cell, chain_.mixture));
        }
        if (flat != nullptr) {
            stages_.push_back(vertical_stage(*flat, chain_.mixture, chain_.plugins, chain_.levels,
                                             chain_.grid.size()));
        }
    }

    /// Null for a derivative that is not held.
    [[nodiscard]] float* spectrum(const Product& source, std::size_t step,
                                  std::size_t point) const {
        float* first = spectra_[chain_.number_of(source)].data();
        return first != nullptr ? first + step % held_steps_ * parts_.points + point % parts_.points
                                : nullptr;
    }

    /// Calls visit(source, values) for each cross-section and derivative of the block.
    template <class Visit>
    static void for_each_spectrum(Block& block, const Visit& visit) {
        for (GasValues& each : block.gases) {
            visit(Product{each.gas}, each.cross_section);
            for (auto& [by, slopes] : each.slopes) {
                visit(Product{.gas = each.gas, .by = by}, slopes);
            }
        }
    }

    /// Leaves the cross-sections with their continua for the columns.
    void apply_stages(const Part& part) const {
        Block block{.first_point = part.first_point, .count = part.point_count, .gases = {}};
        for (const std::size_t gas : gases_) {
            GasValues& added = block.gases.emplace_back(GasValues{gas});
            for (const config::Variable by : chain_.variables_of(gas)) {
                added.slopes.try_emplace(by);
            }
        }
        std::vector<float> values;
        for (block.step = part.first_step; block.step < part.end_step; ++block.step) {
            block.level = chain_.levels[block.step];
            for_each_spectrum(block, [&](const Product& source, std::vector<double>& own) {
                if (std::ranges::count(sources_, source) == 0) {
                    own.assign(block.count, 0);
                } else {
                    widen({spectrum(source, block.step, block.first_point), block.count}, own);
                }
            });
            std::ranges::for_each(stages_, [&](const Stage& stage) { stage(block); });
            for_each_spectrum(block, [&](const Product& source, const std::vector<double>& own) {
                const bool is_read = !jacobians_.empty() || (!source.by && !followers_.empty());
                if (is_read && !chain_.plugins[source.gas].continua.empty()) {
                    std::ranges::transform(own, spectrum(source, block.step, block.first_point),
                                           [](double value) { return static_cast<float>(value); });
                }
            });
            for (const auto& [product, levels] : chain_.wanted) {
                if (levels[block.level] &&
                    (product.by ? !product.end : is_staged(chain_, product))) {
                    product.by ? find_derivative(chain_, product, block, radiance_scale_, values)
                               : find_staged(product, block, values);
                    next_(product,
                          {block.step, static_cast<multigrid::Index>(block.first_point), values});
                }
            }
        }
    }

    static void find_staged(Product product, const Block& block, std::vector<float>& values) {
        const Quantity quantity = product.quantity;
        std::vector<std::span<const double>> terms;
        for (const GasValues& each : block.gases) {
            if (product.holds(each.gas)) {
                terms.push_back(quantity == Quantity::cross_section ? each.cross_section
                                : quantity == Quantity::absorption_coefficient
                                    ? each.coefficient
                                    : each.optical_depth);
            }
        }
        // Each gas is rounded as its own output is, so that those outputs add up to the total.
        add_rounded(terms, quantity == Quantity::transmittance, values);
    }

    /// Goes through the steps a row at a time, and passes each spectrum on as one tile.
    void follow(const Follower& follower, const Part& part) const {
        struct Spectrum {
            Product product;
            std::unique_ptr<float[]> values;
        };
        std::vector<std::vector<Spectrum>> results(part.end_step - part.first_step);
        for (std::size_t i = 0; i < results.size(); ++i) {
            for (const Product product : follower.products) {
                if (chain_.wanted.at(product)[chain_.levels[part.first_step + i]]) {
                    results[i].push_back(
                        {product, std::make_unique_for_overwrite<float[]>(part.point_count)});
                }
            }
        }
        Row unused{};
        for (std::size_t done = 0; done < part.point_count; done += row_length) {
            checkpoint_();
            const std::size_t point = part.first_point + done;
            const std::size_t count = std::min(row_length, part.point_count - done);
            const Row wavenumbers = wavenumbers_of(chain_.grid, point, count);
            follower.column.follow(
                wavenumbers, [&](auto gas, auto step) { return spectrum({gas}, step, point); },
                part.first_step, part.end_step,
                parts_.steps < chain_.levels.size() ? follower.carried[point / row_length] : unused,
                [&](std::size_t step, const Row& row) {
                    for (const auto& [product, values] : results[step - part.first_step]) {
                        convert(product.quantity, wavenumbers, row, {&values[done], count});
                    }
                });
        }
        for (std::size_t i = 0; i < results.size(); ++i) {
            for (const auto& [product, values] : results[i]) {
                next_(product,
                      {part.first_step + i, static_cast<multigrid::Index>(part.first_point),
                       std::span(values.get(), part.point_count)});
            }
        }
    }

    /// From a column's result to the quantity, or to what the instrument takes for it.
    void convert(Quantity quantity, const Row& wavenumbers, const Row& row,
                 std::span<float> values) const {
        const bool is_brightness = quantity == Quantity::brightness_temperature;
        if (quantity == Quantity::transmittance ||
            (is_brightness && chain_.instrument == nullptr)) {
            Row converted = row;
            is_brightness ? to_brightness_temperatures(wavenumbers, converted)
                          : to_transmittances(converted);
            narrow(converted, 1, values.size(), values.data());
        } else {
            narrow(row, is_brightness ? radiance_scale_ : 1, values.size(), values.data());
        }
    }

    const Chain& chain_;
    Parts parts_;
    std::size_t held_steps_;
    Consumer next_;
    const std::function<void()>& checkpoint_;
    std::vector<std::size_t> gases_;
    std::vector<Product> sources_;
    std::vector<Buffer<float>> spectra_;  // by a source's number
    std::vector<Stage> stages_;
    std::vector<Follower> followers_;
    std::vector<Jacobian> jacobians_;
    double radiance_scale_;
};

/// Each part prepares its lines anew, so it should be as wide as a panel of the sum can be.
std::size_t points_with_all_steps(const Chain& chain) {
    const config::Description& run = chain.description;
    const std::size_t bytes = held_spectra(chain).size() * chain.levels.size() * sizeof(float);
    double panel = 0;
    for (const config::Gas& gas : run.gases) {
        const double reach = gas.cutoff / chain.grid.step_at(chain.grid.axis.start);
        panel = std::max(panel, gas.lines.empty() ? 0 : std::min(32 * reach, 1e9));
    }
    const std::size_t room = run.memory_limit != 0
                                 ? std::min(most_column_bytes, run.memory_limit / 4)
                                 : most_column_bytes;
    const std::size_t most = std::max(group_bytes / bytes, static_cast<std::size_t>(panel));
    const std::size_t points = std::max(std::min(most, room / bytes), row_length);
    return points >= chain.grid.size() ? whole_rows(chain.grid.size()) : std::bit_floor(points);
}

}  // namespace

Parts plan_parts(const Chain& chain, bool has_total) {
    const config::LightPath& path = chain.description.path;
    if (std::ranges::any_of(chain.wanted, [&](const auto& each) {
            const auto kind = Column::kind_of(each.first.quantity, path);
            return each.first.end || (kind && Column::needs_all_steps(*kind, path));
        })) {
        return {chain.levels.size(), points_with_all_steps(chain)};
    }
    const std::size_t spectra = (has_total ? held_spectra(chain).size() : 0) +
                                (chain.instrument != nullptr ? chain.wanted.size() : 0);
    const std::size_t bytes =
        spectra * chain.grid.size() * sizeof(float) + moments_per_level(chain) * sizeof(double);
    const std::size_t most = bytes == 0 ? SIZE_MAX : std::min(group_bytes / bytes, largest_group);
    return {std::clamp<std::size_t>(most, 1, chain.levels.size()), whole_rows(chain.grid.size())};
}

std::unique_ptr<Link> make_total(const Chain& chain, Parts parts, Consumer next,
                                 const std::function<void()>& checkpoint) {
    return std::make_unique<Total>(chain, parts, std::move(next), checkpoint);
}

std::uint64_t total_memory(const Chain& chain, Parts parts) {
    const std::size_t gases = chain.needed_gases().size();
    const bool is_vertical = chain.description.path.as<config::VerticalPath>() != nullptr;
    std::uint64_t doubles = is_vertical && stages_depths(chain) ? 2 * gases : 0;  // for each point
    std::uint64_t of_thread = 0;
    for (const Follower& follower : followers_of(chain)) {
        doubles += parts.steps < chain.levels.size() ? 1 : 0;
        const std::size_t results = follower.products.size() * parts.steps * sizeof(float);
        of_thread = std::max(of_thread, follower.column.working_memory() + results * row_length +
                                            std::min(results * block_length, block_bytes));
    }
    for (const Jacobian& jacobian : jacobians_of(chain)) {
        of_thread = std::max<std::uint64_t>(of_thread, jacobian.working_memory());
    }
    return held_spectra(chain).size() * held_steps(chain, parts) * parts.points * sizeof(float) +
           doubles * chain.grid.size() * sizeof(double) + of_thread * thread_count();
}

}  // namespace marfa::transfer
