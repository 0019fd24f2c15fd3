// The Fortran MARFA's PT-tables: a file for each level, a record for each 10 cm-1.
#include <fmt/format.h>
#include <marfa/sdk/writer.hpp>

#include <algorithm>
#include <bit>
#include <cmath>

#include "common/file.hpp"

namespace marfa::writers {
namespace {

using support::File;

constexpr double record_width = 10;  // cm-1
constexpr std::uint64_t record_steps = 20480;
constexpr std::uint64_t record_bytes = (record_steps + 1) * sizeof(float);  // with both ends
constexpr double table_step = record_width / record_steps;
static_assert(std::endian::native == std::endian::little);

double end_of(const sdk::Result& result) {
    return result.start + static_cast<double>(result.point_count - 1) * result.step;
}

void check_grid(const sdk::Result& result) {
    const double start =
        std::max(record_width, record_width * std::floor(result.start / record_width));
    const double end =
        std::max(start + record_width, record_width * std::ceil(end_of(result) / record_width));
    if (result.step != table_step) {
        throw sdk::BadInput(fmt::format(
            "PT-tables need the default step, {} cm-1, not {}: leave out `step` and use range: "
            "[{}, {}], or choose another writer",
            table_step, result.step, start, end));
    }
    if (result.start != start || end_of(result) != end) {
        throw sdk::BadInput(fmt::format(
            "PT-tables need a range on multiples of 10 cm-1, from 10 up, not {:.9g} to {:.9g}: "
            "range: [{}, {}] would do",
            result.start, end_of(result), start, end));
    }
}

std::string info_text(const sdk::Result& result) {
    const std::string_view quantity = result.quantity;
    std::string atmosphere = result.atmosphere;
    std::ranges::replace_if(
        atmosphere, [](char c) { return c == '\n' || c == '\r'; }, ' ');
    const std::string_view target = quantity == "cross_section"            ? "ACS"
                                    : quantity == "absorption_coefficient" ? "VAC"
                                                                           : quantity;
    return fmt::format(
        "Command-Line Arguments:\nInput Molecule: {}\nStart Wavenumber: {}\nEnd Wavenumber: {}\n"
        "Cut Off: {}\nTarget Value: {}\nAtmospheric Profile File: {}\n{}",
        result.molecule, result.start, end_of(result), result.cutoff, target,
        atmosphere.empty() ? "none" : atmosphere,
        target == quantity ? fmt::format("Unit: {}\n", result.unit) : "");
}

class PtbinWriter {
public:
    static constexpr std::uint32_t flags =
        MARFA_WRITES_FOLDER | MARFA_WRITES_CONCURRENTLY | MARFA_WRITES_DERIVATIVE;
    static constexpr const char* extensions[] = {".ptbin", nullptr};

    static std::uint64_t plan(const sdk::Result& result) {
        if (*result.light_path != '\0' || *result.instrument != '\0') {
            throw sdk::BadInput(
                "PT-tables hold monochromatic cross-sections or absorption coefficients: with a "
                "`path` or an `instrument`, choose another writer");
        }
        check_grid(result);
        return result.level_count * (result.point_count / record_steps) * record_bytes;
    }

    void begin(const sdk::Result& result, const sdk::Destination& destination) {
        check_grid(result);
        result_ = &result;
        folder_ = destination.path();
    }

    /// Opens the level's file for each tile: there may be more levels than file descriptors.
    void write(const sdk::Tile& tile) const {
        const std::uint64_t first = tile.first_point;
        const std::uint64_t end = first + tile.count;
        const std::uint64_t record_count = result_->point_count / record_steps;

        // A point between two records is in both, so the pieces overlap in the tile, and follow
        // one another in the file.
        const std::uint64_t first_record = first == 0 ? 0 : (first - 1) / record_steps;
        std::vector<iovec> pieces;
        for (auto record = first_record; record < record_count && record * record_steps < end;
             ++record) {
            const std::uint64_t from = std::max(first, record * record_steps);
            const std::uint64_t to = std::min(end, (record + 1) * record_steps + 1);
            pieces.push_back(File::piece(std::span(tile.values + (from - first), to - from)));
        }

        const auto records_below = static_cast<std::uint64_t>(result_->start / record_width) - 1;
        File file(fmt::format("{}/{:_<3}.ptbin", folder_, result_->level_numbers[tile.level]),
                  File::Mode::write);
        file.write_pieces(records_below * record_bytes + (first + first_record) * sizeof(float),
                          pieces);
        file.close();
    }

    void finish() const {
        support::write_new_file(folder_ + "/info.txt", info_text(*result_));
        support::write_new_file(folder_ + "/record.yaml", result_->record);
    }

private:
    const sdk::Result* result_ = nullptr;
    std::string folder_;
};

}  // namespace
}  // namespace marfa::writers

MARFA_PLUGINS(marfa::sdk::writer<marfa::writers::PtbinWriter>({
    .name = "ptbin",
    .summary = "A folder of the Fortran MARFA's PT-tables, one file for each level",
}))
