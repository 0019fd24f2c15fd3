#include "run/composition.hpp"

#include "kernel/config/listed_levels.hpp"
#include "kernel/spectroscopy/composition.hpp"
#include "run/plan.hpp"

#include <algorithm>
#include <filesystem>

namespace marfa::run {
namespace {

/// Those that make up the bulk of an atmosphere.
constexpr const char* common_gases[] = {"H2O", "CO2", "N2", "O2", "H2", "He", "CH4"};

struct Amounts {
    marfa_gas gas;
    std::vector<double> by_level;
};

Amounts amounts_of(int molecule, const char* formula, std::span<const marfa_level> levels) {
    Amounts amounts{{molecule, formula, NAN}, {}};
    std::ranges::transform(levels, std::back_inserter(amounts.by_level),
                           &marfa_level::mixing_ratio);
    return amounts;
}

/// Asks the atmosphere's reader for each common gas.
std::vector<Amounts> read_common_gases(const Plan& plan, config::Gas gas,
                                       const RunOptions& options) {
    if (!gas.atmosphere || (gas.atmosphere->path != config::listed_levels &&
                            !std::filesystem::is_regular_file(gas.atmosphere->path))) {
        return {};
    }
    host::Services quiet({});  // the run has had the file's messages
    host::Host host(quiet, plan.description.plugin_paths, options.plugins);
    gas.mixing_ratio.reset();
    std::vector<Amounts> found;
    for (const char* formula : common_gases) {
        try {
            gas.molecule = quiet.molecules().expect_molecule(formula);
            const transfer::Levels levels = transfer::load_levels(host, gas);
            if (levels.levels.size() == plan.mixture.level_count()) {
                found.push_back(amounts_of(gas.molecule, formula, levels.levels));
            }
        } catch (const BadInput&) {  // the file lacks this gas
        }
    }
    // A file that gives one amount, and does not say whose, gives it to every gas.
    const bool is_anonymous =
        found.size() > 2 && std::ranges::all_of(found, [&](const Amounts& each) {
            return each.by_level == found[0].by_level;
        });
    return is_anonymous ? std::vector<Amounts>() : found;
}

}  // namespace

void add_composition(const Plan& plan, std::size_t index, const RunOptions& options,
                     std::span<spectroscopy::GasLevel> levels) {
    const host::Instance* plugin = plan.plugins.gases[index].physics.broadening.instance.get();
    const auto* table = plugin != nullptr
                            ? plugin->find<marfa_broadening_mixture>(MARFA_BROADENING_MIXTURE)
                            : nullptr;
    if (table == nullptr) {
        return;
    }
    const std::vector<config::Gas>& gases = plan.description.gases;
    std::vector<Amounts> all;
    for (std::size_t i = 0; i < gases.size(); ++i) {
        const auto rows = plan.services.molecules().table();
        const auto row = std::ranges::find(rows, gases[i].molecule, &marfa_isotopologue::molecule);
        all.push_back(amounts_of(row->molecule, row->formula, plan.mixture.of_gas(i).levels));
        if (!gases[i].has_amount) {
            std::ranges::fill(all.back().by_level, NAN);
        }
    }
    // An atmosphere of the gas's own may give that gas alone, and the shared one the others.
    const auto shared = std::ranges::find(gases, false, &config::Gas::has_own_atmosphere);
    for (Amounts& common :
         read_common_gases(plan, shared != gases.end() ? *shared : gases[index], options)) {
        if (std::ranges::none_of(
                all, [&](const Amounts& own) { return own.gas.molecule == common.gas.molecule; })) {
            all.push_back(std::move(common));
        }
    }
    for (std::size_t i = 0; i < levels.size(); ++i) {
        for (const auto& [gas, by_level] : all) {
            levels[i].gases.push_back({gas.molecule, gas.formula, by_level[plan.levels[i]]});
        }
    }
    if (table->check != nullptr) {
        const std::vector<marfa_mixture> mixtures = spectroscopy::mixtures_of(levels);
        config::at(gases[index].broadening->place,
                   [&] { plugin->call(table->check, mixtures.size(), mixtures.data()); });
    }
}

}  // namespace marfa::run
