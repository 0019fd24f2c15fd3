#include "kernel/host/kinds.hpp"

#include "kernel/base/text.hpp"

#include <marfa/abi.h>
#include <marfa/abi/shape_factor.h>

#include <fmt/format.h>

#include <algorithm>
#include <span>

namespace marfa::host {
namespace {

bool is_name(const char* text) {
    return text != nullptr && *text != '\0';
}

std::optional<std::string> option_fault(const marfa_option* options, std::size_t count,
                                        std::vector<std::string> taken, int depth) {
    if ((count != 0 && options == nullptr) || depth > 16) {
        return "its options are missing or nested without end";
    }
    for (const marfa_option& option : std::span(options, count)) {
        if (!is_name(option.name)) {
            return "an option has no name";
        }
        if (std::ranges::count(taken, lower_case(option.name)) != 0) {
            return fmt::format("the option name '{}' is repeated or is the host's", option.name);
        }
        taken.push_back(lower_case(option.name));
        if (option.type < MARFA_TYPE_BOOLEAN || option.type > MARFA_TYPE_RECORD) {
            return fmt::format("the option '{}' has no valid type", option.name);
        }
        if (auto fault = option_fault(option.fields, option.field_count, {}, depth + 1)) {
            return fault;
        }
    }
    return std::nullopt;
}

/// Whether the interface, if the plugin has it, has all these members.
template <class Table, class... Members>
bool is_whole(const marfa_plugin& plugin, const char* id, Members Table::*... members) {
    const auto* table = static_cast<const Table*>(plugin.find_interface(id));
    return table == nullptr || ((table->*members != nullptr) && ...);
}

/// Those of interfaces that several kinds may have.
bool has_common_callbacks(const marfa_plugin& plugin) {
    using Needs = marfa_line_needs;
    return is_whole(plugin, MARFA_RECOGNISER, &marfa_recogniser::recognise) &&
           is_whole(plugin, MARFA_LINE_NEEDS, &Needs::columns, &Needs::inspect);
}

bool has_profile_callbacks(const marfa_plugin& plugin) {
    using Wings = marfa_shape_wings;
    using Terms = marfa_shape_terms;
    return is_whole(plugin, MARFA_SHAPE, &marfa_shape::prepare, &marfa_shape::evaluate) &&
           is_whole(plugin, MARFA_SHAPE_SINGLE, &marfa_shape_single::evaluate) &&
           is_whole(plugin, MARFA_SHAPE_DERIVATIVE, &marfa_shape_derivative::evaluate) &&
           is_whole(plugin, MARFA_SHAPE_WINGS, &Wings::powers, &Wings::expand) &&
           is_whole(plugin, MARFA_SHAPE_TERMS, &Terms::flags, &Terms::magnitudes) &&
           is_whole(plugin, MARFA_SHAPE_LINE_BREAKPOINTS, &marfa_shape_line_breakpoints::list);
}

bool has_shape_callbacks(const marfa_plugin& plugin) {
    using Factor = marfa_shape_factor;
    if (!has_profile_callbacks(plugin) ||
        !is_whole(plugin, MARFA_SHAPE_FACTOR, &Factor::holds_above, &Factor::evaluate,
                  &Factor::find_simpler_interface, &Factor::simpler)) {
        return false;
    }
    const auto* factor = static_cast<const Factor*>(plugin.find_interface(MARFA_SHAPE_FACTOR));
    if (factor == nullptr) {
        return true;
    }
    marfa_plugin simpler = plugin;
    simpler.find_interface = factor->find_simpler_interface;
    return simpler.find_interface(MARFA_SHAPE) != nullptr && has_profile_callbacks(simpler);
}

bool has_broadening_callbacks(const marfa_plugin& plugin) {
    return is_whole(plugin, MARFA_BROADENING, &marfa_broadening::evaluate) &&
           is_whole(plugin, MARFA_BROADENING_MIXTURE, &marfa_broadening_mixture::evaluate);
}

bool has_writer_callbacks(const marfa_plugin& plugin) {
    using Writer = marfa_writer;
    using Derivatives = marfa_writer_derivatives;
    return is_whole(plugin, MARFA_WRITER, &Writer::plan, &Writer::begin, &Writer::write,
                    &Writer::finish) &&
           is_whole(plugin, MARFA_WRITER_DERIVATIVES, &Derivatives::expect, &Derivatives::write);
}

std::string main_interface(const marfa_plugin& plugin) {
    return fmt::format("marfa.{}/1", plugin.kind);
}

/// For a kind with one interface.
template <auto... members>
bool has(const marfa_plugin& plugin) {
    return is_whole(plugin, main_interface(plugin).c_str(), members...);
}

}  // namespace

const Kind& find_kind(std::string_view name) {
    using Instrument = marfa_instrument;
    using Mixing = marfa_line_mixing;
    static const Kind kinds[] = {
        {"shape", {"plugin"}, has_shape_callbacks},
        {"chi", {"plugin"}, has<&marfa_chi::evaluate>},
        {"broadening", {"plugin"}, has_broadening_callbacks},
        {"line_mixing", {"plugin"}, has<&Mixing::widest_band, &Mixing::group, &Mixing::evaluate>},
        {"intensity", {"plugin"}, has<&marfa_intensity::evaluate>},
        {"tips", {"plugin"}, has<&marfa_tips::partition_sum>},
        {"reader", {"plugin", "path"}, has<&marfa_reader::read>, true},
        {"atmosphere", {"plugin", "path"}, has<&marfa_atmosphere::read>, true},
        {"continuum", {"plugin"}, has<&marfa_continuum::evaluate>},
        {"instrument",
         {"plugin", "step"},
         has<&Instrument::flags, &Instrument::extent, &Instrument::evaluate>},
        {"writer", {"plugin", "path", "levels", "gas"}, has_writer_callbacks},
        {"", {"plugin"}, [](const marfa_plugin&) { return true; }}};
    return *std::ranges::find(std::begin(kinds), std::end(kinds) - 1, name, &Kind::name);
}

std::optional<std::string> find_fault(const marfa_plugin& plugin) {
    if (!is_name(plugin.kind) || !is_name(plugin.name)) {
        return "it has no kind or no name";
    }
    const Kind& kind = find_kind(plugin.kind);
    const std::string interface = main_interface(plugin);
    std::optional<std::string> fault;
    if (plugin.version == nullptr || plugin.summary == nullptr) {
        fault = "it has no version or no summary";
    } else if (plugin.molecule_count != 0 && plugin.molecules == nullptr) {
        fault = "its molecules are missing";
    } else if (plugin.create == nullptr || plugin.destroy == nullptr ||
               plugin.find_interface == nullptr || !has_common_callbacks(plugin) ||
               !kind.has_callbacks(plugin)) {
        fault = "a required callback is missing";
    } else if (plugin.find_interface(interface.c_str()) == nullptr) {
        fault = "it lacks the interface " + interface;
    } else {
        fault = option_fault(plugin.options, plugin.option_count, kind.host_keys, 0);
    }
    return fault ? fmt::format("{} '{}': {}", plugin.kind, plugin.name, *fault) : fault;
}

}  // namespace marfa::host
