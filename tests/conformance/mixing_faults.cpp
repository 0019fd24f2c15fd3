// Line mixing that couples nothing, and is sound but for the fault asked for.
#include "fault.hpp"

namespace {

struct BadMixing : Faulty {
    using Faulty::Faulty;

    static double widest_band() { return 100; }

    void group(const sdk::Lines& lines, std::uint32_t* bands) const {
        for (std::size_t i = 0; i < lines.count; ++i) {
            const double place = has("by_index") ? static_cast<double>(i) : lines.wavenumber[i];
            bands[i] = 1 + static_cast<std::uint32_t>(place / 8);
        }
    }

    void evaluate(const sdk::Mixture& mixture, std::span<sdk::Band> bands) const {
        for (const sdk::Band& band : bands) {
            for (std::size_t i = has("unwritten") ? 1 : 0; i < band.lines->count; ++i) {
                const double strength =
                    band.intensity[i] /
                    sdk::radiation_factor(band.lines->wavenumber[i], mixture.level.temperature);
                const double company = has("company") ? static_cast<double>(bands.size()) : 1;
                band.equivalent[i] = {band.centre[i] + (has("shifted") ? 1e-4 : 0),
                                      (has("negative") ? -1 : company) * band.half_width[i],
                                      passed_on(has("area") ? 1.01 * strength : strength),
                                      has("lopsided") ? 1e-3 * strength : 0};
            }
        }
    }
};

}  // namespace

MARFA_PLUGINS(sdk::line_mixing<BadMixing>(faulty("bad_mixing")))
