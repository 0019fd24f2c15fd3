// Text and CSV tables. One pass turns the rows into blocks of columns in a temporary file, so that
// any part of any level can then be read at once, with bounded memory.
#include "formats.hpp"
#include "line_reader.hpp"
#include "table_header.hpp"

#include "common/file.hpp"
#include "common/text.hpp"

#include <fmt/format.h>

#include <cfloat>
#include <filesystem>

namespace marfa::results {
namespace {

using support::File;

constexpr std::size_t values_per_block = 1 << 20;
constexpr std::size_t most_comment_bytes = 128 << 20;

/// It has no name, so nothing is left however the process ends.
std::unique_ptr<File> temporary_file() {
    std::string path = std::filesystem::temp_directory_path() / "marfa-table-XXXXXX";
    const int descriptor = ::mkstemp(path.data());
    if (descriptor < 0) {
        throw std::system_error(errno, std::generic_category(), "cannot make " + path);
    }
    ::close(descriptor);
    auto file = std::make_unique<File>(path, File::Mode::write);
    ::unlink(path.c_str());
    return file;
}

/// The one that the first row uses. A blank stands for any run of blanks and tabs.
char separator_of(std::string_view row) {
    std::string bare;
    bool is_quoted = false;
    for (const char c : support::trim(row)) {
        is_quoted ^= c == '"';
        bare += is_quoted ? '"' : c;
    }
    for (const char separator : {';', '\t', ','}) {
        const bool is_padding = separator == '\t' && to_number(bare.substr(0, bare.find('\t')));
        if (bare.find(separator) != bare.npos) {
            return is_padding ? ' ' : separator;
        }
    }
    return ' ';
}

/// Without blanks and quotes around them, and without empty cells at the end.
void split(std::string_view row, char separator, std::vector<std::string_view>& cells) {
    cells.clear();
    row = support::trim_end(row);
    for (std::size_t end = 0; end < row.size(); ++end) {
        while (separator == ' ' && support::is_blank(row[end])) {
            ++end;
        }
        const std::size_t start = end;
        for (bool is_quoted = false; end < row.size(); ++end) {
            is_quoted ^= row[end] == '"';
            if (!is_quoted && (row[end] == separator || (separator == ' ' && row[end] == '\t'))) {
                break;
            }
        }
        const std::string_view cell = support::trim(row.substr(start, end - start));
        const bool has_quotes = cell.size() >= 2 && cell.front() == '"' && cell.back() == '"';
        cells.push_back(has_quotes ? cell.substr(1, cell.size() - 2) : cell);
    }
    while (!cells.empty() && cells.back().empty()) {
        cells.pop_back();
    }
}

/// Also with a decimal comma, where semicolons separate, and with Fortran's D exponent.
std::optional<double> cell_number(std::string_view cell, char separator) {
    if (const auto plain = to_number(cell)) {
        return plain;
    }
    std::string text(cell);
    for (char& c : text) {
        c = c == ',' && separator == ';' ? '.' : c == 'D' || c == 'd' ? 'e' : c;
    }
    return to_number(text);
}

/// A row that starts with one of these is no comment, and must not vanish.
bool is_spreadsheet_error(std::string_view row) {
    constexpr std::string_view errors[] = {"#N/A",   "#DIV/0!", "#VALUE!", "#REF!",
                                           "#NAME?", "#NUM!",   "#NULL!"};
    return std::ranges::any_of(errors, [&](auto error) { return row.starts_with(error); });
}

class TableResult final : public Result {
public:
    explicit TableResult(const std::string& path) {
        description_.path = path;
        description_.files = {path};
        LineReader lines(path);
        std::string comments;
        std::vector<std::string_view> cells;
        while (lines.next()) {
            const std::string_view line = lines.line();
            if (support::is_blank_or_comment(line) && !(scratch_ && is_spreadsheet_error(line))) {
                if (!scratch_ && line.starts_with('#') && comments.size() < most_comment_bytes) {
                    comments.append(line.substr(line.starts_with("# ") ? 2 : 1)) += '\n';
                }
                continue;
            }
            separator_ = scratch_ ? separator_ : separator_of(line);
            split(line, separator_, cells);
            if (!cells.empty() && (scratch_ || begin(comments, cells))) {
                add_row(cells, lines);
            }
        }
        if (description_.point_count == 0) {
            throw BadInput(path + " is not a result: it has no rows of numbers");
        }
        save_block();
        wavenumbers_ = std::vector<double>();
        values_ = std::vector<float>();
        read_settings(description_);
    }

private:
    /// Returns whether the first row holds numbers, not headings.
    bool begin(std::string_view comments, std::span<const std::string_view> cells) {
        const bool has_numbers = cell_number(cells[0], separator_).has_value();
        std::vector<Level>& levels = description_.levels;
        read_comments(comments, description_);
        is_ours_ = !levels.empty();
        if (!has_numbers) {
            read_headings(std::vector<std::string>(cells.begin(), cells.end()), description_);
            is_ours_ = !description_.quantity.empty();
        } else if (!is_ours_) {
            for (std::uint32_t number = 1; number < cells.size(); ++number) {
                levels.push_back({number});
            }
        }
        if (levels.empty()) {
            throw BadInput(description_.path + " is not a result: it has only one column");
        }
        block_rows_ = std::max<std::size_t>(1, values_per_block / levels.size());
        wavenumbers_.resize(block_rows_);
        values_.resize(block_rows_ * levels.size());
        scratch_ = temporary_file();
        return has_numbers;
    }

    void add_row(std::span<const std::string_view> cells, const LineReader& lines) {
        if (cells.size() != description_.levels.size() + 1) {
            lines.refuse(fmt::format("expected {} columns, found {}: {}",
                                     description_.levels.size() + 1, cells.size(),
                                     support::quoted(lines.line())));
        }
        // "1.25000000e-2" is a number too, though it began as 1.25000000e-21.
        constexpr std::size_t full_width = 14;
        const std::size_t width = cells.back().size() - (cells.back().starts_with('-') ? 1 : 0);
        if (is_ours_ && !lines.has_line_end() && width < full_width && last_width_ == full_width) {
            lines.refuse("the file is cut short: " + support::quoted(lines.line()));
        }
        last_width_ = width;
        const auto number = [&](std::size_t column) {
            const auto value = cell_number(cells[column], separator_);
            if (!value || std::abs(*value) > FLT_MAX) {
                lines.refuse(fmt::format("column {} is not a number that a result can hold: {}",
                                         column + 1, support::quoted(cells[column])));
            }
            return *value;
        };
        const std::size_t row = description_.point_count % block_rows_;
        if (row == 0 && description_.point_count > 0) {
            save_block();
        }
        wavenumbers_[row] = number(0);
        if (wavenumbers_[row] <= previous_) {
            lines.refuse(fmt::format("wavenumbers must rise, and {} follows {}", wavenumbers_[row],
                                     previous_));
        }
        previous_ = wavenumbers_[row];
        for (std::size_t column = 1; column < cells.size(); ++column) {
            values_[(column - 1) * block_rows_ + row] = static_cast<float>(number(column));
        }
        ++description_.point_count;
    }

    /// A block has the wavenumbers, then each level's values.
    [[nodiscard]] std::uint64_t block_offset(std::uint64_t point) const {
        return point / block_rows_ * values_offset(description_.levels.size());
    }

    [[nodiscard]] std::uint64_t values_offset(std::size_t level) const {
        return block_rows_ * (sizeof(double) + level * sizeof(float));
    }

    void save_block() const {
        const std::uint64_t offset = block_offset(description_.point_count - 1);
        scratch_->write(offset, std::span<const double>(wavenumbers_));
        scratch_->write(offset + values_offset(0), std::span<const float>(values_));
    }

    template <class T>
    void load_column(std::uint64_t offset, std::uint64_t first, std::span<T> values) const {
        while (!values.empty()) {
            const std::size_t row = first % block_rows_;
            const std::size_t count = std::min(values.size(), block_rows_ - row);
            scratch_->read(block_offset(first) + offset + row * sizeof(T), values.first(count));
            first += count;
            values = values.subspan(count);
        }
    }

    void load_wavenumbers(std::uint64_t first, std::span<double> wavenumbers) const override {
        load_column(0, first, wavenumbers);
    }

    void load(std::size_t level, std::uint64_t first, std::span<float> values) const override {
        load_column(values_offset(level), first, values);
    }

    std::unique_ptr<File> scratch_;
    std::size_t block_rows_ = 0;

    // While the text is read.
    char separator_ = ' ';
    bool is_ours_ = false;
    double previous_ = -HUGE_VAL;
    std::size_t last_width_ = 0;
    std::vector<double> wavenumbers_;
    std::vector<float> values_;
};

}  // namespace

std::unique_ptr<Result> open_table(const std::string& path) {
    return std::make_unique<TableResult>(path);
}

}  // namespace marfa::results
