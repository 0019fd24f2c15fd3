// NEMESIS's line-by-line table: cross-sections by wavenumber, pressure and temperature.
#include <fmt/format.h>

#include <cmath>

#include "writers/nemesis_table.hpp"

namespace marfa::writers {
namespace {

/// In steps: how far a reader puts the worse end of the grid from where it is.
double misplacement(const sdk::Result& result, double start, double step) {
    const double drift = (step - result.step) * static_cast<double>(result.point_count - 1);
    return std::max(std::abs(start - result.start), std::abs(start - result.start + drift)) /
           result.step;
}

/// The header has the grid in single precision, and archNEMESIS rounds that to 7 decimals.
void check_grid(const sdk::Context& context, const sdk::Result& result) {
    const auto stored = [](double value) { return double{static_cast<float>(value)}; };
    const auto rounded = [&](double value) { return std::round(stored(value) * 1e7) / 1e7; };
    const double in_python = misplacement(result, rounded(result.start), rounded(result.step));
    const double worst =
        std::max(in_python, misplacement(result, stored(result.start), stored(result.step)));
    const std::string fault = fmt::format(
        "an .lta header holds the grid to 7 digits, so NEMESIS would misplace points by up to "
        "{:.2g} "
        "steps: use a round 'step' such as 0.001 and a whole number to start 'range', or fewer "
        "points",
        worst);
    if (in_python > 0.5) {
        throw sdk::BadInput(fault);
    }
    if (worst > 0.1) {
        context.warn(fault);
    }
}

class LtaWriter {
public:
    static constexpr std::uint32_t flags = MARFA_WRITES_CONCURRENTLY | MARFA_WRITES_SPECIES_TABLE;
    static constexpr const char* extensions[] = {".lta", nullptr};

    explicit LtaWriter(const sdk::Context& context) : context_(context) {}

    std::uint64_t plan(const sdk::Result& result) {
        const std::uint64_t bytes = NemesisTable(context_, result, result.point_count, 1).bytes();
        check_grid(context_, result);
        return bytes;
    }

    void begin(const sdk::Result& result, const sdk::Destination& destination) {
        NemesisTable& table = table_.emplace(context_, result, result.point_count, 1);
        table.begin(result, destination);
        header_.add_integer(result.point_count);
        header_.add_real(result.start);
        header_.add_real(result.step);
        table.add_counts(header_);
        table.add_gas(header_);
        table.add_levels(header_);
    }

    void write(const sdk::Tile& tile) const {
        table_->write(tile.level, tile.first_point,
                      std::vector<double>(tile.values, tile.values + tile.count));
    }

    void finish() { table_->finish(header_, false); }

private:
    sdk::Context context_;
    NemesisHeader header_;
    std::optional<NemesisTable> table_;
};

}  // namespace
}  // namespace marfa::writers

MARFA_PLUGINS(marfa::sdk::writer<marfa::writers::LtaWriter>({
    .name = "lta",
    .summary = "A line-by-line table of cross-sections for NEMESIS and archNEMESIS",
    .options = marfa::writers::with_nemesis_options({}),
}))
