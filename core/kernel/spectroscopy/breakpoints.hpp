// Finds the kinks and steps of a function of the offset from a line's centre.
#pragma once

#include <functional>
#include <vector>

namespace marfa::spectroscopy {

using Curve = std::function<std::vector<double>(const std::vector<double>& offsets)>;

struct Breakpoint {
    double offset = 0;  // cm-1
    double step = 0;    // relative to the function's size there
    double kink = 0;    // the change of slope over the distance to the centre, likewise

    // A cell is at most half its distance from the centre wide, and errs by a thirtieth of a kink
    // over that width. So either of these can cost up to half of the promised accuracy.
    [[nodiscard]] bool is_step() const { return step > 5e-5; }
    [[nodiscard]] bool matters() const { return is_step() || kink > 0.002; }
};

struct Search {
    Curve curve;
    Curve size;                    // what a change of the curve is relative to; positive
    double low, high;              // cm-1, on either side of 0
    std::vector<double> declared;  // ascending
    double core;                   // cm-1 over which it should be smooth at the centre, or 0
};

/// Those that matter and are not declared, nearest the centre first.
std::vector<Breakpoint> undeclared_breakpoints(const Search& search);

}  // namespace marfa::spectroscopy
