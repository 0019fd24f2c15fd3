#include "formats.hpp"
#include "table_header.hpp"

#include "common/scientific.hpp"

#include <fmt/format.h>
#include <marfa/results/export.hpp>

#include <charconv>

namespace marfa::results {
namespace {

using Write = std::function<void(std::string_view)>;

constexpr std::size_t values_per_block = 1 << 20;
constexpr std::size_t longest_wavenumber = 330;  // any double, in fixed notation

/// The fewest decimals, from 7, that show the first points exactly, as the text writer has it.
/// On an uneven grid that gives 12.
int wavenumber_decimals(const Result& result) {
    std::vector<double> first(std::min<std::uint64_t>(16, result.description().point_count));
    result.read_wavenumbers(0, first);
    first.push_back(result.range().to);
    int decimals = 7;
    const auto is_shown = [&](double value) {
        const double scale = std::pow(10.0, decimals);
        return std::abs(std::round(value * scale) / scale - value) <= 4e-16 * std::abs(value);
    };
    while (decimals < 12 && !std::ranges::all_of(first, is_shown)) {
        ++decimals;
    }
    return decimals;
}

/// Calls visit(first point, wavenumbers, values), with one level's values after another's.
template <class Visit>
void for_each_block(const Result& result, std::span<const std::size_t> levels, Points points,
                    const Visit& visit) {
    const std::uint64_t rows = 1 + values_per_block / (levels.size() + 1);
    std::vector<double> wavenumbers;
    std::vector<float> values;
    for (std::uint64_t done = 0; done < points.count; done += rows) {
        const std::size_t count = std::min(rows, points.count - done);
        wavenumbers.resize(count);
        values.resize(count * levels.size());
        result.read_wavenumbers(points.first + done, wavenumbers);
        for (std::size_t i = 0; i < levels.size(); ++i) {
            result.read(levels[i], points.first + done,
                        std::span(values).subspan(i * count, count));
        }
        visit(points.first + done, wavenumbers, values);
    }
}

void write_rows(const Result& result, std::span<const std::size_t> levels, Points points,
                char separator, const Write& write) {
    const int decimals = wavenumber_decimals(result);
    std::string row(longest_wavenumber + levels.size() * (writers::scientific_width + 1) + 1, ' ');
    std::string text;
    for_each_block(result, levels, points, [&](auto, const auto& wavenumbers, const auto& values) {
        text.clear();
        for (std::size_t i = 0; i < wavenumbers.size(); ++i) {
            char* end = std::to_chars(row.data(), row.data() + longest_wavenumber, wavenumbers[i],
                                      std::chars_format::fixed, decimals)
                            .ptr;
            for (std::size_t level = 0; level < levels.size(); ++level) {
                *end++ = separator;
                end = writers::write_scientific(end, values[level * wavenumbers.size() + i]);
            }
            *end++ = '\n';
            text.append(row.data(), end);
        }
        write(text);
    });
}

/// On the PT-tables' grid, a point between two records has a row for each, as in that program.
void write_fortran_rows(const Result& result, std::size_t level, Points points,
                        const Write& write) {
    const std::uint64_t steps = result.description().point_count - 1;
    const Range whole = result.range();
    const bool has_records = steps % record_steps == 0 &&
                             whole.to - whole.from == static_cast<double>(steps) * table_step;
    std::string text;
    const auto add = [&](double wavenumber, double value) {
        fmt::format_to(std::back_inserter(text), "{:15.5f} {:17.7e}\n", wavenumber, value);
    };
    for_each_block(result, {&level, 1}, points,
                   [&](std::uint64_t point, const auto& wavenumbers, const auto& values) {
                       text.clear();
                       for (std::size_t i = 0; i < values.size(); ++i, ++point) {
                           const bool ends_record =
                               has_records && point % record_steps == 0 && point > points.first;
                           if (ends_record) {
                               add(wavenumbers[i], result.value_from_below(level, point));
                           }
                           if (!ends_record || point + 1 < points.first + points.count) {
                               add(wavenumbers[i], values[i]);
                           }
                       }
                       write(text);
                   });
}

}  // namespace

void export_table(const Result& result, std::span<const std::size_t> levels, Range range,
                  TableFormat format, const Write& write) {
    const Description& description = result.description();
    const Points points = result.points(range);
    switch (format) {
        case TableFormat::text:
            write(header_comments(description, levels));
            write(description.record.empty() ? "" : "#\n" + commented(description.record));
            return write_rows(result, levels, points, ' ', write);
        case TableFormat::csv:
            write(csv_headings(description, levels));
            return write_rows(result, levels, points, ',', write);
        case TableFormat::fortran:
            if (levels.size() != 1) {
                throw BadInput(fmt::format(
                    "the Fortran program's text holds one level, not {}: choose one, as in "
                    "--levels {}",
                    levels.size(), description.levels[0].number));
            }
            write(info_text(result));
            return write_fortran_rows(result, levels[0], points, write);
    }
}

std::string csv_record(const Result& result, std::span<const std::size_t> levels) {
    return result.description().record + '\n' + header_comments(result.description(), levels);
}

}  // namespace marfa::results
