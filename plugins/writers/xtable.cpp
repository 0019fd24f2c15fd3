// Cross-sections by pressure, temperature and wavenumber, in HDF5.
#include <filesystem>
#include <optional>

#include "common/text.hpp"
#include "writers/opacity_table.hpp"

namespace marfa::writers {
namespace {

constexpr std::size_t piece_size = 1 << 14;  // points

class XtableWriter {
public:
    static constexpr std::uint32_t flags =
        MARFA_WRITES_CONCURRENTLY | MARFA_WRITES_ANY_GRID | MARFA_WRITES_SPECIES_TABLE;
    static constexpr const char* extensions[] = {".h5", ".hdf5", nullptr};

    explicit XtableWriter(const sdk::Context& context) : context_(context) {}

    static std::uint64_t plan(const sdk::Result& result) {
        const Rectangle rectangle(result);
        const std::string name = std::filesystem::path(result.path).filename();
        if (support::lower_case(name).find(".ktable.") != std::string::npos) {
            throw sdk::BadInput(name + " is named as a k-table: add 'plugin: ktable' to get one");
        }
        return result.point_count * (result.level_count + 1) * sizeof(double);
    }

    void begin(const sdk::Result& result, const sdk::Destination& destination) {
        warn_of_unknown_mass(context_, result);
        const TableAxis axes[] = {{"bin_edges", "cm^-1", result.point_count}};
        table_.emplace(result, destination.path(), "xsecarr", result.point_count, 0, axes);
        std::vector<double> piece;
        for (std::uint64_t first = 0; first < result.point_count; first += piece_size) {
            piece.resize(std::min<std::uint64_t>(piece_size, result.point_count - first));
            for (std::size_t i = 0; i < piece.size(); ++i) {
                piece[i] = sdk::wavenumber_of(result, first + i);
            }
            table_->write_axis(0, first, piece);
        }
    }

    void write(const sdk::Tile& tile) const {
        std::vector<double> piece;
        for (std::size_t first = 0; first < tile.count; first += piece_size) {
            piece.assign(tile.values + first,
                         tile.values + std::min(first + piece_size, tile.count));
            table_->write(tile.level, tile.first_point + first, piece);
        }
    }

    void finish() { table_->close(); }

private:
    sdk::Context context_;
    std::optional<OpacityTable> table_;
};

}  // namespace
}  // namespace marfa::writers

MARFA_PLUGINS(marfa::sdk::writer<marfa::writers::XtableWriter>({
    .name = "xtable",
    .summary = "An HDF5 table of cross-sections for exo_k, TauREx and petitRADTRANS",
}))
