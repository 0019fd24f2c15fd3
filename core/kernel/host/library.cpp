#include "kernel/host/library.hpp"

#include "kernel/base/system.hpp"
#include "kernel/host/kinds.hpp"

#include <fmt/format.h>

#define BOOST_DLL_USE_STD_FS  // so that no Boost library is loaded at start-up
#include <boost/dll/shared_library.hpp>

#include <span>

namespace marfa::host {

Library load_library(const std::string& path) {
    const auto broken = [&](std::string_view cause, bool is_unrelated = false) {
        return Library{{}, fmt::format("{} {}", path, cause), is_unrelated};
    };
    if (is_cut_short(path)) {
        return broken("cannot be loaded: the file is cut short");
    }
    auto library = std::make_shared<boost::dll::shared_library>();
    try {
        library->load(path, boost::dll::load_mode::rtld_now | boost::dll::load_mode::rtld_local);
    } catch (const std::exception& error) {
        std::string_view cause = error.what();
        constexpr std::string_view lead = "dlerror: ";
        if (const std::size_t start = cause.find(lead); start != cause.npos) {
            cause.remove_prefix(start + lead.size());
            cause = cause.substr(0, cause.rfind(')'));
        }
        return broken(fmt::format("cannot be loaded: {}", cause));
    }
    if (!library->has("marfa_plugin_entry")) {
        return broken("is not a plugin: it does not export marfa_plugin_entry", true);
    }
    const marfa_library* entry = library->get<const marfa_library*()>("marfa_plugin_entry")();
    if (entry != nullptr && entry->abi_version != MARFA_ABI_VERSION) {
        return broken(
            fmt::format("was built for plugin ABI version {}, but this marfa has version {}",
                        entry->abi_version, MARFA_ABI_VERSION));
    }
    if (entry == nullptr || entry->plugins == nullptr) {
        return broken("describes no plugins");
    }
    Library loaded;
    for (const marfa_plugin& plugin : std::span(entry->plugins, entry->plugin_count)) {
        if (const auto fault = find_fault(plugin)) {
            return broken("has an invalid plugin: " + *fault);
        }
        loaded.plugins.push_back({{library, &plugin}, path});
    }
    return loaded;
}

}  // namespace marfa::host
