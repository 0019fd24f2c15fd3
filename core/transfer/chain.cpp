#include "transfer/chain.hpp"

#include "transfer/links.hpp"
#include "transfer/pointwise.hpp"

#include <marfa/abi/broadening_mixture.h>

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <numeric>

namespace marfa::transfer {
namespace {

using config::Quantity;

/// Whether cross-sections must wait for each other, or for a stage.
bool needs_total(const Chain& chain) {
    const config::Description& run = chain.description;
    const Quantity first = chain.wanted.begin()->first.quantity;
    return run.gases.size() > 1 || !run.gases[0].continua.empty() ||
           first != chain.wanted.rbegin()->first.quantity ||
           first > Quantity::absorption_coefficient;
}

bool is_broadened_by_others(const GasPlugins& gas) {
    const host::Instance* plugin = gas.physics.broadening.instance.get();
    return plugin != nullptr &&
           plugin->find<marfa_broadening_mixture>(MARFA_BROADENING_MIXTURE) != nullptr;
}

/// A value does not depend on the levels that its light never meets.
void write_zeros(const Chain& chain, const Writer& write) {
    const std::set<std::size_t> computed(chain.levels.begin(), chain.levels.end());
    const std::size_t size = (chain.instrument ? chain.instrument->shown() : chain.grid).size();
    std::vector<float> zeros;
    for (const auto& [product, levels] : chain.wanted) {
        for (std::size_t level = 0; product.end && level < levels.size(); ++level) {
            if (levels[level] && !computed.contains(level)) {
                zeros.resize(std::min<std::size_t>(size, 1 << 16));
                for (std::size_t first = 0; first < size; first += zeros.size()) {
                    write(product,
                          {level, first, std::min(zeros.size(), size - first), zeros.data()});
                }
            }
        }
    }
}

}  // namespace

std::vector<Product> Chain::sources() const {
    std::vector<Product> all;
    for (const std::size_t gas : needed_gases()) {
        if (description.gases[gas].lines.empty()) {
            continue;
        }
        if (needs_total(*this) || !wanted.begin()->first.by) {
            all.push_back({gas});
        }
        for (const config::Variable by : variables_of(gas)) {
            if (by.kind != config::Variable::mixing_ratio || by.gas == gas ||
                is_broadened_by_others(plugins[gas])) {
                all.push_back({.gas = gas, .by = by});
            }
        }
    }
    return all;
}

std::size_t Chain::number_of(const Product& source) const {
    return source.gas + (source.by ? 1 + source.by->kind + source.by->gas : 0) * plugins.size();
}

std::size_t Chain::source_limit() const {
    return (std::size(config::variable_names) + plugins.size()) * plugins.size();
}

std::set<config::Variable> Chain::variables_of(std::size_t gas) const {
    std::set<config::Variable> variables;
    for (const auto& [product, at_level] : wanted) {
        if (product.by && product.holds(gas)) {
            variables.insert(*product.by);
        }
    }
    return variables;
}

std::vector<double> Chain::source_factors(std::size_t gas) const {
    std::vector<double> factors;
    for (const std::size_t level : levels) {
        if (!needs_total(*this) &&
            wanted.begin()->first.quantity == Quantity::absorption_coefficient) {
            factors.push_back(mixture.level(gas, level).number_density);
        }
    }
    return factors;
}

std::vector<std::size_t> Chain::needed_gases() const {
    std::vector<std::size_t> needed(description.gases.size());
    std::iota(needed.begin(), needed.end(), 0);
    std::erase_if(needed, [&](std::size_t gas) {
        return std::ranges::none_of(wanted,
                                    [&](const auto& each) { return each.first.holds(gas); });
    });
    return needed;
}

sum::Report Chain::run(std::span<const sum::TileSource> sums, const Writer& write, const Log& log,
                       const std::function<void(double)>& progress,
                       const std::function<void()>& checkpoint) const {
    // The chain is built from its end.
    std::atomic<std::uint64_t> negative_count = 0;
    Consumer consume = [&](Product product, const sum::Tile& tile) {
        if (!tile.is_ordinary) {
            const OddValues odd = count_odd_values(tile.values);
            if (odd.not_finite != 0) {
                throw BadInput(
                    fmt::format("the {}{} overflows on level {}: check the units of the amounts, "
                                "continua and path",
                                product.by ? "derivative of the " : "", name_of(product.quantity),
                                levels[tile.level] + 1));
            }
            negative_count += product.by ? 0 : odd.negative;
        }
        write(product, {levels[tile.level], static_cast<std::uint64_t>(tile.first),
                        tile.values.size(), tile.values.data()});
    };
    const Parts parts = plan_parts(*this, needs_total(*this));
    std::unique_ptr<Link> convolution, total;
    if (instrument != nullptr) {
        convolution = make_convolution(*this, parts, consume, checkpoint);
        consume = convolution->consumer();
    }
    if (needs_total(*this)) {
        total = make_total(*this, parts, consume, checkpoint);
        consume = total->consumer();
    }

    // Without a total, each source is a product already.
    std::vector<Product> summed = sources();
    const auto is_summed = [&](const Product& source, std::size_t level) {
        return total || wanted.at(source)[level];
    };
    std::size_t spectra = levels.size() * ((total ? 1 : 0) + (convolution ? 1 : 0));
    for (Product& source : summed) {
        source.quantity = total ? source.quantity : wanted.begin()->first.quantity;
        spectra += std::ranges::count_if(levels, std::bind_front(is_summed, source));
    }
    const auto work = static_cast<double>(grid.size() * spectra);
    std::uint64_t done = 0;
    std::mutex progress_mutex;
    const auto advance = [&](std::uint64_t points) {
        if (progress) {
            const std::scoped_lock lock(progress_mutex);
            progress(static_cast<double>(done += points) / work);
        }
    };

    sum::Report report;
    const auto finish = [&](Link* link, const Part& part) {
        if (link != nullptr) {
            link->finish(part);
            advance((part.end_step - part.first_step) * part.point_count);
        }
    };
    const auto compute = [&](const Part& part) {
        const auto first = static_cast<multigrid::Index>(part.first_point);
        for (const Product& source : summed) {
            std::vector<sum::Piece> pieces;
            for (std::size_t step = part.first_step; step < part.end_step; ++step) {
                if (is_summed(source, levels[step])) {
                    pieces.push_back(
                        {step, {first, first + static_cast<multigrid::Index>(part.point_count)}});
                }
            }
            report.add(sums[number_of(source)](pieces, [&](const sum::Tile& tile) {
                checkpoint();
                consume(source, tile);
                advance(tile.values.size());
            }));
        }
        finish(total.get(), part);
    };
    for (std::size_t step = 0; step < levels.size(); step += parts.steps) {
        const std::size_t end = std::min(step + parts.steps, levels.size());
        for (std::size_t point = 0; point < grid.size(); point += parts.points) {
            compute({step, end, point, std::min(parts.points, grid.size() - point)});
        }
        finish(convolution.get(), {step, end, 0, grid.size()});
    }
    write_zeros(*this, write);
    if (negative_count != 0) {
        log(Severity::warning, fmt::format("{} values are negative", negative_count.load()));
    }
    return report;
}

std::uint64_t Chain::working_memory() const {
    const Parts parts = plan_parts(*this, needs_total(*this));
    return grid.wavenumbers.size() * sizeof(double) +
           (needs_total(*this) ? total_memory(*this, parts) : 0) +
           (instrument != nullptr ? convolution_memory(*this, parts) : 0);
}

}  // namespace marfa::transfer
