// Line mixing: from the lines of a band to its equivalent lines. This one takes strong collisions
// to first order: a share of each line's width couples it to every other, by their strengths.
#include <marfa/sdk/line_mixing.hpp>

#include <map>

namespace {

namespace sdk = marfa::sdk;

struct LineMixing {
    explicit LineMixing(const sdk::Context& context) : share(context.option("share").number()) {
        if (share < 0 || share > 1) {
            throw sdk::BadInput("'share' must be from 0 to 1");
        }
    }

    // marfa/abi/labels.h has the other labels.
    static std::vector<std::string> columns() { return {MARFA_V_UPPER, MARFA_V_LOWER}; }

    static double widest_band() { return 500; }  // cm-1

    // The host keeps isotopologues apart. 0 leaves a line as it is.
    static void group(const sdk::Lines& lines, std::uint32_t* bands) {
        const double* upper = sdk::find_column(lines, MARFA_V_UPPER);
        const double* lower = sdk::find_column(lines, MARFA_V_LOWER);
        std::map<std::pair<double, double>, std::uint32_t> numbers;
        for (std::size_t i = 0; i < lines.count; ++i) {
            bands[i] =
                std::isnan(upper[i] + lower[i])
                    ? 0
                    : numbers.try_emplace({upper[i], lower[i]}, numbers.size() + 1).first->second;
        }
    }

    static const char* refusal(const sdk::Lines& band) {
        return band.count == 1 ? "a single line" : nullptr;
    }

    // Runs on many threads at once.
    void evaluate(const sdk::Mixture& mixture, sdk::Band& band) const {
        const std::span lines(band.equivalent, band.lines->count);
        double total = 0;
        for (std::size_t i = 0; i < lines.size(); ++i) {
            const double strength =
                band.intensity[i] /
                sdk::radiation_factor(band.lines->wavenumber[i], mixture.level.temperature);
            lines[i] = {band.centre[i], band.half_width[i], strength, 0};
            total += strength;
        }
        for (sdk::EquivalentLine& line : lines) {
            for (const sdk::EquivalentLine& other : lines) {
                if (const double gap = line.centre - other.centre; gap != 0 && total > 0) {
                    const double coupling = -share * (line.half_width + other.half_width) / 2;
                    line.dispersion +=
                        2 * line.strength * (other.strength / total) * coupling / gap;
                }
            }
        }
    }

    double share;
};

}  // namespace

MARFA_PLUGINS(sdk::line_mixing<LineMixing>({
    .name = "@NAME@",
    .version = "0.1",
    .summary = "Strong collisions, to first order",
    .options = {{.name = "share",
                 .default_value = "0.5",
                 .help =
                     "Of the collisions that broaden a line, those that couple it to its band."}},
}))
