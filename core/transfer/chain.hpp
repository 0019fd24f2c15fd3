// From the gases' tiles to the outputs: continua, amounts, path, total and instrument.
#pragma once

#include "kernel/sum/tiles.hpp"
#include "transfer/continua.hpp"
#include "transfer/instrument.hpp"
#include "transfer/product.hpp"

#include <marfa/abi/writer.h>

#include <set>

namespace marfa::transfer {

/// Called on many threads at once. The tile's level is an index among all.
using Writer = std::function<void(Product, const marfa_tile&)>;

/// A run has only the links that it needs, and with none a tile goes straight to the writer. A link
/// holds the spectra of a group of levels; or, where a ray needs them all, of every level at some
/// of the points. Values depend neither on these parts nor on the threads.
struct Chain {
    const config::Description& description;
    const Mixture& mixture;
    std::span<const GasPlugins> plugins;  // by gas
    const sum::Grid& grid;                // of the sources
    const Instrument* instrument;         // or null
    std::span<const std::size_t> levels;  // indices among all; a source's levels, in its order
    const Wanted& wanted;

    /// The line sums that the products need: gases' cross-sections, and their derivatives.
    [[nodiscard]] std::vector<Product> sources() const;

    /// The number of a gas's cross-section or of a derivative of it, below source_limit(). That of
    /// the cross-section is the gas's index.
    [[nodiscard]] std::size_t number_of(const Product& source) const;
    [[nodiscard]] std::size_t source_limit() const;

    /// The variables by which some product needs the gas's derivative.
    [[nodiscard]] std::set<config::Variable> variables_of(std::size_t gas) const;

    /// What a gas's source must multiply its levels by; none means 1. Where the amount is all that
    /// the chain would apply, the summation does it in passing.
    [[nodiscard]] std::vector<double> source_factors(std::size_t gas) const;

    /// The gases that some output needs.
    [[nodiscard]] std::vector<std::size_t> needed_gases() const;

    /// `sums` are the sources(), each at its number. `progress` gets the fraction done.
    /// Warns of negative values. The report's levels are indices into `levels`.
    sum::Report run(std::span<const sum::TileSource> sums, const Writer& write, const Log& log,
                    const std::function<void(double)>& progress,
                    const std::function<void()>& checkpoint) const;

    /// Of the links, in bytes.
    [[nodiscard]] std::uint64_t working_memory() const;
};

}  // namespace marfa::transfer
