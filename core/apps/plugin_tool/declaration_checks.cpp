// What a plugin of any kind says about itself. Loading it has already checked its callbacks.
#include "bench.hpp"
#include "files.hpp"

#include "kernel/base/text.hpp"
#include "kernel/host/options.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace marfa::plugin_tool {
namespace {

bool is_word(std::string_view name) {
    return lower_case(name).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-+") ==
           std::string::npos;
}

void check_default(marfa_plugin plugin, const marfa_option& option) {
    plugin.options = &option;
    plugin.option_count = 1;
    try {
        const host::Options parsed(plugin, {.kind = plugin.kind});
    } catch (const BadInput& error) {
        throw std::runtime_error(error.what());
    }
}

std::size_t check_declared(const marfa_plugin& plugin, std::span<const marfa_option> options) {
    std::size_t count = options.size();
    for (const marfa_option& option : options) {
        const auto expect = [&](bool holds, const char* fault) {
            require(holds, fmt::format("the option '{}' {}", option.name, fault));
        };
        expect(is_word(option.name), "has a name that --set cannot take");
        expect(option.help != nullptr && *option.help != '\0', "has no help");
        expect((option.type == MARFA_TYPE_RECORD) == (option.field_count != 0),
               "must have fields if it is a record, and only then");
        expect(option.choices == nullptr ||
                   (option.type == MARFA_TYPE_TEXT && option.choices[0] != nullptr),
               "may have choices only if it is text, and then at least one");
        if (option.default_value != nullptr) {
            expect((option.flags & MARFA_OPTION_REQUIRED) == 0, "is required, but has a default");
            check_default(plugin, option);
        }
        count += check_declared(plugin, {option.fields, option.field_count});
    }
    return count;
}

}  // namespace

std::string check_abi(const Subject& subject) {
    const marfa_plugin& plugin = subject.plugin();
    require(is_word(plugin.name), "its name may hold only letters, digits, _, - and +");
    require(*plugin.version != '\0' && *plugin.summary != '\0', "its version or summary is empty");
    for (const std::string& id :
         {fmt::format("marfa.{}/999", plugin.kind), std::string("other/1")}) {
        require(plugin.find_interface(id.c_str()) == nullptr,
                fmt::format("find_interface must return NULL for an unknown id such as {}", id));
    }
    const host::Services services({});
    for (const int molecule : std::span(plugin.molecules, plugin.molecule_count)) {
        require(std::ranges::count(services.molecules().table(), molecule,
                                   &marfa_isotopologue::molecule) != 0,
                fmt::format("{} among its molecules is not a HITRAN number", molecule));
    }
    return fmt::format("version {}", MARFA_ABI_VERSION);
}

std::string check_options(const Subject& subject) {
    const marfa_plugin& plugin = subject.plugin();
    return fmt::format("{} declared",
                       check_declared(plugin, {plugin.options, plugin.option_count}));
}

}  // namespace marfa::plugin_tool
