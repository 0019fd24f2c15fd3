// HITRAN's files of measured cross-sections.
#pragma once

#include <marfa/sdk/stream.hpp>

#include <string>
#include <vector>

namespace marfa::continua {

/// One spectrum: a header and its values, which are evenly spaced.
struct XscSet {
    std::string molecule;
    double from = 0, to = 0;         // cm-1
    double temperature = 0;          // K
    double pressure = 0;             // atm; 0 for a pure gas at a low pressure, or if not stated
    std::vector<float> values = {};  // cm2/molecule; at least two
};

/// At least one set, in the file's order.
std::vector<XscSet> read_xsc(sdk::Stream& stream);

}  // namespace marfa::continua
