// One gas: its lines, and the plugins that turn them into a spectrum.
#pragma once

#include "kernel/host/instance.hpp"

#include <marfa/abi/continuum.h>
#include <marfa/abi/intensity.h>

#include <vector>

namespace marfa::spectroscopy {

/// Views only: the lines and instances must outlive it.
struct Absorber {
    marfa_lines lines{};  // of one molecule, sorted by wavenumber
    double cutoff = 0;    // cm-1
    const host::Instance* shape = nullptr;
    const host::Instance* chi = nullptr;         // or none
    const host::Instance* broadening = nullptr;  // or none, for air and self
    bool uses_broadening_columns = false;        // n_self and the like, where lines have them
    const host::Instance* intensity = nullptr;
    std::vector<double> masses;       // g/mol, indexed by isotopologue number
    std::vector<double> enrichments;  // abundance / natural, likewise; empty if all are natural
    bool finds_breakpoints = true;    // those that a third party's shape or chi did not declare
    double intensity_threshold = 0;   // cm/molecule
};

/// The gas at one level.
struct GasLevel {
    marfa_level level{};
    std::vector<marfa_isotopologue_state> isotopologues;  // indexed by isotopologue number
    std::vector<marfa_gas> gases = {};  // only for a broadening plugin that wants them
};

}  // namespace marfa::spectroscopy
