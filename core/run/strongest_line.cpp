#include <marfa/strongest_line.hpp>

#include "kernel/multigrid/cells.hpp"
#include "kernel/multigrid/prepared_lines.hpp"
#include "kernel/spectroscopy/level_lines.hpp"
#include "kernel/spectroscopy/regions.hpp"
#include "run/composition.hpp"
#include "run/plan.hpp"

#include <numeric>

namespace marfa {
namespace {

using multigrid::LineBatch;
using multigrid::LineRange;

/// Adds to each of `peaks` its line's highest cross-section in `where`, times `weight`.
void add_peaks(const multigrid::LineModel& model, LineRange lines, Interval where, double weight,
               std::span<double> peaks) {
    constexpr std::size_t row = multigrid::node_count;  // the shortest that a shape takes
    constexpr std::size_t most = LineBatch::capacity;
    std::vector<double> strength(most), centre(most), core_half_width(most);
    std::vector<double> states(most * model.traits().state_size / sizeof(double) + 1);
    std::vector<double> offsets(most * row), shape(most * row), chi(most * row);
    std::vector<std::uint32_t> indices(most);
    std::iota(indices.begin(), indices.end(), 0);
    for (std::size_t done = 0; done < lines.size(); done += most) {
        const std::size_t count = std::min(most, lines.size() - done);
        model.prepare({lines.first + done, count, strength.data(), centre.data(),
                       core_half_width.data(), states.data()});
        for (std::size_t i = 0; i < count; ++i) {
            std::fill_n(&offsets[i * row], row,
                        std::clamp(centre[i], where.lowest, where.highest) - centre[i]);
        }
        model.shape({states.data(), indices.data(), count, row}, offsets.data(), shape.data());
        model.chi(count * row, offsets.data(), chi.data());
        for (std::size_t i = 0; i < count; ++i) {
            peaks[done + i] += weight * strength[i] * shape[i * row] * chi[i * row];
        }
    }
}

/// In proportion to the molecules that one of the levels stands for. They are in order of height.
double weight_of(std::span<const spectroscopy::GasLevel> levels, std::size_t index) {
    const double below = levels[index > 0 ? index - 1 : 0].level.height;
    const double above = levels[std::min(index + 1, levels.size() - 1)].level.height;
    return levels[index].level.number_density * (levels.size() > 1 ? std::abs(above - below) : 1);
}

std::optional<ListedLine> find_in(const run::Plan& plan, const RunOptions& options,
                                  Interval where) {
    const transfer::Product shown = plan.outputs.main_product();
    const Molecules& molecules = plan.services.molecules();
    std::optional<ListedLine> found;
    double highest = 0;
    for (std::size_t index = 0; index < plan.lines.size(); ++index) {
        const std::optional<run::GasLines>& own = plan.lines[index];
        if (!own || !shown.holds(index)) {
            continue;
        }
        const config::Gas& gas = plan.description.gases[index];
        const spectroscopy::Physics& physics = plan.plugins.gases[index].physics;
        auto levels = gas_levels(molecules, gas, physics, own->list.census.isotopologues,
                                 plan.mixture.of_gas(index).levels, plan.levels);
        add_composition(plan, index, options, levels);
        const spectroscopy::RegionAbsorbers regions(own->absorber, gas, physics);
        for (const spectroscopy::Absorber& part : regions.all()) {
            const marfa_lines& lines = part.lines;
            const LineRange near = multigrid::lines_within_cutoff(
                {lines.wavenumber, lines.count}, part.cutoff, where.lowest, where.highest);
            std::vector<double> peaks(near.size());
            for (std::size_t i = 0; i < levels.size(); ++i) {
                add_peaks(
                    spectroscopy::LevelLines(part, levels[i], where.lowest, where.highest), near,
                    where,
                    shown.quantity == config::Quantity::cross_section ? 1 : weight_of(levels, i),
                    peaks);
            }
            const auto peak = std::ranges::max_element(peaks);
            if (peak != peaks.end() && *peak > highest) {
                highest = *peak;
                const std::size_t i = near.first + static_cast<std::size_t>(peak - peaks.begin());
                found = {index,
                         molecules.formula(gas.molecule),
                         lines.isotopologue[i],
                         molecules.find(gas.molecule, lines.isotopologue[i])->name,
                         lines.wavenumber[i],
                         lines.intensity[i],
                         lines.lower_state_energy[i]};
            }
        }
    }
    return found;
}

}  // namespace

std::optional<ListedLine> strongest_line(const Config& config, const RunOptions& options,
                                         double from, double to) {
    if (!options.in_memory || options.levels.size() != 1 || !(from <= to)) {
        throw std::logic_error("strongest_line() needs a run in memory, one level and from <= to");
    }
    std::unique_ptr<run::Setup> setup = run::SetupPool::take(config.root(), options);
    std::optional<ListedLine> found;
    run::work(options.threads, run::checkpoint_of(options), [&] {
        found = find_in(run::make_plan(config.root(), options, *setup), options, {from, to});
    });
    if (options.session) {
        options.session->pool().give_back(std::move(setup));
    }
    return found;
}

}  // namespace marfa
