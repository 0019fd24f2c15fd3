#include "kernel/host/host.hpp"

#include "kernel/base/text.hpp"
#include "kernel/host/kinds.hpp"
#include "kernel/host/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

namespace marfa::host {
namespace {

constexpr std::size_t head_size = std::size_t{64} << 10;

/// All that an instance points to.
struct Surroundings {
    Surroundings(InstalledPlugin found, const config::Slot& slot, const marfa_host& services)
        : plugin(std::move(found)), options(*plugin.descriptor, slot), host(services) {
        if (host.broadening != nullptr) {
            broadening = host.broadening;
            host.broadening = broadening.c_str();
        }
    }

    InstalledPlugin plugin;
    Options options;
    marfa_host host;
    std::string broadening;
};

}  // namespace

Host::Host(Services& services, std::vector<std::string> plugin_paths,
           std::vector<InstalledPlugin> offered)
    : services_(services),
      catalogue_(std::move(plugin_paths), services.logger()),
      offered_(std::move(offered)) {
    for (const InstalledPlugin& plugin : offered_) {
        if (const auto fault = find_fault(*plugin.descriptor)) {
            throw std::invalid_argument(*fault);
        }
    }
}

InstalledPlugin Host::find(const config::Slot& slot, io::InputStream* input) {
    if (input != nullptr) {
        const std::string_view start = trimmed(input->peek(head_size));
        if (start.empty() && input->peek(head_size).size() < head_size) {
            throw BadInput(input->name() + ":1: the file is empty");
        }
        const std::string tag = lower_case(start.substr(0, 14));
        if (tag.starts_with("<!doctype html") || tag.starts_with("<html")) {
            throw BadInput(input->name() +
                           ":1: this is an HTML page, perhaps from a failed download");
        }
    }
    for (const InstalledPlugin& plugin : offered_) {
        if (slot.kind == plugin.descriptor->kind && same_name(slot.name, plugin.descriptor->name)) {
            return plugin;
        }
    }
    if (!slot.name.empty()) {
        return config::at(slot.place, [&] { return catalogue_.find(slot.kind, slot.name); });
    }
    if (input != nullptr) {
        return catalogue_.recognise(slot.kind, input->name(), input->peek(head_size));
    }
    return config::at(slot.place, [&] { return catalogue_.writer_for(slot.path); });
}

void Host::check_molecule(const marfa_plugin& plugin, int molecule,
                          const config::Place& place) const {
    const std::span valid(plugin.molecules, plugin.molecule_count);
    if (valid.empty() || molecule == 0 || std::ranges::count(valid, molecule) != 0) {
        return;
    }
    std::vector<std::string> formulas;
    for (const int number : valid) {
        formulas.push_back(services_.molecules().formula(number));
    }
    fail(place, fmt::format("{} '{}' is for {} only, not for {}", plugin.kind, plugin.name,
                            joined(formulas), services_.molecules().formula(molecule)));
}

Choice Host::choose(const config::Slot& slot, int molecule, io::InputStream* input) {
    return create(slot, services_.abi(molecule), input);
}

Choice Host::choose(const config::Slot& slot, const config::Gas& gas) {
    marfa_host services = services_.abi(gas.molecule);
    services.cutoff = gas.cutoff;
    services.broadening = gas.broadening ? gas.broadening->name.c_str() : nullptr;
    return create(slot, services, nullptr);
}

Choice Host::create(const config::Slot& slot, const marfa_host& services, io::InputStream* input) {
    const InstalledPlugin plugin = find(slot, input);
    const marfa_plugin& descriptor = *plugin.descriptor;
    check_molecule(descriptor, services.molecule, slot.place);
    const auto surroundings = std::make_shared<Surroundings>(plugin, slot, services);

    Choice choice{nullptr, config::Node::map()};
    config::at(slot.place, [&] {
        choice.instance = std::make_unique<Instance>(descriptor, plugin.path, surroundings->host,
                                                     surroundings->options.value(), surroundings);
    });
    // A plugin may open its files without the host, or later; the record needs them all the same.
    for (const std::string& path : surroundings->options.paths()) {
        if (std::filesystem::is_regular_file(path)) {
            services_.replay({.inputs = {{path, services_.checksum(path)}}});
        }
    }
    choice.resolved.add("plugin", config::Node::string(descriptor.name));
    if (find_kind(slot.kind).reads_file) {
        choice.resolved.add("path", config::Node::string(slot.path));
    }
    for (const config::Node& option : surroundings->options.resolved().items) {
        choice.resolved.items.push_back(option);
    }
    services_.replay({.plugins = {plugin}});
    return choice;
}

const Host::ReaderFiles& Host::reader_files() {
    if (reader_files_) {
        return *reader_files_;
    }
    std::vector<InstalledPlugin> plugins = offered_;
    std::ranges::copy(catalogue_.all("reader"), std::back_inserter(plugins));
    ReaderFiles& found = reader_files_.emplace();
    for (const InstalledPlugin& plugin : plugins) {
        if (const void* files = plugin.descriptor->find_interface(MARFA_READER_FILES)) {
            found.emplace_back(plugin.descriptor->name,
                               static_cast<const marfa_reader_files*>(files));
        }
    }
    return found;
}

}  // namespace marfa::host
