// Correlated-k coefficients by pressure, temperature, bin and g-point, in HDF5.
#include "writers/k_bins.hpp"
#include "writers/opacity_table.hpp"

namespace marfa::writers {
namespace {

class KtableWriter {
public:
    static constexpr std::uint32_t flags =
        MARFA_WRITES_CONCURRENTLY | MARFA_WRITES_ANY_GRID | MARFA_WRITES_SPECIES_TABLE;
    static constexpr const char* extensions[] = {nullptr};

    explicit KtableWriter(const sdk::Context& context) : context_(context), bins_(context) {}

    std::uint64_t plan(const sdk::Result& result) {
        bins_.plan(result);
        return (result.level_count * bins_.g_count() + 2) * bins_.edges().size() * sizeof(double);
    }

    void begin(const sdk::Result& result, const sdk::Destination& destination) {
        warn_of_unknown_mass(context_, result);
        const TableAxis axes[] = {{"bin_edges", "cm^-1", bins_.edges().size()},
                                  {"bin_centers", "cm^-1", bins_.bin_count()},
                                  {"samples", nullptr, bins_.g_count()},
                                  {"weights", nullptr, bins_.g_count()}};
        OpacityTable& table = table_.emplace(result, destination.path(), "kcoeff",
                                             bins_.bin_count(), bins_.g_count(), axes);
        table.write_axis(0, 0, bins_.edges());
        table.write_axis(1, 0, bins_.centres());
        table.write_axis(2, 0, bins_.quadrature().samples);
        table.write_axis(3, 0, bins_.quadrature().weights);
        bins_.begin(result, destination, std::bind_front(&OpacityTable::write, &table));
    }

    void write(const sdk::Tile& tile) { bins_.write(tile); }

    void finish() {
        table_->close();
        bins_.report();
    }

private:
    sdk::Context context_;
    std::optional<OpacityTable> table_;
    KBins bins_;
};

}  // namespace
}  // namespace marfa::writers

MARFA_PLUGINS(marfa::sdk::writer<marfa::writers::KtableWriter>({
    .name = "ktable",
    .summary = "An HDF5 table of correlated-k coefficients for exo_k, TauREx and petitRADTRANS",
    .options = marfa::writers::k_options("16", "split"),
}))
