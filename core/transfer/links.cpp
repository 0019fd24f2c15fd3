#include "transfer/links.hpp"

#include "kernel/base/buffer.hpp"
#include "kernel/base/parallel.hpp"
#include "transfer/column.hpp"
#include "transfer/convolver.hpp"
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
constexpr std::size_t block_length = 1 << 13;              // points
constexpr std::size_t block_bytes = std::size_t{4} << 20;  // of a column's results, for each thread
constexpr std::size_t shortest_shown_block = 16;

std::size_t whole_rows(std::size_t points) {
    return (points + row_length - 1) / row_length * row_length;
}

/// Fills the row with the last of them.
Row wavenumbers_of(const sum::Grid& grid, std::size_t first, std::size_t count) {
    Row row{};
    for (std::size_t i = 0; i < row_length; ++i) {
        row[i] = grid.at(first + std::min(i, count - 1));
    }
    return row;
}

std::size_t moments_per_level(const Chain& chain) {
    return chain.instrument != nullptr
               ? chain.instrument->stretches().moment_count(chain.grid.size())
               : 0;
}

/// Of one product in one part, at most.
std::size_t spectrum_count(const std::vector<bool>& wanted, Parts parts) {
    return std::min<std::size_t>(parts.steps, std::ranges::count(wanted, true));
}

void for_blocks(std::size_t size, std::size_t length, const std::function<void()>& checkpoint,
                const std::function<void(std::size_t first, std::size_t count)>& task) {
    parallel_ranges(size, length, [&](std::size_t first, std::size_t end) {
        checkpoint();
        task(first, end - first);
    });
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
        if (const auto kind = Column::kind_of(product.quantity, path)) {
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

/// Those that the stages give.
bool is_staged(const Chain& chain, Product product) {
    return !Column::kind_of(product.quantity, chain.description.path);
}

bool stages_depths(const Chain& chain) {
    return std::ranges::any_of(chain.wanted, [&](const auto& each) {
        return is_staged(chain, each.first) && follows_path(each.first.quantity);
    });
}

/// A column that goes on from one group of steps to the next needs the last step of the one before.
std::size_t held_steps(const Chain& chain, Parts parts) {
    const bool has_column = !std::ranges::all_of(
        chain.wanted, [&](const auto& each) { return is_staged(chain, each.first); });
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
          spectra_(chain.plugins.size()),
          followers_(followers_of(chain)),
          radiance_scale_(radiance_scale(chain.description.path, chain.mixture, chain.grid)) {
        for (const std::size_t gas : gases_) {
            spectra_[gas].reserve(held_steps_ * parts.points);
        }
        for (Follower& follower : followers_) {
            follower.carried.reserve(parts.steps < chain.levels.size() ? parts.points / row_length
                                                                       : 0);
        }
        choose_stages();
    }

    [[nodiscard]] Consumer consumer() const override {
        return [this](Product product, const sum::Tile& tile) {
            std::ranges::copy(tile.values, spectrum(product.gas, tile.level, tile.first));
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
            std::ranges::any_of(gases_, has_continua)) {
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

    [[nodiscard]] float* spectrum(std::size_t gas, std::size_t step, std::size_t point) const {
        return &spectra_[gas][step % held_steps_ * parts_.points + point % parts_.points];
    }

    /// Leaves the cross-sections with their continua for the columns.
    void apply_stages(const Part& part) const {
        Block block{.first_point = part.first_point, .count = part.point_count, .gases = {}};
        for (const std::size_t gas : gases_) {
            block.gases.push_back({gas});
        }
        std::vector<float> values;
        for (block.step = part.first_step; block.step < part.end_step; ++block.step) {
            block.level = chain_.levels[block.step];
            for (GasValues& each : block.gases) {
                if (chain_.description.gases[each.gas].lines.empty()) {
                    each.cross_section.assign(block.count, 0);
                } else {
                    widen({spectrum(each.gas, block.step, block.first_point), block.count},
                          each.cross_section);
                }
            }
            std::ranges::for_each(stages_, [&](const Stage& stage) { stage(block); });
            for (const GasValues& each : block.gases) {
                if (!followers_.empty() && !chain_.plugins[each.gas].continua.empty()) {
                    std::ranges::transform(each.cross_section,
                                           spectrum(each.gas, block.step, block.first_point),
                                           [](double value) { return static_cast<float>(value); });
                }
            }
            for (const auto& [product, levels] : chain_.wanted) {
                if (levels[block.level] && is_staged(chain_, product)) {
                    find_staged(product, block, values);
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
                wavenumbers, [&](auto gas, auto step) { return spectrum(gas, step, point); },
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
    std::vector<Buffer<float>> spectra_;  // by gas
    std::vector<Stage> stages_;
    std::vector<Follower> followers_;
    double radiance_scale_;
};

class Convolution final : public Link {
public:
    Convolution(const Chain& chain, Parts parts, Consumer next,
                const std::function<void()>& checkpoint)
        : chain_(chain),
          next_(std::move(next)),
          checkpoint_(checkpoint),
          convolver_(*chain.instrument),
          radiance_scale_(radiance_scale(chain.description.path, chain.mixture, chain.grid)) {
        for (const auto& [product, levels] : chain.wanted) {
            const std::size_t count = spectrum_count(levels, parts);
            Spectra& spectra = spectra_[product];
            spectra.values.reserve(count * chain.grid.size());
            moments_.reserve(count * moments_per_level(chain));
            for (std::size_t step = 0, place = 0; step < chain.levels.size(); ++step) {
                spectra.places.push_back(levels[chain.levels[step]] ? place++ % count : 0);
            }
        }
    }

    [[nodiscard]] Consumer consumer() const override {
        return [this](Product product, const sum::Tile& tile) {
            std::ranges::copy(tile.values, spectrum(product, tile.level) + tile.first);
        };
    }

    void finish(const Part& part) override {
        const std::size_t shown = chain_.instrument->shown().size();
        const std::size_t length = std::clamp(block_length * shown / chain_.grid.size(),
                                              shortest_shown_block, block_length);
        for (const auto& [product, levels] : chain_.wanted) {
            std::vector<std::size_t> steps;
            std::vector<SpectrumView> spectra;
            for (std::size_t step = part.first_step; step < part.end_step; ++step) {
                if (levels[chain_.levels[step]]) {
                    steps.push_back(step);
                    spectra.push_back({spectrum(product, step), moments(spectra.size())});
                }
            }
            find_moments(spectra);
            const auto convolve = [&, which = product](std::size_t point, std::size_t count) {
                std::vector<float> values(steps.size() * count);
                convolver_.apply(spectra, point, count, values.data());
                for (std::size_t i = 0; i < steps.size(); ++i) {
                    const std::span own(&values[i * count], count);
                    if (which.quantity == Quantity::brightness_temperature) {
                        to_temperatures(point, own);
                    }
                    next_(which, {steps[i], static_cast<multigrid::Index>(point), own});
                }
            };
            for_blocks(steps.empty() ? 0 : shown, length, checkpoint_, convolve);
        }
    }

private:
    struct Spectra {
        Buffer<float> values;
        std::vector<std::size_t> places;  // in `values`, of each wanted step
    };

    [[nodiscard]] float* spectrum(Product product, std::size_t step) const {
        const Spectra& spectra = spectra_.at(product);
        return &spectra.values[spectra.places[step] * chain_.grid.size()];
    }

    [[nodiscard]] double* moments(std::size_t index) const {
        return &moments_[index * moments_per_level(chain_)];
    }

    void find_moments(std::span<const SpectrumView> spectra) const {
        const Stretches& stretches = chain_.instrument->stretches();
        if (stretches.length() == 0) {
            return;
        }
        const std::size_t length = 4 * block_length / stretches.length() * stretches.length();
        for_blocks(chain_.grid.size(), length, checkpoint_, [&](auto point, auto count) {
            for (std::size_t i = 0; i < spectra.size(); ++i) {
                stretches.find_moments({spectra[i].values + point, count},
                                       moments(i) + stretches.moment_count(point));
            }
        });
    }

    /// From the scaled radiances at consecutive points shown.
    void to_temperatures(std::size_t first, std::span<float> values) const {
        for (std::size_t done = 0; done < values.size(); done += row_length) {
            const std::size_t count = std::min(row_length, values.size() - done);
            Row row{};
            std::ranges::transform(values.subspan(done, count), row.begin(),
                                   [&](float value) { return value / radiance_scale_; });
            to_brightness_temperatures(
                wavenumbers_of(chain_.instrument->shown(), first + done, count), row);
            narrow(row, 1, count, &values[done]);
        }
    }

    const Chain& chain_;
    Consumer next_;
    const std::function<void()>& checkpoint_;
    Convolver convolver_;
    double radiance_scale_;
    std::map<Product, Spectra> spectra_;
    Buffer<double> moments_;  // of one product at a time, by spectrum
};

/// Each part prepares its lines anew, so it should be as wide as a panel of the sum can be.
std::size_t points_with_all_steps(const Chain& chain) {
    const config::Description& run = chain.description;
    const std::size_t bytes = chain.needed_gases().size() * chain.levels.size() * sizeof(float);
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
            return kind && Column::needs_all_steps(*kind, path);
        })) {
        return {chain.levels.size(), points_with_all_steps(chain)};
    }
    const std::size_t spectra = (has_total ? chain.needed_gases().size() : 0) +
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

std::unique_ptr<Link> make_convolution(const Chain& chain, Parts parts, Consumer next,
                                       const std::function<void()>& checkpoint) {
    return std::make_unique<Convolution>(chain, parts, std::move(next), checkpoint);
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
    return gases * held_steps(chain, parts) * parts.points * sizeof(float) +
           doubles * chain.grid.size() * sizeof(double) + of_thread * thread_count();
}

std::uint64_t convolution_memory(const Chain& chain, Parts parts) {
    std::uint64_t all = 0, most = 0;
    for (const auto& [product, levels] : chain.wanted) {
        all += spectrum_count(levels, parts);
        most = std::max(most, spectrum_count(levels, parts));
    }
    return all * chain.grid.size() * sizeof(float) +
           most * moments_per_level(chain) * sizeof(double) + Convolver::memory(*chain.instrument);
}

}  // namespace marfa::transfer
