// A table of text: the wavenumber, then a column for each level. Tiles come in any order and a row
// needs every level, so they wait in a scratch file and the rows are made at the end.
#include <fmt/format.h>
#include <marfa/sdk/writer.hpp>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <optional>

#include "common/file.hpp"
#include "common/scientific.hpp"
#include "common/text.hpp"

namespace marfa::writers {
namespace {

using support::File;

// Blocks of rows are printed in parallel, a batch at a time, and written in order.
constexpr std::size_t values_per_block = 1 << 14;
constexpr std::size_t fewest_rows_per_block = 16;
constexpr std::size_t blocks_per_batch = 32;

bool is_csv(const sdk::Result& result) {
    std::string path = result.path;
    std::ranges::transform(path, path.begin(), [](unsigned char c) { return std::tolower(c); });
    return path.ends_with(".csv");
}

/// The fewest decimals, from 7, that show every point exactly; failing that, 12.
int wavenumber_decimals(const sdk::Result& result) {
    int decimals = 7;
    const auto is_shown = [&](double value) {
        const double scale = std::pow(10.0, decimals);
        return std::round(value * scale) / scale == value;
    };
    while (decimals < 12 && !(is_shown(result.start) && is_shown(result.step))) {
        ++decimals;
    }
    return decimals;
}

/// With room to spare for a sign and a carry.
std::size_t longest_row(const sdk::Result& result) {
    const double end = sdk::wavenumber_of(result, result.point_count - 1);
    return fmt::formatted_size("{:.{}f}", std::max(end, -result.start),
                               wavenumber_decimals(result)) +
           2 + result.level_count * (1 + scientific_width) + 1;
}

/// Makes a comment of every line, whatever a file name in it may hold.
std::string commented(std::string_view content) {
    std::string comment;
    for (support::TextLines text(content); text.next();) {
        comment += fmt::format("#{}{}\n", text.line().empty() ? "" : " ", text.line());
    }
    return comment;
}

std::string description(const sdk::Result& result) {
    std::string text = fmt::format("marfa text 1\n{} {} in {}\ncolumn 1: wavenumber in cm-1\n",
                                   result.molecule, result.quantity, result.unit);
    for (std::size_t i = 0; i < result.level_count; ++i) {
        const sdk::Level& level = result.levels[i];
        text += fmt::format("column {}: level {}, {}{:.9g} atm, {:.9g} K, mixing ratio {:.7g}\n",
                            i + 2, result.level_numbers[i],
                            std::isnan(level.height) ? "" : fmt::format("{} km, ", level.height),
                            level.pressure, level.temperature, level.mixing_ratio);
    }
    if (*result.light_path != '\0') {
        text += fmt::format("path: {}\n", result.light_path);
    }
    if (*result.instrument != '\0') {
        text += fmt::format("instrument: {}\n", result.instrument);
    }
    return text;
}

std::string csv_header(const sdk::Result& result) {
    std::string header = "wavenumber [cm-1]";
    for (const std::uint32_t number : std::span(result.level_numbers, result.level_count)) {
        header += fmt::format(",level {} [{}]", number, result.unit);
    }
    return header + "\n";
}

class TextWriter {
public:
    static constexpr std::uint32_t flags = MARFA_WRITES_CONCURRENTLY | MARFA_WRITES_ANY_GRID |
                                           MARFA_WRITES_LISTED_GRID | MARFA_WRITES_DERIVATIVE;
    static constexpr const char* extensions[] = {".txt", ".csv", nullptr};

    explicit TextWriter(const sdk::Context& context) : context_(context) {}

    static std::uint64_t plan(const sdk::Result& result) {
        for (std::uint64_t i = 1; result.wavenumbers != nullptr && i < result.point_count; ++i) {
            if (result.wavenumbers[i] - result.wavenumbers[i - 1] <= 1e-12) {
                throw sdk::BadInput(fmt::format(
                    "a table has 12 decimals, and cannot tell {} from {} cm-1: write netCDF",
                    result.wavenumbers[i - 1], result.wavenumbers[i]));
            }
        }
        return result.point_count * (longest_row(result) + result.level_count * sizeof(float));
    }

    void begin(const sdk::Result& result, const sdk::Destination& destination) {
        result_ = &result;
        path_ = destination.path();
        scratch_.emplace(destination.scratch(), File::Mode::write);
        if (is_csv(result)) {
            sidecar_ = destination.sidecar(".record.yaml");
        }
    }

    void write(const sdk::Tile& tile) const {
        scratch_->write(scratch_offset(tile.level, tile.first_point),
                        std::span(tile.values, tile.count));
    }

    void finish() {
        const sdk::Result& result = *result_;
        File table(path_, File::Mode::write);
        std::uint64_t size = 0;
        const auto append = [&](std::string_view text) {
            table.write(size, std::span(text));
            size += text.size();
        };
        if (sidecar_.empty()) {
            append(commented(fmt::format("{}\n{}", description(result), result.record)));
        } else {
            append(csv_header(result));
            support::write_new_file(
                sidecar_, fmt::format("{}\n{}", result.record, commented(description(result))));
        }

        const std::uint64_t block_rows =
            std::max(fewest_rows_per_block, values_per_block / (result.level_count + 1));
        const std::uint64_t block_count = (result.point_count + block_rows - 1) / block_rows;
        std::vector<std::string> batch;
        for (std::uint64_t block = 0; block < block_count; block += batch.size()) {
            batch.resize(std::min<std::uint64_t>(blocks_per_batch, block_count - block));
            context_.parallel_for(batch.size(), [&](std::size_t i) {
                const std::uint64_t first = (block + i) * block_rows;
                print_rows(first, std::min(block_rows, result.point_count - first), batch[i]);
            });
            std::ranges::for_each(batch, append);
        }
        table.close();
        scratch_.reset();
    }

private:
    [[nodiscard]] std::uint64_t scratch_offset(std::size_t level, std::uint64_t point) const {
        return (level * result_->point_count + point) * sizeof(float);
    }

    void print_rows(std::uint64_t first, std::size_t count, std::string& text) const {
        const sdk::Result& result = *result_;
        std::vector<float> values(result.level_count * count);
        for (std::size_t level = 0; level < result.level_count; ++level) {
            scratch_->read(scratch_offset(level, first),
                           std::span(values).subspan(level * count, count));
        }
        const int decimals = wavenumber_decimals(result);
        const char separator = sidecar_.empty() ? ' ' : ',';
        text.resize(count * longest_row(result));
        char* end = text.data();
        for (std::size_t row = 0; row < count; ++row) {
            end = std::to_chars(end, text.data() + text.size(),
                                sdk::wavenumber_of(result, first + row), std::chars_format::fixed,
                                decimals)
                      .ptr;
            for (std::size_t level = 0; level < result.level_count; ++level) {
                *end++ = separator;
                end = write_scientific(end, values[level * count + row]);
            }
            *end++ = '\n';
        }
        text.resize(static_cast<std::size_t>(end - text.data()));
    }

    sdk::Context context_;
    const sdk::Result* result_ = nullptr;
    std::string path_;
    std::string sidecar_;  // for CSV, which has no place for the record
    std::optional<File> scratch_;
};

}  // namespace
}  // namespace marfa::writers

MARFA_PLUGINS(marfa::sdk::writer<marfa::writers::TextWriter>({
    .name = "text",
    .summary = "A text or CSV table: the wavenumber, then a column for each level",
}))
