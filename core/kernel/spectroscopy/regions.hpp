// A gas's lines, divided by its `regions`.
#pragma once

#include "kernel/spectroscopy/physics.hpp"

#include <list>

namespace marfa::spectroscopy {

/// An absorber for each stretch of the lines that has one chi-factor and one cut-off. They view the
/// lines where they lie. Without regions, or without lines, it is the whole one alone.
class RegionAbsorbers {
public:
    RegionAbsorbers(const Absorber& whole, const config::Gas& gas, const Physics& physics);

    /// Valid as long as this object, even if it is moved.
    [[nodiscard]] const std::vector<Absorber>& all() const { return absorbers_; }

private:
    std::vector<Absorber> absorbers_;
    std::list<std::vector<const double*>> extras_;
};

}  // namespace marfa::spectroscopy
