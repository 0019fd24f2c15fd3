#include "support/table.hpp"

#include <fmt/format.h>
#include <marfa/sdk/error.hpp>

#include <algorithm>
#include <array>

#include "common/text.hpp"
#include "support/fortran_number.hpp"

namespace marfa::support {
namespace {

using Cells = std::vector<std::string_view>;

constexpr auto none = std::string_view::npos;
constexpr std::string_view comment_marks = "#!%/*;$>\\";
constexpr std::size_t most_surveys = 1000;  // bounds the time of a search

/// Also takes off the no-break spaces that come with text pasted from a page.
std::string_view trim_cell(std::string_view cell) {
    constexpr std::string_view no_break_space = "\xC2\xA0";
    for (cell = trim(cell); cell.starts_with(no_break_space);) {
        cell = trim(cell.substr(no_break_space.size()));
    }
    while (cell.ends_with(no_break_space)) {
        cell = trim(cell.substr(0, cell.size() - no_break_space.size()));
    }
    return cell;
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
    std::string result;
    std::string_view rest = text;
    for (std::size_t at = 0; (at = rest.find(from)) != none; rest.remove_prefix(at + from.size())) {
        result.append(rest.substr(0, at)).append(to);
    }
    text = result.append(rest);
}

std::string_view uncommented(std::string_view line) {
    const std::size_t start = line.find_first_not_of("#!%/ ");
    return is_blank_or_comment(line) ? line.substr(std::min(start, line.size())) : line;
}

/// Between blanks, a unit in brackets stays with the name before it, or with its own other words.
Cells heading_cells(std::string_view line, char separator, bool are_units) {
    const Cells cells = cells_of_text(line, separator);
    Cells merged;
    std::ptrdiff_t depth = 0;
    for (const std::string_view cell : cells) {
        const bool opens = !are_units && (cell.starts_with('(') || cell.starts_with('['));
        const bool ends_temperature =
            !are_units && cell == "K" && !merged.empty() && !merged.back().empty() &&
            is_digit(merged.back().back()) &&
            (is_digit(merged.back()[0]) || merged.back().starts_with("T="));
        if (separator == ' ' && !merged.empty() && (opens || depth > 0 || ends_temperature)) {
            merged.back() = {merged.back().data(), cell.data() + cell.size()};
        } else {
            merged.push_back(cell);
        }
        depth += std::ranges::count(cell, '(') + std::ranges::count(cell, '[') -
                 std::ranges::count(cell, ')') - std::ranges::count(cell, ']');
    }
    while (!merged.empty() && merged.back().empty()) {
        merged.pop_back();
    }
    return merged;
}

/// Names of several words, as they stand above aligned columns.
Cells cells_between_gaps(std::string_view line) {
    Cells cells;
    for (line = trim(line); !line.empty(); line = trim(line.substr(cells.back().size()))) {
        std::size_t end = 0;
        while (end < line.size() && line[end] != '\t' && line.substr(end, 2) != "  ") {
            ++end;
        }
        cells.push_back(line.substr(0, end));
    }
    return cells;
}

/// The units' row is under the headings, or above them, as in GGG's .mod files. Above, it must
/// give two units or more, or it could be a title.
void find_units(std::string_view above, TextLines text, TableLayout& layout) {
    while (text.next() && trim(text.line()).empty()) {
    }
    if (text.number() > layout.heading_line && take_units(text.line(), layout)) {
        layout.last_header_line = text.number();
        return;
    }
    std::size_t units = 0;
    for (std::string_view words = above; !words.empty();) {
        const std::string word = plain_unit(take_word(words, " \t,;|"));
        if (is_one_of(word, "in at and")) {
            return;
        }
        units += is_one_of(word, "k kelvin hpa pa mb mbar bar atm km") ? 1 : 0;
    }
    if (units >= 2 && !is_blank_or_comment(above) &&
        heading_cells(above, layout.separator, true).size() == layout.headings.size()) {
        take_units(above, layout);
    }
}

/// Whether a comment has the table's own headings, in another order or in other units.
bool rearranges(std::string_view line, const TableLayout& layout) {
    if (trim(line).empty()) {
        return false;
    }
    const std::vector<Heading> other = readings_of(line, layout.separator).front();
    const auto is_same = [](const Heading& a, const Heading& b) {
        return a.name == b.name && (a.unit.empty() || plain_unit(a.unit) == plain_unit(b.unit));
    };
    return std::ranges::is_permutation(other, layout.headings, {}, &Heading::name,
                                       &Heading::name) &&
           !std::ranges::equal(other, layout.headings, is_same);
}

bool has_words(std::string_view line) {
    return line.find_first_not_of("0123456789+-.,;|eEdD \t\"") != none;
}

/// As in 1,013 or -12,500.
bool may_group_thousands(std::string_view cell) {
    cell.remove_prefix(cell.starts_with('-') ? 1 : 0);
    const std::size_t comma = cell.find(',');
    return comma >= 1 && comma <= 3 && cell[0] != '0' && cell.size() == comma + 4 &&
           std::ranges::all_of(cell.substr(comma + 1), is_digit);
}

/// The number in a cell whose digits stand in groups of three, between blanks or, if
/// `other_mark_groups`, between the marks that are not the decimal one.
std::optional<double> parse_grouped(std::string_view cell, char decimal_mark,
                                    bool other_mark_groups) {
    std::string plain(cell);
    replace_all(plain, "\xC2\xA0", " ");
    replace_all(plain, "\xE2\x80\xAF", " ");  // the narrow no-break space
    if (other_mark_groups) {
        std::ranges::replace(plain, decimal_mark == '.' ? ',' : '.', ' ');
    }
    std::string_view whole = std::string_view(plain).substr(0, plain.find(decimal_mark));
    whole.remove_prefix(whole.starts_with('-') ? 1 : 0);
    if (whole.size() < 5 || whole.size() % 4 == 0 || whole[0] == '0' ||
        plain.find(' ', plain.find(decimal_mark)) != none) {
        return std::nullopt;
    }
    for (std::size_t i = 0; i < whole.size(); ++i) {
        if ((whole.size() - i) % 4 == 0 ? whole[i] != ' ' : !is_digit(whole[i])) {
            return std::nullopt;
        }
    }
    std::erase(plain, ' ');
    return parse_cell(plain, decimal_mark);
}

/// The layout that the current line gives as headings; one that fits, if there is any.
std::optional<TableLayout> layout_at(std::string_view above, const TextLines& text,
                                     const HeadingsTest& test) {
    std::optional<TableLayout> first;
    for (const char separator : {';', '\t', ',', '|', ' '}) {
        if (separator != ' ' && text.line().find(separator) == none) {
            continue;
        }
        for (std::vector<Heading>& headings : readings_of(text.line(), separator)) {
            if (headings.size() < 2 || !test(headings)) {
                continue;
            }
            TableLayout layout{std::move(headings), separator, '.', text.number(), text.number()};
            layout.is_commented = is_blank_or_comment(text.line());
            find_units(above, text, layout);
            survey_rows(text, layout);
            if (layout.fits) {
                return layout;
            }
            if (!first) {
                first = std::move(layout);
            }
        }
    }
    return first;
}

}  // namespace

bool has_digit_first(std::string_view cell) {
    cell.remove_prefix(cell.starts_with("−") ? std::string_view("−").size() : 0);
    const std::size_t start = cell.find_first_not_of("+-.,");
    return start != none && is_digit(cell[start]) && !cell.starts_with("1/");
}

bool take_units(std::string_view line, TableLayout& layout) {
    const Cells cells = heading_cells(uncommented(line), layout.separator, true);
    const auto is_unit = [](std::string_view cell) {
        return is_one_of(plain_unit(cell),
                         "k kelvin c degc cm-1 1/cm hpa pa kpa mb mbar bar atm torr km nm ghz mhz");
    };
    const bool is_whole = cells.size() == layout.headings.size();
    if (cells.size() > layout.headings.size() || std::ranges::none_of(cells, is_unit) ||
        (!is_whole && (layout.separator == ' ' || is_blank_or_comment(line))) ||
        std::ranges::count_if(cells, has_digit_first) != std::ranges::count(cells, "1")) {
        return false;
    }
    for (std::size_t i = 0; i < cells.size(); ++i) {
        if (layout.headings[i].unit.empty()) {
            layout.headings[i].unit = cells[i];
        }
    }
    return true;
}

void survey_rows(TextLines text, TableLayout& layout) {
    constexpr std::size_t limit = 1 << 16;
    Cells cells;
    std::size_t rows = 0;
    bool has_commas = false, has_decimal_commas = false, has_points = false;
    layout.fits = true;
    try {
        for (std::size_t size = 0; size < limit && text.next(); size += text.line().size() + 1) {
            if (text.number() <= layout.last_header_line || !layout.split_row(text.line(), cells)) {
                continue;
            }
            if (rows++ == 0 && std::ranges::none_of(cells, has_digit_first)) {
                layout.fits = false;
                return;
            }
            for (const std::string_view cell : cells) {
                has_points |= cell.find('.') != none && has_digit_first(cell);
                if (cell.find(',') != none && parse_cell(cell, ',')) {
                    has_commas = true;
                    has_decimal_commas |= !may_group_thousands(cell);
                } else if (cell.find(',') != none && has_digit_first(cell)) {
                    const bool has_both = cell.find('.') != none;
                    const bool comma_is_decimal = parse_grouped(cell, ',', true).has_value();
                    has_decimal_commas |= comma_is_decimal;
                    layout.groups_thousands |=
                        has_both && (comma_is_decimal || parse_grouped(cell, '.', true));
                }
            }
        }
    } catch (const sdk::BadInput&) {
        layout.fits = rows > 0;  // the fault is reported when the rows are read
    }
    if (has_decimal_commas || (has_commas && !has_points && layout.separator == ';')) {
        layout.decimal_mark = ',';
    }
}

std::vector<std::vector<Heading>> readings_of(std::string_view line, char separator) {
    std::vector<std::vector<Heading>> readings;
    const auto add = [&](const Cells& cells) {
        std::ranges::transform(cells, std::back_inserter(readings.emplace_back()), parse_heading);
    };
    line = uncommented(line);
    Cells cells = heading_cells(line, separator, false);
    add(cells);
    if (const std::size_t remark = line.find(" #"); remark != none) {
        add(heading_cells(line.substr(0, remark), separator, false));
    }
    if (separator == ' ') {
        const auto is_mark = [](auto cell) {
            return cell.find_first_not_of(comment_marks) == none;
        };
        if (std::erase_if(cells, is_mark) > 0) {
            add(cells);
        }
        if (const Cells wide = cells_between_gaps(line); wide.size() < cells.size()) {
            add(wide);
        }
    }
    return readings;
}

Heading parse_heading(std::string_view text) {
    Heading heading{std::string(text), "", ""};
    text.remove_prefix(std::min(text.find_first_not_of(comment_marks), text.size()));
    const std::size_t mark = text.find_first_of("[(/,");
    if (mark != none) {
        const bool is_bracket = text[mark] == '[' || text[mark] == '(';
        const std::size_t end = is_bracket ? text.find_last_of("])") : none;
        heading.unit = trim(text.substr(mark + 1, end - mark - 1));
    }
    for (std::string_view words = trim_cell(text.substr(0, mark)); !words.empty();) {
        if (const std::string_view word = take_word(words, " \t_-."); !word.empty()) {
            heading.name.append(heading.name.empty() ? "" : "_").append(lower_case(word));
        }
    }
    return heading;
}

std::string plain_unit(std::string_view unit) {
    std::string plain = lower_case(unit);
    for (const auto& [from, to] : {std::pair{"⁻", "-"},
                                   {"−", "-"},
                                   {"¹", "1"},
                                   {"²", "2"},
                                   {"³", "3"},
                                   {"°", ""},
                                   {"\xB0", ""},
                                   {"·", ""}}) {
        replace_all(plain, from, to);
    }
    std::erase_if(plain, [](char c) { return std::string_view(" ^*.()[]{}$").find(c) != none; });
    return plain;
}

bool is_missing(std::string_view cell) {
    return cell.find_first_not_of('#') == none ||
           (!is_digit(cell.back()) && is_one_of(lower_case(cell), "nan na n/a #n/a null none -"));
}

void split_cells(std::string_view line, char separator, Cells& cells) {
    const std::string_view ends = separator == ' ' ? " \t" : std::string_view(&separator, 1);
    cells.clear();
    if (separator == ' ') {
        line = trim(line);
    }
    for (bool more = true; more;) {
        const std::size_t start = line.find_first_not_of(separator == '\t' ? " " : " \t");
        line.remove_prefix(std::min(start, line.size()));
        std::size_t close = 0;
        if (line.starts_with('"')) {
            while ((close = line.find('"', close + 1)) != none && line.substr(close, 2) == "\"\"") {
                ++close;
            }
            if (close == none) {
                throw sdk::BadInput("a quotation mark is not closed on this line");
            }
        }
        const std::size_t end = line.find_first_of(ends, close);
        const std::string_view cell = trim_cell(line.substr(0, end));
        cells.push_back(close + 1 == cell.size() && close > 0 ? trim_cell(cell.substr(1, close - 1))
                                                              : cell);
        more = end != none;
        line.remove_prefix(more ? end + 1 : 0);
    }
}

Cells cells_of_text(std::string_view line, char separator) {
    Cells cells;
    try {
        split_cells(line, separator, cells);
    } catch (const sdk::BadInput&) {
        cells.clear();
    }
    return cells;
}

std::optional<double> parse_cell(std::string_view cell, char decimal_mark) {
    if (decimal_mark == '.') {
        if (const std::optional<double> value = parse_real(cell)) {
            return value;
        }
    } else if (cell.find('.') != none && cell.find_first_of("eEdD") == none) {
        return std::nullopt;  // without an exponent, the point may separate thousands
    }
    std::string plain(cell);
    std::ranges::replace(plain, decimal_mark, '.');
    replace_all(plain, "−", "-");
    return parse_real(plain);
}

bool TableLayout::is_content(std::string_view line) const {
    const std::string_view start = trim(line);
    if (start.starts_with('#')) {
        // A spreadsheet's error value, or a missing first parameter, must not pass for a comment.
        constexpr std::array errors{"#N/A",   "#VALUE!", "#REF!", "#DIV/0!",
                                    "#NAME?", "#NULL!",  "#NUM!"};
        return std::ranges::any_of(errors, [&](auto error) { return start.starts_with(error); }) ||
               (separator != ' ' && start.starts_with(std::string{'#', separator}) &&
                std::ranges::any_of(start, is_digit));
    }
    return !is_blank_or_comment(line) && line.find_first_not_of(" \t,;|\"-=`:+") != none;
}

bool TableLayout::split_row(std::string_view line, Cells& cells) const {
    const auto refuse_headings = [&] {
        throw sdk::BadInput(fmt::format(
            "these headings differ from those of line {}: give each table a file of its own",
            heading_line));
    };
    if (!is_content(line)) {
        if (rearranges(line, *this)) {
            refuse_headings();
        }
        return false;
    }
    split_cells(line, separator, cells);
    if (!cells[0].empty() && cells[0] == headings[0].text &&
        std::ranges::none_of(cells, has_digit_first)) {
        const auto is_same = [&](const std::vector<Heading>& other) {
            return std::ranges::equal(other, headings, {}, &Heading::text, &Heading::text);
        };
        if (std::ranges::none_of(readings_of(line, separator), is_same)) {
            refuse_headings();
        }
        return false;
    }
    while (cells.size() > headings.size() && cells.back().empty()) {
        cells.pop_back();
    }
    if (separator == ' ' && cells.size() > headings.size() &&
        is_blank_or_comment(cells[headings.size()])) {
        cells.resize(headings.size());
    }
    if (cells.size() != headings.size()) {
        throw sdk::BadInput(fmt::format(
            "the row has {} cells, but line {} has {} headings{}", cells.size(), heading_line,
            headings.size(),
            separator == ',' && cells.size() > headings.size()
                ? "; between commas, write decimals with a point and no thousands separator"
                : ""));
    }
    return true;
}

double TableLayout::number(std::string_view cell, std::size_t column) const {
    if (const std::optional<double> value = parse_cell(cell, decimal_mark)) {
        return *value;
    }
    if (const std::optional<double> value = parse_grouped(cell, decimal_mark, groups_thousands)) {
        return *value;
    }
    const bool has_other_mark = cell.find(decimal_mark == ',' ? '.' : ',') != none;
    throw sdk::BadInput(fmt::format(
        "{} {}{}",
        headings[column].text.empty()
            ? fmt::format("column {}", column + 1)
            : fmt::format("{} (column {})", support::quoted(headings[column].text), column + 1),
        is_missing(cell) ? "has no value" : "is not a number: " + support::quoted(cell),
        has_other_mark && has_digit_first(cell)
            ? "; its commas or points may separate thousands: use one decimal mark "
              "and no thousands separator"
            : ""));
}

std::optional<TableLayout> find_table(std::string_view head, const HeadingsTest& test,
                                      std::uint64_t first_line, std::uint64_t line_limit) {
    std::optional<TableLayout> best;
    std::string_view above;
    std::size_t surveys = 0;
    for (TextLines text(head, first_line); text.next() && surveys < most_surveys;
         above = text.line()) {
        std::optional<TableLayout> layout;
        if (has_words(text.line())) {
            if (line_limit-- == 0) {
                break;
            }
            layout = layout_at(above, text, test);
        }
        if (!layout) {
            if (best && best->fits && text.number() > best->last_header_line &&
                best->is_content(text.line())) {
                break;  // its rows have begun
            }
            continue;
        }
        ++surveys;
        // A title or comment can name the columns too, so later rows get their chance.
        if (layout->fits && !layout->is_commented) {
            return layout;
        }
        if (layout->fits || !best || !best->fits || !layout->is_commented) {
            best = std::move(layout);
        }
    }
    return best;
}

}  // namespace marfa::support
