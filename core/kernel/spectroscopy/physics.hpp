// From a gas's keys and lines to an Absorber, and its state at each level.
#pragma once

#include "kernel/host/host.hpp"
#include "kernel/lines/list.hpp"
#include "kernel/multigrid/axis.hpp"
#include "kernel/spectroscopy/absorber.hpp"

#include <marfa/abi/shape_detail.h>

namespace marfa::spectroscopy {

/// The plugins that turn lines into a spectrum.
struct Physics {
    host::Choice shape, chi, broadening, intensity, tips, line_mixing;  // any may have no instance

    /// A shape is told its cut-off, so a region has an instance of its own.
    struct Region {
        host::Choice shape, chi;
    };
    std::vector<Region> regions;  // as the gas has them

    [[nodiscard]] auto all() const {
        return std::array{&shape, &chi, &broadening, &intensity, &tips, &line_mixing};
    }
};

/// The instances are valid for the cut-off and broadening of `gas` only.
Physics choose_physics(host::Host& host, const config::Gas& gas);

/// Whether there is a shape with this flag of marfa_shape_terms. Mixed bands count as signed.
bool shape_has(const Physics& physics, std::uint32_t flag);

/// In g/mol: the mean over the gas's isotopologues, by their abundances.
double molar_mass(const Molecules& molecules, const config::Gas& gas);

/// The lines that can reach `axis` or are in a band that can, with the extra columns that `physics`
/// wants.
lines::LineSelection selection_for(const Molecules& molecules, const config::Gas& gas,
                                   const Physics& physics, const multigrid::Axis& axis);

/// Lets each plugin inspect the lines.
Absorber make_absorber(const Molecules& molecules, const config::Gas& gas, const Physics& physics,
                       const marfa_lines& lines);

/// Gets the partition sums for the levels with these indices.
std::vector<GasLevel> gas_levels(const Molecules& molecules, const config::Gas& gas,
                                 const Physics& physics, const lines::IsotopologueSet& present,
                                 std::span<const marfa_level> levels,
                                 std::span<const std::size_t> indices);

}  // namespace marfa::spectroscopy
