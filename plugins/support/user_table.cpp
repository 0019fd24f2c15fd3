#include "support/user_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "support/stream_lines.hpp"

namespace marfa::support {
namespace {

using Cells = std::vector<std::string_view>;
using Part = UserTable::Part;

constexpr auto none = std::string_view::npos;
constexpr auto no_limit = std::numeric_limits<std::uint64_t>::max();
constexpr std::size_t most_headings = 1000;

void check_version(const std::string& file, std::string_view content, std::string_view format) {
    const std::string signature = fmt::format("# marfa {} table ", format);
    for (TextLines text(content); text.next();) {
        if (std::string_view line = trim(text.line()); line.starts_with(signature)) {
            line.remove_prefix(signature.size());
            if (take_word(line, " \t,;.#") != "1") {
                throw sdk::BadInput(fmt::format(
                    "{}:{}: this is not version 1 of the format: a newer marfa is needed", file,
                    text.number()));
            }
        }
    }
}

/// Whether the line is a title or a note. A damaged row must not pass for one.
bool is_prose(std::string_view line) {
    std::size_t words = 0, values = 0;
    for (std::string_view word; !(word = take_word(line, " \t,;|\"")).empty();) {
        const bool is_value =
            has_digit_first(word) || word.starts_with('#') || (is_missing(word) && word != "-");
        values += is_value ? 1 : 0;
        if (++words == 2 && values == 2) {
            return false;
        }
    }
    return 2 * values < words;
}

/// Of a row of numbers. A comma separates only where nothing else does, and is else a decimal mark.
char separator_of(std::string_view row) {
    if (const std::size_t at = row.find_first_of(";|"); at != none) {
        return row[at];
    }
    const std::string_view first = take_word(row), second = take_word(row);
    const bool has_comma_between = first.ends_with(',') || second.starts_with(',') ||
                                   (second.empty() && first.find(',') != none);
    return has_comma_between ? ',' : ' ';
}

std::string_view without_remark(std::string_view row) {
    return trim(row.substr(0, row.find('#', row.find_first_not_of(" \t") + 1)));
}

/// The cells of a row by its own separator, whatever its table's is.
Cells own_cells(std::string_view row) {
    row = without_remark(row);
    Cells cells = cells_of_text(row, separator_of(row));
    while (!cells.empty() && cells.back().empty()) {
        cells.pop_back();
    }
    return cells;
}

/// In a table that needs no headings, a row of numbers may have a separator or a remark of its
/// own, and may stop short.
Cells cells_of(std::string_view row, const TableLayout& layout, bool is_plain) {
    Cells cells;
    try {
        layout.split_row(row, cells);
    } catch (const sdk::BadInput&) {
        cells = own_cells(row);
        const bool may_be_one_number = layout.decimal_mark == ',' && separator_of(row) == ',';
        if (!is_plain || may_be_one_number || cells.size() < 2 ||
            cells.size() > layout.headings.size() || !std::ranges::all_of(cells, has_digit_first)) {
            throw;
        }
    }
    return cells;
}

std::ptrdiff_t count_numbers(std::string_view line, char separator) {
    return std::ranges::count_if(cells_of_text(line, separator), has_digit_first);
}

/// Whether `text` heads a table of other columns, of which `row` is the first, and is not a note
/// among the rows of this one.
bool begins_other_table(const TextLines& text, std::string_view row, const Part& part) {
    const std::size_t width = own_cells(row).size();
    if (width != own_cells(part.rows.back().line()).size() &&
        width != part.layout.headings.size()) {
        return true;
    }
    const auto is_heading = [&](const Heading& heading) {
        return !heading.unit.empty() ||
               std::ranges::count(part.layout.headings, heading.name, &Heading::name) > 0;
    };
    return std::ranges::any_of(readings_of(text.line(), separator_of(row)), [&](const auto& other) {
        return other.size() == width && std::ranges::any_of(other, is_heading);
    });
}

/// Takes the rows that follow `text`, up to the line `end`.
void take_rows(const std::string& file, TextLines text, std::uint64_t end, Part& part) {
    const TableLayout& layout = part.layout;
    std::optional<TextLines> note;
    Cells cells;
    while (!part.is_followed && text.next() && text.number() < end) {
        const std::string_view line = text.line();
        if (text.number() <= layout.last_header_line) {
            continue;
        }
        if (!layout.is_content(line)) {
            at_line(file, text, [&] { layout.split_row(line, cells); });
        } else if (!part.rows.empty() && is_prose(line) &&
                   2 * count_numbers(line, layout.separator) <
                       count_numbers(part.rows[0].line(), layout.separator)) {
            note = text;
        } else if (!note) {
            part.rows.push_back(text);
        } else {
            at_line(file, *note, [&] {
                if (!begins_other_table(*note, line, part)) {
                    throw sdk::BadInput("this text stands among the rows: begin a comment with #");
                }
            });
            part.is_followed = true;
        }
    }
    part.ends_in_text = note.has_value();
}

/// Moves on to the first row below the headings, and says whether there is one.
bool go_to_rows(TextLines& text, const TableLayout& layout) {
    while (text.next()) {
        if (text.number() > layout.last_header_line && layout.is_content(text.line())) {
            return true;
        }
    }
    return false;
}

/// Whether the rows leave the last columns out, as they may a column of notes.
bool has_short_rows(TextLines text, const TableLayout& layout, const HeadingsTest& test) {
    const auto width = go_to_rows(text, layout) ? std::ssize(own_cells(text.line())) : 0;
    return width < std::ssize(layout.headings) && !is_prose(text.line()) &&
           test({layout.headings.begin(), layout.headings.begin() + width});
}

/// The next headings that fit rows of their own, after the first row of `layout`.
std::optional<TableLayout> next_layout(std::string_view content, TextLines text,
                                       const TableLayout& layout, const HeadingsTest& test) {
    std::optional<TableLayout> next = layout;
    for (std::size_t i = 0; i < most_headings && go_to_rows(text, *next); ++i) {
        const auto row = static_cast<std::size_t>(text.line().data() - content.data());
        next = find_table(content.substr(row), test, text.number(), no_limit);
        if (TextLines below = text; !next || !next->fits || !go_to_rows(below, *next)) {
            break;
        }
        // Under plain headings, a comment that happens to fit is only a comment.
        if (!next->is_commented || layout.is_commented ||
            next->headings.size() != layout.headings.size()) {
            return next;
        }
    }
    return std::nullopt;
}

/// Whether the second only repeats the headings of the first, as on a new page.
bool continues(const Part& first, const Part& second) {
    const auto is_same = [](const Heading& a, const Heading& b) {
        return a.text == b.text && (b.unit.empty() || a.unit == b.unit);
    };
    return !first.ends_in_text && first.layout.separator == second.layout.separator &&
           std::ranges::equal(first.layout.headings, second.layout.headings, is_same);
}

/// Above a table without headings. It may begin or end with a number.
bool is_title(std::string_view line) {
    const std::string_view first = take_word(line = trim(line), " \t,;|\"");
    const char initial = first.empty() ? ' ' : lower_case(first)[0];
    return initial >= 'a' && initial <= 'z' && !is_missing(first);
}

std::vector<Heading> headings_of_width(std::string_view line, std::size_t width) {
    for (const char separator : {';', '\t', ',', '|', ' '}) {
        for (std::vector<Heading>& headings : readings_of(line, separator)) {
            if (headings.size() == width) {
                return std::move(headings);
            }
        }
    }
    return {};
}

}  // namespace

bool has_name(const Heading& heading, std::string_view names) {
    const std::string_view name = heading.name;
    for (std::size_t at = 0; (at = name.find('_', at + 1)) != none;) {
        if (is_one_of(name.substr(0, at), names) &&
            is_one_of(name.substr(at + 1), "k cm cm_1 cm1 m_1 nm um hz khz mhz ghz thz")) {
            return true;
        }
    }
    return is_one_of(name, names) && !name.empty();
}

HeadingsTest names_all(std::vector<std::string_view> columns) {
    return [columns = std::move(columns)](const std::vector<Heading>& headings) {
        return std::ranges::all_of(columns, [&](std::string_view names) {
            return std::ranges::any_of(headings, [&](auto& one) { return has_name(one, names); });
        });
    };
}

sdk::Option table_option() {
    return {
        .name = "table",
        .type = MARFA_TYPE_INTEGER,
        .help = "Which to read, from 1, if several tables in the file have the columns needed."};
}

UserTable::UserTable(const sdk::Context& context, sdk::Stream& stream, const TableRequest& request)
    : file_(stream.name()),
      content_(read_small_file(stream)),
      is_plain_(request.unnamed_width > 0) {
    if (!request.format.empty()) {
        check_version(file_, content_, request.format);
    }
    std::vector<Part> parts = find_named(request);
    if (parts.empty()) {
        if (!is_plain_) {
            throw sdk::BadInput(fmt::format("{}:1: no row names {}", file_, request.needs));
        }
        parts.push_back(find_unnamed(request));
    }
    part_ = choose(context, std::move(parts), request);
    check_rows(request);
}

std::vector<Part> UserTable::find_named(const TableRequest& request) const {
    std::vector<Part> parts;
    TextLines text(content_);
    std::optional<TableLayout> layout = find_table(content_, request.test, 1, no_limit);
    if (layout && !layout->fits && is_plain_ && !has_short_rows(text, *layout, request.test)) {
        return parts;
    }
    for (std::size_t count = 1; layout; ++count) {
        if (count > most_headings) {
            throw sdk::BadInput(file_ + " has more than 1,000 rows of headings, the limit");
        }
        while (text.number() < layout->heading_line && text.next()) {
        }
        Part part{*layout};
        layout = next_layout(content_, text, part.layout, request.test);
        take_rows(file_, text, layout ? layout->heading_line : no_limit, part);
        if (!parts.empty() && continues(parts.back(), part)) {
            part.rows.insert(part.rows.begin(), parts.back().rows.begin(), parts.back().rows.end());
            part.layout = std::move(parts.back().layout);
            parts.pop_back();
        }
        parts.push_back(std::move(part));
    }
    return parts;
}

Part UserTable::find_unnamed(const TableRequest& request) {
    Part part{{std::vector<Heading>(request.unnamed_width), ' ', '.', 1, 0}};
    TableLayout& layout = part.layout;
    TextLines before(content_);
    std::string_view earlier;
    for (TextLines text = before; text.next(); before = text) {
        const std::string_view line = text.line();
        if (layout.is_content(line) && !is_title(line) && !is_prose(without_remark(line))) {
            layout.separator = separator_of(without_remark(line));
            break;
        }
        const bool is_closer = layout.is_content(line) || !layout.is_content(caption_);
        if (is_closer && line.find_first_not_of(" \t,;|#-=") != none) {
            earlier = std::exchange(caption_, line);
            layout.heading_line = text.number();
        }
    }
    layout.last_header_line = before.number();
    survey_rows(before, layout);
    take_rows(file_, before, no_limit, part);

    // The caption may be the headings, or the row of units under them.
    TableLayout named = layout;
    named.headings = headings_of_width(earlier, request.unnamed_width);
    if (headings_of_width(caption_, request.unnamed_width).empty()) {
        return part;
    }
    if (named.headings.empty() || !take_units(caption_, named)) {
        named.headings = headings_of_width(caption_, request.unnamed_width);
    }
    // A comment of as many words as there are columns need not be their headings.
    if (layout.is_content(caption_)) {
        layout = std::move(named);
        caption_ = {};
    } else if (std::ranges::any_of(named.headings, [](auto& one) { return !one.unit.empty(); })) {
        layout = std::move(named);
    }
    return part;
}

Part UserTable::choose(const sdk::Context& context, std::vector<Part> parts,
                       const TableRequest& request) const {
    const std::size_t count = parts.size();
    std::vector<std::string> lines;
    lines.reserve(count);
    for (const Part& part : parts) {
        lines.push_back(std::to_string(part.layout.heading_line));
    }
    if (request.has_table_option && context.options().has("table")) {
        const std::int64_t number = context.option("table").integer();
        if (number < 1 || number > std::ssize(parts)) {
            throw sdk::BadInput(fmt::format("{} has no table {}: it has {} with the columns needed",
                                            file_, number, count));
        }
        return std::move(parts[static_cast<std::size_t>(number - 1)]);
    }
    const auto keep_if_any = [&](const auto& test) {
        if (std::ranges::any_of(parts, test)) {
            std::erase_if(parts, std::not_fn(test));
        }
    };
    // A single row beside a longer table gives the conditions at the surface, or the like.
    keep_if_any([](const Part& part) { return part.rows.size() > 1; });
    if (request.prefer) {
        keep_if_any([&](const Part& part) { return request.prefer(part.layout.headings); });
    }
    if (parts.size() > 1) {
        throw sdk::BadInput(fmt::format(
            "{} has {} tables with the columns needed, at lines {}: keep one{}", file_, count,
            joined(lines),
            request.has_table_option ? ", or choose with the option table, as in 'table: 2'" : ""));
    }
    if ((count > 1 || parts[0].is_followed) && !parts[0].rows.empty()) {
        context.info(fmt::format("{} has several tables: the one of lines {} to {} is read", file_,
                                 parts[0].layout.heading_line, parts[0].rows.back().number()));
    }
    return std::move(parts[0]);
}

void UserTable::check_rows(const TableRequest& request) const {
    const bool is_named = request.test(headings());
    std::size_t shortest = 0, shortest_width = no_limit, numbers_width = 0;
    for (std::size_t row = 0; row < row_count(); ++row) {
        Cells cells;
        try {
            cells = cells_of(part_.rows[row].line(), part_.layout, is_plain_);
        } catch (const sdk::BadInput& fault) {
            refuse_row(row, is_named ? fault.what()
                                     : fmt::format("expected {}, but the row has {} cells; further "
                                                   "columns need such headings",
                                                   request.needs,
                                                   own_cells(part_.rows[row].line()).size()));
        }
        if (cells.size() < shortest_width) {
            shortest = row;
            shortest_width = cells.size();
        }
        const auto last = std::find_if(cells.rbegin(), cells.rend(), has_digit_first);
        numbers_width = std::max(numbers_width, static_cast<std::size_t>(cells.rend() - last));
    }
    // Any of that row's numbers may be the missing one.
    if (shortest_width < numbers_width) {
        refuse_row(shortest, fmt::format("the row has {} cells, but line {} has {} headings",
                                         shortest_width, heading_line(), headings().size()));
    }
}

std::vector<std::size_t> UserTable::columns(const std::vector<std::string_view>& names) const {
    std::vector<std::size_t> places(names.size(), none);
    for (std::size_t i = 0; i < names.size(); ++i) {
        // Of two columns, the one with the earlier name is meant: 'offset' before 'wavenumber'.
        for (std::string_view rest = names[i]; places[i] == none && !rest.empty();) {
            const std::string_view name = take_word(rest);
            for (std::size_t place = 0; place < headings().size(); ++place) {
                if (has_name(headings()[place], name) && std::exchange(places[i], place) != none) {
                    refuse_headings(fmt::format("two columns are named {}: keep one", name));
                }
            }
        }
    }
    for (std::size_t i = 0, place = 0; i < names.size(); ++i) {
        while (std::ranges::count(places, place) > 0) {
            ++place;
        }
        if (places[i] == none && headings().size() != names.size()) {
            refuse_headings(
                fmt::format("no column is named {}", names[i].substr(0, names[i].find(' '))));
        }
        places[i] = places[i] == none ? place : places[i];
    }
    return places;
}

double UserTable::number(std::size_t row, std::size_t column) const {
    double value = 0;
    at_line(file_, part_.rows[row], [&] {
        const Cells cells = cells_of(part_.rows[row].line(), part_.layout, is_plain_);
        std::string_view cell = column < cells.size() ? cells[column] : "";
        cell = has_digit_first(cell) ? without_remark(cell) : cell;
        // Among decimal commas, a point that cannot separate thousands is a decimal mark too.
        const std::size_t point = cell.find('.');
        const bool is_decimal =
            is_plain_ && point != none &&
            (cell.size() != point + 4 || cell.find_first_of("123456789") > point);
        const std::optional<double> pointed = is_decimal ? parse_cell(cell, '.') : std::nullopt;
        value = pointed ? *pointed : part_.layout.number(cell, column);
    });
    return value;
}

void UserTable::refuse_headings(const std::string& cause) const {
    throw sdk::BadInput(fmt::format("{}:{}: {}", file_, heading_line(), cause));
}

void UserTable::refuse_row(std::size_t row, const std::string& cause) const {
    throw sdk::BadInput(fmt::format("{}:{}: {}\n  {}", file_, line(row), cause,
                                    support::quoted(part_.rows[row].line())));
}

}  // namespace marfa::support
