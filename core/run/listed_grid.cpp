#include "run/listed_grid.hpp"

#include "kernel/base/text.hpp"
#include "kernel/io/plain_file.hpp"

#include <marfa/sdk/writer.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <fstream>

namespace marfa::run {
namespace {

constexpr std::size_t most_points = 100'000'000;
constexpr double highest_wavenumber = 1e7;     // cm-1
constexpr std::size_t longest_line = 1 << 20;  // bytes
constexpr std::size_t most_lines_without_a_number = 100'000;
constexpr std::size_t most_points_in_record = 200;

/// Why the wavenumber cannot come after the others; empty if it can.
std::string fault_of(std::span<const double> before, double wavenumber) {
    if (before.size() >= most_points) {
        return fmt::format("the limit is {} wavenumbers", most_points);
    }
    if (!(wavenumber >= 0 && wavenumber <= highest_wavenumber)) {
        return fmt::format("a wavenumber must be from 0 to {:g} cm-1, not {}", highest_wavenumber,
                           wavenumber);
    }
    if (!before.empty() && wavenumber <= before.back()) {
        return fmt::format(
            "wavenumbers must rise, and {} follows {} cm-1: sort them, and remove repeats",
            wavenumber, before.back());
    }
    return {};
}

/// Also with a decimal comma, or with Fortran's D.
std::optional<double> to_number(std::string_view cell) {
    std::string text(cell.substr(cell.starts_with('+') ? 1 : 0));
    std::ranges::replace(text, ',', '.');
    std::ranges::replace_if(
        text, [](char c) { return c == 'd' || c == 'D'; }, 'e');
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    return error == std::errc() && end == text.data() + text.size() ? std::optional(value)
                                                                    : std::nullopt;
}

/// Blanks separate a row's cells only if nothing else does. A unit in brackets stays with its name.
std::vector<std::string_view> cells_of(std::string_view line, char separator) {
    std::vector<std::string_view> cells;
    for (std::string_view cell : split(line, separator)) {
        cell = trimmed(cell);
        if (cell.size() > 1 && cell.front() == '"' && cell.back() == '"') {
            cell = trimmed(cell.substr(1, cell.size() - 2));
        }
        if (separator == ' ' && !cells.empty() && cell.find_first_of("[(") == 0) {
            cells.back() = {cells.back().data(), cell.data() + cell.size()};
        } else if (separator != ' ' || !cell.empty()) {
            cells.push_back(cell);
        }
    }
    return cells;
}

char separator_of(std::string_view line) {
    for (const char separator : {';', '\t', '|', ','}) {
        if (line.find(separator) != std::string_view::npos) {
            return separator;
        }
    }
    return ' ';
}

/// In lower case, and with nothing but letters and digits: "wavenumbercm1".
std::string plain_name(std::string_view heading) {
    std::string name = lower_case(heading);
    std::erase_if(name, [](unsigned char c) { return c < 0x80 && std::isalnum(c) == 0; });
    return name;
}

bool names_wavenumbers(std::string_view heading) {
    const std::string name = plain_name(heading);
    for (const std::string_view start : {"wavenumber", "wavenumbers", "nu", "wn", "ν"}) {
        for (const std::string_view unit : {"", "cm1", "1cm", "incm1", "cm⁻¹", "cm−1"}) {
            if (name.starts_with(start) && name.substr(start.size()) == unit) {
                return true;
            }
        }
    }
    return name == "cm1" || name == "1cm";
}

/// As that of a column of wavelengths or frequencies.
bool names_other_axis(std::string_view heading) {
    const std::string name = plain_name(heading), text = lower_case(heading);
    const auto has_unit = [&](std::string unit) {
        return name == unit || text.ends_with(unit + ']') || text.ends_with(unit + ')') ||
               text.ends_with('_' + unit);
    };
    return name.starts_with("wavelength") || name.starts_with("lambda") ||
           name.starts_with("freq") ||
           std::ranges::any_of(std::array{"nm", "um", "µm", "μm", "micron", "ghz", "mhz", "thz"},
                               has_unit);
}

/// Takes a file's lines one by one, and throws BadInput with the cause of a fault.
class GridTable {
public:
    void take(std::string_view line) {
        const std::size_t comment = std::min(line.find_first_of("#!%"), line.size());
        if (line.find_first_not_of(",;\t \"\x1a") == std::string_view::npos) {
            return;
        }
        for (const char* error :
             {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"}) {
            if (line.starts_with(error)) {
                throw BadInput(fmt::format("'{}' is a spreadsheet's error, not a number", error));
            }
        }
        if (trimmed(line.substr(0, comment)).empty() || line.starts_with("//")) {
            comment_ =
                trimmed(line.substr(std::min(line.find_first_not_of("#!%/\t"), line.size())));
            return;
        }
        const std::string_view row = line.substr(0, comment);
        const std::vector cells = cells_in(row);
        if (values.empty() && separator_ != 0 && column_ < cells.size() &&
            names_wavenumbers(cells[column_])) {
            return;  // the unit, in a row of its own
        }
        if (!values.empty() || cells.empty() ||
            std::ranges::any_of(cells.begin(), separator_ != 0 ? cells.end() : cells.begin() + 1,
                                [](auto cell) { return to_number(cell).has_value(); })) {
            take_row(row);
        } else if (!take_heading(line) && (separator_ == 0 || !is_unit_row(cells))) {
            unknown_heading_ = line;
        }
    }

    std::vector<double> values;
    bool has_rows_of_points = false;

private:
    [[nodiscard]] std::vector<std::string_view> cells_in(std::string_view row) const {
        return cells_of(row, separator_ != 0 ? separator_ : separator_of(trimmed(row)));
    }

    /// Whether it names the column.
    bool take_heading(std::string_view line) {
        const char separator = names_wavenumbers(line) ? ';' : separator_of(line);
        const std::vector cells = cells_of(line, separator);
        const auto found = std::ranges::find_if(cells, names_wavenumbers);
        if (found == cells.end() || (separator_ != 0 && is_unit_row(cells))) {
            return false;
        }
        column_ = static_cast<std::size_t>(found - cells.begin());
        separator_ = separator;
        width_ = separator == ' ' && column_ == 0 ? 0 : cells.size();  // names may hold blanks
        unknown_heading_.clear();
        return true;
    }

    /// Or a rule of dashes.
    [[nodiscard]] bool is_unit_row(std::span<const std::string_view> cells) const {
        const std::string unit = plain_name(cells[std::min(column_, cells.size() - 1)]);
        return unit.empty() || names_wavenumbers("nu" + unit);
    }

    /// The last comment may be the headings, as NumPy writes them.
    void take_commented_heading(std::string_view row) {
        const std::vector names = cells_of(comment_, separator_of(comment_));
        if (names.size() == cells_in(row).size() && take_heading(comment_)) {
            separator_ = names.size() > 1 ? separator_of(trimmed(row)) : separator_;
        } else if (!names.empty() && names_other_axis(names[0])) {
            unknown_heading_ = comment_;
        }
    }

    void take_row(std::string_view row) {
        if (values.empty() && separator_ == 0 && unknown_heading_.empty()) {
            take_commented_heading(row);
        }
        if (!unknown_heading_.empty()) {
            throw BadInput(fmt::format(
                "the heading above, '{:.60}', has no column 'wavenumber [cm-1]' or 'nu': name it "
                "so, or remove that line if the first column is in cm-1",
                unknown_heading_));
        }
        const std::vector cells = cells_in(row);
        if (separator_ == 0 && separator_of(trimmed(row)) == ',' &&
            has_doubtful_comma(row, cells)) {
            throw BadInput(
                "this comma may be a decimal one, or part thousands or columns: add a heading "
                "such as 'wavenumber', or write the first number with a decimal point alone");
        }
        if (cells.empty() || (width_ != 0 && cells.size() != width_)) {
            throw BadInput(
                fmt::format("the row has {} cells, and the heading {}", cells.size(), width_));
        }
        const std::optional<double> value = to_number(cells[column_]);
        if (!value) {
            throw BadInput(fmt::format("'{:.40}' is not a number", cells[column_]));
        }
        if (const std::string fault = fault_of(values, *value); !fault.empty()) {
            throw BadInput(fault);
        }
        // In rows of several wavenumbers, each row's second lies between its first and the next.
        const double second =
            separator_ == 0 && cells.size() > 1 ? to_number(cells[1]).value_or(NAN) : NAN;
        has_rows_of_points = values.empty()
                                 ? second > *value
                                 : has_rows_of_points && second_ < *value && !(second <= *value);
        second_ = second;
        values.push_back(*value);
    }

    /// As in 1000,5 or 1,000.5.
    static bool has_doubtful_comma(std::string_view row, std::span<const std::string_view> cells) {
        return row.find('.') == std::string_view::npos ||
               (cells[0].size() <= 3 && cells[0].find('.') == std::string_view::npos &&
                cells[1].find('.') == 3);
    }

    char separator_ = 0;                  // the heading's
    std::size_t column_ = 0, width_ = 0;  // 0 is any width
    std::string unknown_heading_, comment_;
    double second_ = NAN;  // of the last row
};

}  // namespace

io::Checksum checksum_of(std::span<const double> values) {
    return {values.size_bytes(), io::xxh3(values.data(), values.size_bytes())};
}

std::vector<double> read_wavenumbers(io::InputStream& stream) {
    GridTable table;
    std::string taken;
    std::uint64_t number = 0;
    try {
        for (std::string_view text; !(text = stream.peek(longest_line + 2)).empty();) {
            // Whole lines only, unless the file ends. A last CR may be half of a line's end.
            const bool is_last = text.size() < longest_line + 2;
            std::size_t size = is_last ? text.size() : text.find_last_of("\r\n", longest_line) + 1;
            if (size == 0) {
                ++number;
                throw BadInput("the line is longer than 1 MiB");
            }
            size += !is_last && text.substr(size - 1, 2) == "\r\n" ? 1 : 0;
            taken.resize(size);
            stream.read(taken.data(), size);
            for (text = taken; !text.empty();) {
                const std::size_t end = std::min(text.find_first_of("\r\n"), text.size());
                if (++number > 2 * table.values.size() + most_lines_without_a_number) {
                    throw BadInput("too many lines hold no wavenumber");
                }
                const std::string_view line = text.substr(0, end);
                table.take(trimmed(line).empty() ? "" : line.substr(line.find_first_not_of(' ')));
                text.remove_prefix(
                    std::min(text.size(), end + (text.substr(end, 2) == "\r\n" ? 2 : 1)));
            }
        }
    } catch (const BadInput& error) {
        throw BadInput(fmt::format("{}:{}: {}", stream.name(), number, error.what()));
    }
    if (table.values.empty()) {
        throw BadInput(stream.name() +
                       " holds no wavenumbers: it needs one number in cm-1 on each line");
    }
    if (table.has_rows_of_points) {
        throw BadInput(stream.name() +
                       " seems to have several wavenumbers on a line: give each its own, or add a "
                       "heading such as 'wavenumber, signal'");
    }
    return std::move(table.values);
}

std::vector<double> load_wavenumbers(host::Services& services, const config::ListedGrid& grid,
                                     const RunOptions& options) {
    using Origin = config::ListedGrid::Origin;
    if (grid.origin == Origin::file) {
        io::InputStream stream(grid.name);
        std::vector<double> values = read_wavenumbers(stream);
        services.finish_input(stream);
        return values;
    }
    const bool is_array = grid.origin == Origin::memory;
    if (is_array && !options.arrays.contains(grid.name)) {
        fail(grid.place,
             fmt::format("there is no array {} in memory: give a file or a list", grid.name));
    }
    const std::vector<double>& values = is_array ? options.arrays.at(grid.name) : grid.values;
    if (values.empty()) {
        fail(grid.place, "'wavenumbers' is empty");
    }
    for (std::size_t i = 0; i < values.size(); ++i) {
        if (const std::string fault = fault_of({values.data(), i}, values[i]); !fault.empty()) {
            fail(grid.place, fmt::format("{} (point {} of {})", fault, i + 1, values.size()));
        }
    }
    if (is_array) {
        services.replay({.inputs = {{grid.name, checksum_of(values)}}});
    }
    return values;
}

config::Node keep_wavenumbers(std::span<const double> wavenumbers, const std::string& output_path,
                              const marfa_destination* destination) {
    if (wavenumbers.size() <= most_points_in_record || destination == nullptr) {
        config::Node list = config::Node::list();
        std::ranges::transform(wavenumbers, std::back_inserter(list.items), config::Node::number);
        return list;
    }
    const std::string suffix = ".wavenumbers.txt";
    std::ofstream file(sdk::Destination(*destination).sidecar(suffix));
    file << "# marfa wavenumbers 1\nwavenumber [cm-1]\n";
    for (const double wavenumber : wavenumbers) {
        file << fmt::format("{}\n", wavenumber);
    }
    file.close();
    if (!file) {
        throw std::system_error(errno, std::generic_category(),
                                "cannot write " + output_path + suffix);
    }
    return config::Node::string(output_path + suffix);
}

}  // namespace marfa::run
