// What every result says about how it was made. The same inputs always give the same record.
#include "run/plan.hpp"

#include "kernel/config/slots.hpp"
#include "kernel/io/manifest.hpp"
#include "kernel/lines/hitran_server.hpp"

#include <fmt/format.h>

namespace marfa::run {
namespace {

using config::Node;

Node count(std::uint64_t number) {
    return Node::number(static_cast<double>(number));
}

Node region_settings(const config::Gas& gas, const spectroscopy::Physics& physics) {
    Node list = Node::list();
    for (const config::Region& region : gas.regions) {
        const host::Choice& chi = physics.regions[list.items.size()].chi;
        Node& item = list.items.emplace_back(Node::map());
        item.add("range", Node::list({Node::number(region.lines.lowest),
                                      Node::number(region.lines.highest)}));
        item.add("chi", chi.instance ? chi.resolved : Node::string("none"));
        item.add("cutoff", Node::number(region.cutoff));
    }
    return list;
}

/// The gas's keys, with each plugin as it was chosen.
Node gas_settings(const Plan& plan, std::size_t index) {
    const config::Gas& gas = plan.description.gases[index];
    const auto& [physics, continua] = plan.plugins.gases[index];
    Node map = gas.settings;
    map.set("molecule", Node::string(plan.services.molecules().formula(gas.molecule)));
    map.set("lines", plan.lines[index] ? plan.lines[index]->list.resolved : Node::string("none"));
    for (const host::Choice* choice : physics.all()) {
        if (choice->instance) {  // its key is named after its kind
            map.set(choice->instance->plugin().kind, choice->resolved);
        }
    }
    if (!physics.regions.empty()) {
        map.set("regions", region_settings(gas, physics));
    }
    for (const char* key : {"shape", "chi", "broadening", "intensity", "tips"}) {
        if (!plan.lines[index]) {
            config::take(map, key);
        }
    }
    if (!continua.empty()) {
        std::ranges::transform(continua,
                               std::back_inserter(map.set("continua", Node::list()).items),
                               &host::Choice::resolved);
    }
    if (gas.atmosphere) {
        map.set("atmosphere", plan.mixture.of_gas(index).resolved);
    }
    return map;
}

Node run_settings(const Plan& plan) {
    const config::Description& description = plan.description;
    Node map = description.has_species ? Node::map() : gas_settings(plan, 0);
    Node species = Node::list();
    for (std::size_t i = 0; description.has_species && i < description.gases.size(); ++i) {
        const config::Gas& gas = description.gases[i];
        Node& item = species.items.emplace_back(gas_settings(plan, i));
        if (!gas.atmosphere && gas.has_amount) {
            item.set("mixing_ratio", Node::number(plan.mixture.level(i, 0).mixing_ratio));
        }
        if (gas.atmosphere && !gas.has_own_atmosphere) {
            map.set("atmosphere", *config::take(item, "atmosphere"));
        }
    }
    if (const config::Gas& first = description.gases[0]; !first.atmosphere) {
        Node& conditions = map.add("conditions", first.conditions.resolved);
        if (description.has_species || first.mixing_ratio) {
            config::take(conditions, "mixing_ratio");
        }
    }
    if (description.has_species) {
        map.add("species", std::move(species));
    }
    for (const Node& setting : description.settings.items) {
        if (setting.key == "instrument" && plan.plugins.instrument) {
            map.add(setting.key, plan.plugins.instrument->choice().resolved);
        } else if (map.find(setting.key) == nullptr &&
                   (setting.key != "step" || plan.plugins.grid.is_even())) {
            map.add(setting.key, setting);
        }
    }
    return map;
}

Node line_counts(const lines::List& list) {
    Node counts = Node::map();
    counts.add("read", count(list.whole.read));
    counts.add("of_molecule", count(list.whole.of_molecule));
    counts.add("used", count(list.census.count));
    counts.add("unknown_lower_state_energy", count(list.census.odd[lines::unknown_energy].count));
    return counts;
}

}  // namespace

Node make_record(const host::Services& services, Node settings) {
    Node record = Node::map();
    record.add(io::record_signature, count(1));
    record.add("marfa_version", Node::string(version()));
    record.add("config", std::move(settings));

    Node& inputs = record.add("inputs", Node::list());
    for (const auto& [path, checksum] : services.history().inputs) {
        Node& input = inputs.items.emplace_back(Node::map());
        input.add("path", Node::string(path));
        input.add("bytes", count(checksum.bytes));
        input.add(checksum.is_of_index ? "index_xxh3" : "xxh3",
                  Node::string(fmt::format("{:016x}", checksum.xxh3)));
        if (const std::optional<lines::Download> download = lines::download_at(path)) {
            input.add("downloaded", Node::string(download->time));
        }
    }

    Node& plugins = record.add("plugins", Node::list());
    for (const InstalledPlugin& chosen : services.history().plugins) {
        Node& plugin = plugins.items.emplace_back(Node::map());
        plugin.add("kind", Node::string(chosen.descriptor->kind));
        plugin.add("name", Node::string(chosen.descriptor->name));
        plugin.add("version", Node::string(chosen.descriptor->version));
    }
    return record;
}

Node Plan::record() const {
    Node record = make_record(services, run_settings(*this));
    Node counts = Node::map(), dropped = Node::map();
    for (std::size_t i = 0; i < description.gases.size(); ++i) {
        const std::string formula = services.molecules().formula(description.gases[i].molecule);
        if (lines[i]) {
            counts.add(formula, line_counts(lines[i]->list));
        }
        if (gases[i].thresholded.lines) {
            dropped.add(formula, gases[i].thresholded.dropped);
        }
    }
    const auto add = [&](const char* key, const Node& by_gas) {
        if (!by_gas.items.empty()) {
            record.add(key, description.has_species ? by_gas : by_gas.items[0]);
        }
    };
    add("line_counts", counts);
    add("dropped_by_threshold", dropped);
    return record;
}

}  // namespace marfa::run
