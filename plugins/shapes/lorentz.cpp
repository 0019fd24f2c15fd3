#include "shapes/pedestal.hpp"
#include "shapes/voigt_family.hpp"

namespace marfa::shapes {

struct Lorentz : VoigtFamily {
    static void prepare(const sdk::Level&, const sdk::Lines& lines, const sdk::LineWidths& widths,
                        State* states) {
        for (std::size_t i = 0; i < lines.count; ++i) {
            states[i] = {.lorentz = widths.lorentz_half_width[i], .doppler = 0};
            widths.core_half_width[i] = widths.lorentz_half_width[i];
        }
    }

    static sdk::VoigtBounds voigt_bounds() { return {1, 1, 0}; }
};

}  // namespace marfa::shapes

MARFA_PLUGINS(marfa::sdk::shape<marfa::shapes::WithPedestal<marfa::shapes::Lorentz>>({
    .name = "lorentz",
    .summary = "Pressure broadening alone",
    .options = {marfa::shapes::pedestal_option()},
}))
