#include "kernel/config/node.hpp"

#include "kernel/base/text.hpp"
#include "kernel/base/units.hpp"
#include "kernel/config/advice.hpp"
#include "kernel/config/paths.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

namespace marfa::config {
namespace {

bool needs_quotes(std::string_view text) {
    const auto is_plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
    constexpr std::string_view special[] = {"y",   "n",    "yes",   "no",  "on",
                                            "off", "true", "false", "null"};
    return text.empty() || std::isalpha(static_cast<unsigned char>(text[0])) == 0 ||
           !std::ranges::all_of(text, is_plain) ||
           std::ranges::count(special, lower_case(text)) != 0;
}

std::string in_quotes(std::string_view text) {
    std::string out = "\"";
    for (const char c : text) {
        if (static_cast<unsigned char>(c) < ' ' || c == '\x7f') {
            out += fmt::format("\\x{:02x}", static_cast<int>(c));
        } else {
            out.append(c == '"' || c == '\\' ? "\\" : "").push_back(c);
        }
    }
    return out + '"';
}

std::string flow(const Node& node) {
    if (node.kind == Node::Kind::null) {
        return "null";
    }
    if (node.kind == Node::Kind::scalar) {
        return node.is_literal || !needs_quotes(node.text) ? node.text : in_quotes(node.text);
    }
    const bool is_map = node.kind == Node::Kind::map;
    std::vector<std::string> items;
    for (const Node& item : node.items) {
        items.push_back(is_map ? flow(Node::string(item.key)) + ": " + flow(item) : flow(item));
    }
    return is_map ? '{' + joined(items) + '}' : '[' + joined(items) + ']';
}

void write_block(const Node& map, const std::string& indent, std::string& out) {
    for (const Node& item : map.items) {
        out += indent + item.key + ':';
        if (indent.empty() && item.kind == Node::Kind::map && !item.items.empty()) {
            out += '\n';
            write_block(item, "  ", out);
        } else if (item.kind == Node::Kind::list && !item.items.empty() &&
                   item.items[0].kind == Node::Kind::map) {
            out += '\n';
            for (const Node& entry : item.items) {
                out += indent + "  - " + flow(entry) + '\n';
            }
        } else {
            out += ' ' + flow(item) + '\n';
        }
    }
}

}  // namespace

void fail(const Place& place, std::string_view message) {
    if (!place.source || (place.source->is_command_line && place.source->name == no_file_name)) {
        throw BadInput(std::string(message));
    }
    const Source& source = *place.source;
    if (source.is_command_line) {
        throw BadInput(fmt::format("{}: {}", source.name, message));
    }
    const auto lines = split(source.text, '\n');
    const std::string_view line = place.line < lines.size() ? lines[place.line] : "";
    const std::size_t column = std::min(place.column, line.size());
    const std::size_t first = column > 100 ? column - 60 : 0;
    const bool is_curly =
        line.substr(column).starts_with("“") || line.substr(column).starts_with("‘");
    throw BadInput(fmt::format("{}:{}:{}: {}{}\n    {}\n    {}^", source.name, place.line + 1,
                               place.column + 1,
                               is_curly ? "make these quotes straight ones: " : "", message,
                               line.substr(first, 160), std::string(column - first, ' ')));
}

Node Node::string(std::string_view text) {
    return {.kind = Kind::scalar, .text = std::string(text)};
}

Node Node::number(double number) {
    std::string text = fmt::format("{}", number);
    // YAML 1.1 takes 1e-05, with no point, for a string.
    if (text.find('e') != std::string::npos && text.find('.') == std::string::npos) {
        text.insert(text.find('e'), ".0");
    }
    return {.kind = Kind::scalar, .text = text, .is_literal = true};
}

Node Node::list(std::vector<Node> items) {
    return {.kind = Kind::list, .items = std::move(items)};
}

Node Node::map() {
    return {.kind = Kind::map};
}

const Node* Node::find(std::string_view name) const {
    const auto item = std::ranges::find_if(
        items, [&](const Node& candidate) { return same_name(candidate.key, name); });
    return item != items.end() ? &*item : nullptr;
}

Node& Node::set(std::string_view name, Node value) {
    const Node* old = find(name);
    value.key = name;
    return old != nullptr ? items[old - items.data()] = std::move(value) : add(name, value);
}

Node& Node::add(std::string_view name, Node value) {
    value.key = name;
    return items.emplace_back(std::move(value));
}

std::span<const Node> Node::as_list() const {
    return kind == Kind::list ? std::span(items) : std::span(this, 1);
}

const std::string& Node::as_text() const {
    const std::string subject = key.empty() ? "this item" : "'" + key + "'";
    if (kind == Kind::list || kind == Kind::map) {
        fail(place, fmt::format("{} takes a single value, not a {}", subject,
                                kind == Kind::list ? "list" : "map"));
    }
    if (text.empty()) {
        fail(place, subject + " has no value");
    }
    return text;
}

double Node::as_number(std::string_view unit) const {
    const std::string& typed = as_text();
    return at(place, [&] { return parse_quantity(typed, unit); });
}

std::size_t Node::as_choice(const std::vector<std::string>& choices) const {
    for (std::size_t i = 0; i < choices.size(); ++i) {
        if (same_name(as_text(), choices[i])) {
            return i;
        }
    }
    fail(place, unknown_name(key.empty() ? "choice" : key, text, choices));
}

void Node::allow_keys(const std::vector<std::string>& valid, std::string_view what) const {
    if (kind == Kind::list && !items.empty() && items[0].kind == Kind::map) {
        fail(place,
             "expected 'key: value' pairs, with no - before them, and keys from: " + joined(valid));
    }
    if (kind != Kind::map || find(plain_value_key) != nullptr) {
        fail(place, "expected 'key: value' pairs, with keys from: " + joined(valid));
    }
    for (const Node& item : items) {
        if (std::ranges::none_of(valid, [&](auto& name) { return same_name(name, item.key); })) {
            fail(item.key_place, unknown_key(*this, item, valid, what));
        }
    }
}

std::string to_yaml(const Node& map) {
    std::string out;
    write_block(map, "", out);
    return out;
}

}  // namespace marfa::config
