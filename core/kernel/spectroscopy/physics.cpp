#include "kernel/spectroscopy/physics.hpp"

#include "kernel/base/text.hpp"
#include "kernel/spectroscopy/bands.hpp"

#include <marfa/abi/shape_detail.h>
#include <marfa/abi/tips.h>
#include <marfa/sdk/constants.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace marfa::spectroscopy {
namespace {

template <class Visit>
void for_each_line_user(const Physics& physics, const Visit& visit) {
    const auto own = physics.all();
    std::vector<const host::Choice*> choices(own.begin(), own.end());
    for (const Physics::Region& region : physics.regions) {
        choices.insert(choices.end(), {&region.shape, &region.chi});
    }
    for (const host::Choice* choice : choices) {
        if (choice->instance && choice != &physics.tips) {
            if (const auto* needs = choice->instance->find<marfa_line_needs>(MARFA_LINE_NEEDS)) {
                visit(*choice->instance, *needs);
            }
        }
    }
}

double partition_sum(const host::Instance& tips, int isotopologue, double temperature) {
    double sum = NAN;
    tips.call(tips.find<marfa_tips>(MARFA_TIPS)->partition_sum, isotopologue, temperature, &sum);
    if (!std::isfinite(sum) || sum <= 0) {
        throw std::runtime_error(
            fmt::format("{} gave the partition sum {} for isotopologue {} at {} K", tips.label(),
                        sum, isotopologue, temperature));
    }
    return sum;
}

/// Where the lines lie whose cut-off reaches `axis`.
Interval reach_of(const config::Gas& gas, const multigrid::Axis& axis) {
    const auto within = [&](double cutoff) {
        // The summation decides the lines at the very edge; rounding must not lose one here.
        const double highest = axis.at(axis.count - 1) + cutoff;
        const double margin = highest * 1e-14;
        return Interval{std::max(0.0, axis.start - cutoff - margin), highest + margin};
    };
    Interval reach = within(gas.cutoff);
    for (const config::Region& region : gas.regions) {
        if (const Interval own = within(region.cutoff).within(region.lines); !own.is_empty()) {
            reach.include(own);
        }
    }
    return reach;
}

}  // namespace

Physics choose_physics(host::Host& host, const config::Gas& gas) {
    const auto choose = [&](const std::optional<config::Slot>& slot) {
        return slot ? host.choose(*slot, gas) : host::Choice{};
    };
    Physics physics{choose(gas.shape),
                    choose(gas.chi),
                    choose(gas.broadening),
                    choose(gas.intensity),
                    host.choose(gas.tips, gas.molecule),
                    choose(gas.line_mixing),
                    {}};
    if (gas.line_mixing &&
        (!same_name(gas.shape.name, "voigt") || shape_has(physics, MARFA_TERMS_PEDESTAL))) {
        fail(gas.line_mixing->place,
             "mixed bands are made of whole Voigt profiles, so 'line_mixing' needs 'shape: voigt', "
             "without a pedestal");
    }
    for (const config::Region& region : gas.regions) {
        config::Gas own = gas;
        own.cutoff = region.cutoff;
        physics.regions.push_back({host.choose(gas.shape, own),
                                   region.chi ? host.choose(*region.chi, own) : host::Choice{}});
    }
    return physics;
}

bool shape_has(const Physics& physics, std::uint32_t flag) {
    const host::Instance* shape = physics.shape.instance.get();
    const auto* terms = shape ? shape->find<marfa_shape_terms>(MARFA_SHAPE_TERMS) : nullptr;
    return (terms != nullptr && (terms->flags(shape->self()) & flag) != 0) ||
           (physics.line_mixing.instance && flag == MARFA_TERMS_SIGNED);
}

double molar_mass(const Molecules& molecules, const config::Gas& gas) {
    double mass = 0, share = 0;
    for (const marfa_isotopologue& row : molecules.isotopologues_of(gas.molecule)) {
        if (gas.isotopologues.empty() || gas.isotopologues.contains(row.number)) {
            mass += gas.abundance(row) * row.mass;
            share += gas.abundance(row);
        }
    }
    return mass / share;
}

lines::LineSelection selection_for(const Molecules& molecules, const config::Gas& gas,
                                   const Physics& physics, const multigrid::Axis& axis) {
    lines::LineSelection selection{
        .molecule = gas.molecule,
        .known_isotopologues = ~lines::IsotopologueSet()
                               << static_cast<std::size_t>(first_declared_number(gas.molecule)),
        .range = reach_of(gas, axis),
        .takes_broadening_columns = !gas.broadening && gas.uses_broadening_columns};
    if (physics.line_mixing.instance) {
        // A band takes the cut-off of one line's region, which may lie out of reach itself.
        double cutoff = gas.cutoff;
        for (const config::Region& region : gas.regions) {
            cutoff = std::max(cutoff, region.cutoff);
        }
        const double margin = cutoff + band_margin(*physics.line_mixing.instance);
        selection.needed = selection.range;
        selection.range.include(
            {std::max(0.0, axis.start - margin), axis.at(axis.count - 1) + margin});
    }
    for (const marfa_isotopologue& isotopologue : molecules.isotopologues_of(gas.molecule)) {
        selection.known_isotopologues.set(static_cast<std::size_t>(isotopologue.number));
    }
    if (!gas.isotopologues.empty()) {
        selection.unwanted_isotopologues.set();
        for (const int number : gas.isotopologues) {
            selection.unwanted_isotopologues.reset(static_cast<std::size_t>(number));
        }
    }
    for_each_line_user(physics, [&](const host::Instance& user, const marfa_line_needs& needs) {
        for (auto* name = needs.columns(user.self()); name != nullptr && *name != nullptr; ++name) {
            add_once(selection.extra_columns, *name);
        }
    });
    return selection;
}

Absorber make_absorber(const Molecules& molecules, const config::Gas& gas, const Physics& physics,
                       const marfa_lines& lines) {
    for_each_line_user(physics, [&](const host::Instance& user, const marfa_line_needs& needs) {
        user.call(needs.inspect, &lines);
    });
    Absorber absorber;
    absorber.lines = lines;
    absorber.cutoff = gas.cutoff;
    absorber.shape = physics.shape.instance.get();
    absorber.chi = physics.chi.instance.get();
    absorber.broadening = physics.broadening.instance.get();
    absorber.intensity = physics.intensity.instance.get();
    absorber.uses_broadening_columns = !gas.broadening && gas.uses_broadening_columns;
    for (const marfa_isotopologue& isotopologue : molecules.isotopologues_of(gas.molecule)) {
        const auto number = static_cast<std::size_t>(isotopologue.number);
        absorber.masses.resize(std::max(absorber.masses.size(), number + 1), NAN);
        absorber.masses[number] = isotopologue.mass;
    }
    for (const auto& [number, abundance] : gas.abundances) {
        absorber.enrichments.resize(absorber.masses.size(), 1);
        absorber.enrichments[static_cast<std::size_t>(number)] =
            abundance / molecules.find(gas.molecule, number)->abundance;
    }
    absorber.intensity_threshold = gas.intensity_threshold;
    return absorber;
}

std::vector<GasLevel> gas_levels(const Molecules& molecules, const config::Gas& gas,
                                 const Physics& physics, const lines::IsotopologueSet& present,
                                 std::span<const marfa_level> levels,
                                 std::span<const std::size_t> indices) {
    const host::Instance& tips = *physics.tips.instance;
    std::vector<marfa_isotopologue_state> states;
    for (const marfa_isotopologue& isotopologue : molecules.isotopologues_of(gas.molecule)) {
        const auto number = static_cast<std::size_t>(isotopologue.number);
        states.resize(std::max(states.size(), number + 1), {NAN, NAN, NAN});
        if (present[number]) {
            states[number] = {NAN,
                              partition_sum(tips, isotopologue.number, sdk::reference_temperature),
                              isotopologue.abundance};
        }
    }
    std::vector<GasLevel> result;
    for (const std::size_t index : indices) {
        try {
            for (std::size_t number = 1; number < states.size(); ++number) {
                if (present[number]) {
                    states[number].partition_sum =
                        partition_sum(tips, static_cast<int>(number), levels[index].temperature);
                }
            }
        } catch (const BadInput& error) {
            const std::string message = fmt::format("level {}: {}", index + 1, error.what());
            if (gas.atmosphere) {
                throw BadInput(gas.atmosphere->path + ", " + message);
            }
            const auto& places = gas.conditions.temperature_places;
            fail(places.empty() ? config::Place{} : places[index % places.size()], message);
        }
        result.push_back({levels[index], states});
    }
    return result;
}

}  // namespace marfa::spectroscopy
