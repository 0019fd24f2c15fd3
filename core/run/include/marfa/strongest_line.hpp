// Which line a feature of a spectrum belongs to.
#pragma once

#include <marfa/run.hpp>

namespace marfa {

/// As its list gives it.
struct ListedLine {
    std::size_t gas = 0;  // its index in RunSummary::gases
    std::string molecule;
    int isotopologue = 0;
    std::string isotopologue_name;
    double wavenumber = 0;          // cm-1, unshifted
    double intensity = 0;           // cm/molecule at 296 K
    double lower_state_energy = 0;  // cm-1; -1 means unknown
};

/// The line whose own absorption rises highest between `from` and `to` cm-1, with the run's shape,
/// χ-factor and amounts; nothing if no line reaches there. Through layers, absorption is summed by
/// height over the levels that the run computes. Line mixing is left out. The run must be in
/// memory, and for one level.
MARFA_API std::optional<ListedLine> strongest_line(const Config& config, const RunOptions& options,
                                                   double from, double to);

}  // namespace marfa
