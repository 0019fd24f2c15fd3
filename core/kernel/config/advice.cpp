#include "kernel/config/advice.hpp"

#include "kernel/base/spelling.hpp"
#include "kernel/base/text.hpp"
#include "kernel/config/keys.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace marfa::config {
namespace {

constexpr std::size_t npos = std::string_view::npos;
constexpr std::string_view name_characters =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.";

/// Words that stand for no one key.
constexpr std::pair<std::string_view, std::string_view> other_keys[] = {
    {"resolution",
     "'step' is the distance between points, and a spectrometer's resolution is written as "
     "'instrument: {plugin: gaussian, width: 0.5}'"},
    {"threads", "give it on the command line, as in --threads 4"}};

/// Those of the top level, and then the nested ones.
std::vector<std::string> all_key_names() {
    std::vector<std::string> names = top_level().field_names();
    for (const Key& key : top_level().fields) {
        std::ranges::for_each(key.fields, [&](const Key& field) { add_once(names, field.name); });
    }
    return names;
}

bool is_argument(const Node& item) {
    return item.key_place.source && item.key_place.source->is_command_line;
}

/// How `name`, with the value of `item`, is written inside `home`.
std::string written_inside(const Key& home, std::string_view name, const Node& item) {
    const Key* field = home.field(name);
    const std::string_view value =
        item.kind == Node::Kind::scalar || field == nullptr || field->example.empty()
            ? std::string_view(item.text)
            : field->example;
    if (is_argument(item)) {
        return fmt::format("{}.{}={}", home.name, name, value);
    }
    std::vector<std::string> pairs;
    for (const Key& each : home.fields) {
        if (&each == field || (each.flags & required) != 0) {
            pairs.push_back(
                fmt::format("{}: {}", each.name, &each == field ? value : each.example));
        }
    }
    return fmt::format("{}: {{{}}}", home.name, joined(pairs));
}

/// Where the key `name` of the table goes, if not in `map`.
std::string place_of(std::string_view name, const Node& map, const Node& item) {
    if (top_level().field(name) != nullptr) {
        return fmt::format("'{}' belongs at the top level{}{}", name,
                           map.key.empty() ? "" : ", not inside '" + map.key + "'",
                           is_argument(item) ? "" : ": start it at the left margin");
    }
    const bool is_table = name == "levels" && !item.items.empty() && !item.items[0].items.empty();
    std::string advice;
    for (const Key& home : top_level().fields) {
        const Key* field = home.field(name);
        if (field == nullptr || ((field->takes & form::table) != 0) != is_table) {
            continue;
        }
        if (advice.empty()) {
            advice = fmt::format("'{}' belongs inside '{}', as in '{}'", name, home.name,
                                 written_inside(home, name, item));
        } else {
            advice += fmt::format(", or inside '{}'", home.name);
        }
    }
    return advice;
}

/// The key before `item`, if it names a plugin and so may have options.
const Node* plugin_before(const Node& map, const Node& item) {
    const Node* before = &item != map.items.data() ? &item - 1 : nullptr;
    const Key* key = before != nullptr ? top_level().field(before->key) : nullptr;
    return key != nullptr && !key->plugin.empty() && (key->takes & form::file) == 0 &&
                   before->kind == Node::Kind::scalar
               ? before
               : nullptr;
}

/// A line of YAML in the block style.
struct Line {
    Line(std::string_view whole, std::size_t line_number) : number(line_number) {
        whole = whole.substr(0, whole.starts_with('#') ? 0 : whole.find(" #"));
        column = std::min(whole.find_first_not_of(' '), whole.size());
        indent = column;
        while (whole.substr(column).starts_with("- ")) {
            column = std::min(whole.find_first_not_of(' ', column + 1), whole.size());
        }
        text = trimmed(whole.substr(column));
        name = text.substr(0, text.find_first_not_of(name_characters));
        rest = trimmed(text.substr(name.size()));
        is_pair = !name.empty() && (rest == ":" || rest.starts_with(": "));
        value = is_pair ? trimmed(rest.substr(1)) : text;
        value_column = column + text.size() - value.size();
    }

    std::size_t number, indent = 0, column = 0, value_column = 0;  // the column is after any "- "
    std::string_view text, name, rest, value;  // without the comment; the text is name and rest
    bool is_pair = false;
};

/// For a line that may have been meant as "key: value".
std::string malformed_pair(const Line& line) {
    if (line.text.starts_with("//") || line.text.starts_with(';') || line.text.starts_with("/*")) {
        return "a comment starts with #";
    }
    const bool is_key = std::ranges::count(all_key_names(), lower_case(line.name)) != 0;
    if (line.is_pair || line.name.empty() || (!is_key && line.column != line.indent)) {
        return "";
    }
    const std::string_view value = trimmed(line.rest.substr(line.rest.empty() ? 0 : 1));
    if (line.rest.starts_with(':') && line.text.find(": ") == npos) {
        return fmt::format("put a space after the colon: '{}: {}'", line.name, value);
    }
    if (line.rest.starts_with('=')) {
        return fmt::format("write a colon in place of the =: '{}: {}'", line.name, value);
    }
    if (is_key && line.text.find(':') == npos) {
        return fmt::format("put a colon after the key: '{}:{}{}'", line.name,
                           line.rest.empty() ? "" : " ", line.rest);
    }
    return "";
}

/// For a value at which the parser has stopped.
std::string malformed_value(std::string_view value) {
    if (value.starts_with('*')) {
        return "a name cannot hold a wildcard: name the folder, or list the files as [a.par, "
               "b.par]";
    }
    if (value.starts_with('"') && value.find('\\') != npos) {
        return "within double quotes a backslash has a meaning of its own: write the path with /";
    }
    if (const std::size_t end = value.rfind("] "); value.starts_with('[') && end != npos) {
        return "nothing may follow the ]: give each value its own unit, as in [4.6 um, 4.7 um]";
    }
    return "";
}

/// `keys` are the last key at each depth above `line`.
std::string misindented(const Line& line, const std::vector<Line>& keys) {
    if (keys.empty() || !line.is_pair || line.column != line.indent ||
        std::ranges::count(keys, line.column, &Line::column) != 0) {
        return "";
    }
    const Line& last = keys.back();
    if (line.column > last.column && (last.value.empty() || last.value.starts_with('&'))) {
        return "";
    }
    const Key* key = top_level().field(last.name);
    if (line.column > last.column && key != nullptr && !key->plugin.empty() &&
        (key->takes & form::file) == 0 && top_level().field(line.name) == nullptr) {
        return fmt::format("with options, write '{}: {{plugin: {}, {}}}'", last.name, last.value,
                           line.text);
    }
    const Line& peer = top_level().field(line.name) != nullptr ? keys.front() : last;
    return fmt::format("'{}' is indented wrongly: line it up with '{}' on line {}", line.name,
                       peer.name, peer.number + 1);
}

}  // namespace

std::string unknown_key(const Node& map, const Node& item, const std::vector<std::string>& valid,
                        std::string_view what) {
    if (std::string advice = malformed_pair(Line(item.key, 0));
        !advice.empty() && item.key.find_first_of(":= ") != npos && item.kind == Node::Kind::null) {
        return advice;
    }
    const std::string unknown = fmt::format("unknown {} '{}'", what, item.key);
    const std::string here = nearest_name(item.key, valid);
    std::vector<std::string> names = valid;
    std::ranges::copy(all_key_names(), std::back_inserter(names));
    const std::string anywhere = nearest_name(item.key, names);
    const bool is_misplaced = same_name(anywhere, item.key);
    const bool is_top = std::ranges::count(valid, "molecule") != 0;
    if (const Node* before = plugin_before(map, item);
        before != nullptr && !is_misplaced && is_top) {
        const std::string written =
            is_argument(item)
                ? fmt::format("{}.{}={}", before->key, item.key, item.text)
                : fmt::format("{}: {{plugin: {}, {}: {}}}", before->key, before->text, item.key,
                              item.kind == Node::Kind::scalar ? item.text : "...");
        return fmt::format("{}\n  if it is an option of {}, write '{}'",
                           unknown_name(what, item.key, valid), before->text, written);
    }
    if (!anywhere.empty() && anywhere != here && (is_misplaced || here.empty() || is_top)) {
        return fmt::format("{}{} {}", unknown,
                           is_misplaced ? " here:" : "; did you mean '" + anywhere + "'?",
                           place_of(anywhere, map, item));
    }
    for (const auto& [word, advice] : other_keys) {
        if (here.empty() && same_name(word, item.key)) {
            return fmt::format("{}: {}", unknown, advice);
        }
    }
    return unknown_name(what, item.key, valid);
}

std::optional<Slip> find_slip(const Place& stop) {
    const std::vector<std::string_view> texts = split(stop.source->text, '\n');
    std::vector<Line> keys;
    std::vector<Place> brackets;  // that are open
    for (std::size_t i = 0; i < texts.size() && (i <= stop.line || !brackets.empty()); ++i) {
        const Line line(texts[i], i);
        if (line.text.empty()) {
            continue;
        }
        const bool is_in_brackets = !brackets.empty();
        if (!is_in_brackets) {
            for (const std::string& advice : {malformed_pair(line), misindented(line, keys)}) {
                if (!advice.empty()) {
                    return Slip{{stop.source, i, line.column}, advice};
                }
            }
            if (std::string advice = malformed_value(line.value);
                !advice.empty() && i == stop.line) {
                return Slip{{stop.source, i, line.value_column}, advice};
            }
            std::erase_if(keys, [&](const Line& key) { return key.column >= line.column; });
            keys.insert(keys.end(), line.is_pair ? 1 : 0, line);
        }
        const bool has_brackets = is_in_brackets || line.value.find_first_of("[{") == 0;
        for (std::size_t j = 0; has_brackets && j < line.text.size(); ++j) {
            if (line.text[j] == '[' || line.text[j] == '{') {
                brackets.push_back({stop.source, i, line.column + j});
            } else if ((line.text[j] == ']' || line.text[j] == '}') && !brackets.empty()) {
                const Place& open = brackets.back();
                if ((texts[open.line][open.column] == '[') == (line.text[j] == ']')) {
                    brackets.pop_back();
                }
            }
        }
    }
    if (brackets.empty()) {
        return std::nullopt;
    }
    const bool is_list = texts[brackets.back().line][brackets.back().column] == '[';
    return Slip{brackets.back(),
                is_list ? "this [ is never closed: add a ]" : "this { is never closed: add a }"};
}

}  // namespace marfa::config
