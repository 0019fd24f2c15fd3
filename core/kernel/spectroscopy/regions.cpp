#include "kernel/spectroscopy/regions.hpp"

#include "kernel/lines/line_columns.hpp"

#include <algorithm>

namespace marfa::spectroscopy {

RegionAbsorbers::RegionAbsorbers(const Absorber& whole, const config::Gas& gas,
                                 const Physics& physics) {
    if (gas.regions.empty() || whole.lines.count == 0) {
        absorbers_.push_back(whole);
        return;
    }
    const std::span wavenumbers(whole.lines.wavenumber, whole.lines.count);
    std::size_t done = 0;
    const auto add_below = [&](double limit, Absorber part) {
        const auto end = static_cast<std::size_t>(std::ranges::lower_bound(wavenumbers, limit) -
                                                  wavenumbers.begin());
        if (end > done) {
            part.lines = lines::slice(whole.lines, done, end - done, extras_.emplace_back());
            absorbers_.push_back(std::move(part));
            done = end;
        }
    };
    for (std::size_t i = 0; i < gas.regions.size(); ++i) {
        add_below(gas.regions[i].lines.lowest, whole);
        Absorber own = whole;
        own.cutoff = gas.regions[i].cutoff;
        own.shape = physics.regions[i].shape.instance.get();
        own.chi = physics.regions[i].chi.instance.get();
        add_below(gas.regions[i].lines.highest, std::move(own));
    }
    add_below(HUGE_VAL, whole);
}

}  // namespace marfa::spectroscopy
