// NEMESIS's k-table: coefficients by bin, pressure, temperature and g-point.
#include "writers/k_bins.hpp"
#include "writers/nemesis_table.hpp"

namespace marfa::writers {
namespace {

class KtaWriter {
public:
    static constexpr std::uint32_t flags =
        MARFA_WRITES_CONCURRENTLY | MARFA_WRITES_ANY_GRID | MARFA_WRITES_SPECIES_TABLE;
    static constexpr const char* extensions[] = {".kta", nullptr};

    explicit KtaWriter(const sdk::Context& context)
        : context_(context),
          is_by_wavelength_(context.option("axis").text() == "wavelength"),
          bins_(context) {}

    std::uint64_t plan(const sdk::Result& result) {
        bins_.plan(result);
        return NemesisTable(context_, result, bins_.bin_count(), bins_.g_count()).bytes();
    }

    void begin(const sdk::Result& result, const sdk::Destination& destination) {
        NemesisTable& table = table_.emplace(context_, result, bins_.bin_count(), bins_.g_count());
        table.begin(result, destination);
        bins_.begin(result, destination, std::bind_front(&NemesisTable::write, &table));
    }

    void write(const sdk::Tile& tile) { bins_.write(tile); }

    void finish() {
        std::vector<double> centres = bins_.centres();
        if (is_by_wavelength_) {
            std::ranges::reverse(centres);
            std::ranges::transform(centres, centres.begin(), [](double x) { return 1e4 / x; });
        }
        NemesisHeader header;
        header.add_integer(centres.size());
        header.add_real(centres[0]);
        header.add_real(-1);  // for the step: the centres are listed
        header.add_real(0);   // no instrument's width
        table_->add_counts(header);
        header.add_integer(bins_.g_count());
        table_->add_gas(header);
        header.add_reals(bins_.quadrature().samples);
        header.add_reals(bins_.quadrature().weights);
        header.words.insert(header.words.end(), 2, 0);  // unused
        table_->add_levels(header);
        header.add_reals(centres);
        table_->finish(std::move(header), is_by_wavelength_);
        bins_.report();
    }

private:
    sdk::Context context_;
    bool is_by_wavelength_;
    std::optional<NemesisTable> table_;
    KBins bins_;
};

std::vector<sdk::Option> kta_options() {
    std::vector<sdk::Option> options = with_nemesis_options(k_options("20", "gauss"));
    options.push_back({.name = "axis",
                       .type = MARFA_TYPE_TEXT,
                       .default_value = "wavelength",
                       .help = "The bins' centres in um, as exo_k takes them, or in cm-1",
                       .choices = {"wavelength", "wavenumber"}});
    return options;
}

}  // namespace
}  // namespace marfa::writers

MARFA_PLUGINS(marfa::sdk::writer<marfa::writers::KtaWriter>({
    .name = "kta",
    .summary = "A table of correlated-k coefficients for NEMESIS, archNEMESIS and exo_k",
    .options = marfa::writers::kta_options(),
}))
