#include "kernel/config/listed_levels.hpp"

#include "kernel/base/text.hpp"
#include "kernel/base/units.hpp"
#include "kernel/config/slots.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace marfa::config {
namespace {

constexpr std::string_view example = "{z: 0 km, p: 1013 hPa, T: 288 K, CO: 120 ppb}";

double number_or_nan(const Node& cell, std::string_view unit) {
    try {
        return cell.text.empty() ? NAN : parse_quantity(cell.text, unit);
    } catch (const BadInput&) {
        return NAN;
    }
}

/// NaN where a value is not in this unit. A bare number is in none.
std::vector<double> numbers_in(std::span<const Node* const> cells, std::string_view unit) {
    std::vector<double> numbers;
    for (const Node* cell : cells) {
        const double bare = number_or_nan(*cell, "");
        numbers.push_back(unit.empty()       ? bare
                          : std::isnan(bare) ? number_or_nan(*cell, unit)
                                             : NAN);
    }
    return numbers;
}

std::ptrdiff_t gaps_in(const std::vector<double>& numbers) {
    return std::ranges::count_if(numbers, [](double number) { return std::isnan(number); });
}

std::string_view after_number(std::string_view text) {
    double ignored = 0;
    const char* end = text.data() + text.size();
    return trimmed({std::from_chars(text.data(), end, ignored).ptr, end});
}

std::string on_one_line(std::string text) {
    std::ranges::replace_if(
        text, [](unsigned char c) { return c < ' '; }, ' ');
    return text;
}

/// Why a cell of a column in `unit` gave no number.
std::string fault_of(const Node& cell, const std::string& unit) {
    if (cell.text.empty()) {
        return cell.items.empty() ? "there is no number" : "a level takes a single value";
    }
    if (!std::isnan(number_or_nan(cell, unit.empty() ? after_number(cell.text) : ""))) {
        return "give a unit at every level, or else in the name alone";
    }
    try {
        parse_quantity(cell.text, unit);
    } catch (const BadInput& error) {
        return error.what();
    }
    return "there is no number";
}

}  // namespace

std::optional<Slot> read_listed_levels(const Node& atmosphere) {
    Slot slot{.kind = "atmosphere",
              .name = "table",
              .path = std::string(listed_levels),
              .place = atmosphere.place};
    if (atmosphere.kind == Node::Kind::list) {
        slot.options.place = atmosphere.place;
        slot.options.add("levels", atmosphere);
        return slot;
    }
    if (atmosphere.find("levels") == nullptr || atmosphere.find("path") != nullptr ||
        atmosphere.find(plain_value_key) != nullptr) {
        return std::nullopt;
    }
    slot.options = atmosphere;
    if (const std::optional<Node> name = take(slot.options, "plugin");
        name && !same_name(name->as_text(), slot.name)) {
        fail(name->place, "'levels' are read by the plugin 'table'; any other takes a 'path'");
    }
    return slot;
}

LevelTable::LevelTable(const Node& list) : place_(list.place) {
    if (list.kind != Node::Kind::list || list.items.empty()) {
        fail(place_, fmt::format("expected a list of levels, each like {}", example));
    }
    const Node& first = list.items.front();
    if (first.items.empty()) {
        fail(first.place, fmt::format("'atmosphere' takes one file or name, or a list of levels, "
                                      "each like {}",
                                      example));
    }
    const bool is_map = first.kind == Node::Kind::map;
    for (const Node& item : first.items) {
        columns_.push_back(is_map ? Column{item.key, item.key_place}
                                  : Column{item.as_text(), item.place});
    }
    for (const Node& row : std::span(list.items).subspan(is_map ? 0 : 1)) {
        add_row(row, is_map);
    }
    if (rows_.empty()) {
        fail(first.place, "the first list holds the names, and no level follows it");
    }
    for (Column& column : columns_) {
        // The unit that most values are in. The reader knows some that the kernel does not.
        column.numbers = numbers_in(column.cells, "");
        for (const std::string_view unit : std::initializer_list<std::string_view>{
                 "atm", "K", by_volume, after_number(column.cells[0]->text), "cm"}) {
            if (gaps_in(column.numbers) == 0) {
                break;
            }
            if (auto numbers = numbers_in(column.cells, unit);
                gaps_in(numbers) < gaps_in(column.numbers)) {
                column.numbers = std::move(numbers);
                column.unit = unit;
            }
        }
        column.heading =
            on_one_line(column.name + (column.unit.empty() ? "" : " [" + column.unit + "]"));
    }
    for (std::size_t row = 0; row < size(); ++row) {  // the reader would skip it
        if (std::ranges::all_of(columns_, [&](auto& c) { return std::isnan(c.numbers[row]); })) {
            refuse_row(row, rows_[row], "it holds no number");
        }
    }
}

void LevelTable::add_row(const Node& row, bool is_map) {
    const std::size_t index = rows_.size();
    rows_.push_back(row.place);
    if (row.kind != (is_map ? Node::Kind::map : Node::Kind::list)) {
        refuse_row(index, row.place,
                   fmt::format("expected a {}, like the first item", is_map ? "map" : "list"));
    }
    if (!is_map && row.items.size() != columns_.size()) {
        refuse_row(index, row.place,
                   fmt::format("it has {} values for {} names", row.items.size(), columns_.size()));
    }
    for (std::size_t i = 0; i < columns_.size(); ++i) {
        const std::string& name = columns_[i].name;
        const bool is_in_place = !is_map || (i < row.items.size() && row.items[i].key == name);
        const Node* cell = is_in_place ? &row.items[i] : row.find(name);
        if (cell == nullptr) {
            refuse_row(index, row.place, fmt::format("it lacks '{}', which the first has", name));
        }
        columns_[i].cells.push_back(cell);
    }
    for (const Node& item : row.items) {
        // As in {p: 1,013 hPa}, which YAML reads as p: 1 and a key without a value.
        if (is_map && item.kind == Node::Kind::null && item.key.find_first_of("0123456789") == 0) {
            refuse_row(index, item.key_place,
                       "write decimals with a point, and no thousands separator");
        }
    }
    for (std::size_t i = 0; row.items.size() > columns_.size(); ++i) {
        const Node& item = row.items[i];
        if (std::ranges::none_of(columns_, [&](auto& c) { return same_name(c.name, item.key); })) {
            refuse_row(index, item.key_place,
                       fmt::format("it has '{}', which the first lacks", item.key));
        }
    }
}

std::string LevelTable::csv() const {
    std::string text;
    for (const Column& column : columns_) {
        text += '"';
        for (const char c : column.heading) {
            text.append(c == '"' ? 2 : 1, c);
        }
        text += "\",";
    }
    text.back() = '\n';
    for (std::size_t row = 0; row < size(); ++row) {
        for (const Column& column : columns_) {
            text += fmt::format("{},", column.numbers[row]);
        }
        text.back() = '\n';
    }
    return text;
}

Node LevelTable::resolved() const {
    Node list = Node::list(std::vector(size() + 1, Node::list()));
    for (const Column& column : columns_) {
        list.items[0].items.push_back(Node::string(column.heading));
        for (std::size_t row = 0; row < size(); ++row) {
            const double number = column.numbers[row];
            list.items[row + 1].items.push_back(std::isnan(number) ? Node() : Node::number(number));
        }
    }
    return list;
}

void LevelTable::refuse(std::string_view message) const {
    message = message.substr(0, message.find('\n'));  // the rest quotes the CSV
    std::size_t line = 0;
    if (const std::size_t start = message.find(std::string(listed_levels) + ':');
        start != std::string_view::npos) {
        const char* end = message.data() + message.size();
        const char* number = message.data() + start + listed_levels.size() + 1;
        message = {std::from_chars(number, end, line).ptr, end};
        message = trimmed(message.substr(message.starts_with(':') ? 1 : 0));
    }
    const auto place_in_message = [&](const Column& column) {
        return message.find('\'' + column.heading + '\'');
    };
    const Column& named = *std::ranges::min_element(columns_, {}, place_in_message);
    const bool is_named = place_in_message(named) != std::string_view::npos;
    if (line < 2 || line - 2 >= size()) {
        fail(is_named && message.find("no column") == std::string_view::npos ? named.place : place_,
             fmt::format("in {}: {}", listed_levels, message));
    }
    const std::size_t row = line - 2;
    if (is_named && std::isnan(named.numbers[row])) {
        refuse_row(row, named.cells[row]->place,
                   fmt::format("'{}': {}", named.name, fault_of(*named.cells[row], named.unit)));
    }
    refuse_row(row, is_named ? named.cells[row]->place : rows_[row], message);
}

void LevelTable::refuse_row(std::size_t row, const Place& place, std::string_view cause) {
    fail(place, fmt::format("in row {} of {}: {}", row + 1, listed_levels, cause));
}

}  // namespace marfa::config
