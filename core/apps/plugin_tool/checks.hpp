// The conformance checks. A new kind of plugin needs a row in the table of suite.cpp.
#pragma once

#include <marfa/config.hpp>
#include <marfa/plugins.hpp>

#include <map>

namespace marfa::plugin_tool {

/// A plugin, and a run that uses it.
struct Subject {
    InstalledPlugin installed;
    Config config;
    std::string folder;                     // temporary; a run finds the plugin here first
    std::map<std::string, double> columns;  // values given to every line
    bool has_sample_input = false;          // the user has named no file for it to read

    [[nodiscard]] const marfa_plugin& plugin() const { return *installed.descriptor; }
    [[nodiscard]] bool is(std::string_view kind) const { return kind == plugin().kind; }
};

/// Returns what it measured if the plugin passes. Throws BadInput if it cannot run with the given
/// settings, and anything else if the plugin fails.
struct Check {
    const char* name;
    std::string (*run)(const Subject&);
};

using Checks = std::vector<Check>;

std::string check_abi(const Subject& subject);
std::string check_options(const Subject& subject);

Checks shape_checks(const marfa_plugin& plugin);
Checks chi_checks(const marfa_plugin& plugin);
Checks broadening_checks(const marfa_plugin& plugin);
Checks line_mixing_checks(const marfa_plugin& plugin);
Checks intensity_checks(const marfa_plugin& plugin);
Checks tips_checks(const marfa_plugin& plugin);
Checks continuum_checks(const marfa_plugin& plugin);
Checks instrument_checks(const marfa_plugin& plugin);
Checks input_checks(const marfa_plugin& plugin);  // readers of lines and of atmospheres
Checks writer_checks(const marfa_plugin& plugin);

/// Fails the check unless `holds`.
inline void require(bool holds, const std::string& fault) {
    if (!holds) {
        throw std::runtime_error(fault);
    }
}

}  // namespace marfa::plugin_tool
