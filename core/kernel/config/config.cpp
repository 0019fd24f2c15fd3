#include <marfa/config.hpp>

#include "kernel/base/text.hpp"
#include "kernel/config/advice.hpp"
#include "kernel/config/paths.hpp"
#include "kernel/io/input_stream.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <filesystem>

namespace marfa {
namespace {

using config::Node;

constexpr std::size_t max_config_bytes = std::size_t{1} << 20;

Node& list_item(Node& list, std::string_view key, const config::Place& place) {
    std::size_t index = 0;
    const auto result = std::from_chars(key.data(), key.data() + key.size(), index);
    if (result.ptr != key.data() + key.size() || result.ec != std::errc() ||
        index > list.items.size()) {
        fail(place, fmt::format("'{}' is a list of {}: put an index from 0 before or for '{}'",
                                list.key, list.items.size(), key));
    }
    return index < list.items.size() ? list.items[index] : list.items.emplace_back();
}

Node& map_item(Node& map, std::string_view key, const config::Place& place) {
    if (map.kind != Node::Kind::map) {
        Node plain = std::move(map);
        map = {.kind = Node::Kind::map,
               .place = place,
               .key = plain.key,
               .key_place = plain.key_place};
        if (plain.kind == Node::Kind::scalar) {
            map.add(config::plain_value_key, std::move(plain));
        }
    }
    if (const Node* item = map.find(key)) {
        return map.items[static_cast<std::size_t>(item - map.items.data())];
    }
    return map.add(key, {.key_place = place});
}

void assign(Node& parent, std::span<const std::string_view> keys, Node value) {
    const std::string_view key = trimmed(keys.front());
    if (key.empty()) {
        fail(value.place, "expected KEY=VALUE, as in cutoff=250 or conditions.pressure=2");
    }
    if (key == "0" && parent.kind != Node::Kind::list) {  // one value counts as a list of one
        const bool is_new = parent.kind == Node::Kind::null;
        parent.items = is_new ? std::vector<Node>() : std::vector<Node>{parent};
        parent.kind = Node::Kind::list;
    }
    Node& item = parent.kind == Node::Kind::list ? list_item(parent, key, value.place)
                                                 : map_item(parent, key, value.place);
    if (keys.size() > 1) {
        assign(item, keys.subspan(1), std::move(value));
    } else if (value.kind == Node::Kind::null) {
        parent.items.erase(parent.items.begin() + (&item - parent.items.data()));
    } else {
        value.key = item.key;
        value.key_place = value.key_place.source ? value.key_place : value.place;
        item = std::move(value);
    }
}

/// `name` stands for the assignment in messages.
Config assigned(const Config& config, const std::string& assignment, const std::string& name) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos) {
        throw BadInput(name + ": expected KEY=VALUE");
    }
    std::string text = assignment.substr(equals + 1);
    if (text == "-") {  // standard output, which YAML would take for a list
        text = "'-'";
    }
    Node value = config::parse_yaml({name, text, config.root().place.source->folder, true});
    if (trimmed(text).empty()) {
        fail(value.place, "expected KEY=VALUE; the value null removes a key");
    }
    return config.with(assignment.substr(0, equals), std::move(value));
}

}  // namespace

Config::Config(Node root) : root_(std::make_shared<const Node>(std::move(root))) {}

Config Config::from_file(const std::string& path) {
    io::InputStream stream(path);
    // A pipe has no folder of its own.
    const bool is_device = path.starts_with("/dev/") && !path.starts_with("/dev/shm/");
    const std::filesystem::path file = stream.size() != 0 && !is_device ? path : "";
    return from_text(std::string(stream.peek(max_config_bytes + 1)), path, file.parent_path());
}

Config Config::from_text(const std::string& yaml, const std::string& name,
                         const std::string& folder) {
    if (yaml.size() > max_config_bytes) {
        throw BadInput(name + " is larger than 1 MiB, the limit for a configuration");
    }
    Node root = config::parse_yaml({name, yaml, std::filesystem::current_path() / folder});
    if (root.kind == Node::Kind::null) {
        root.kind = Node::Kind::map;
    }
    if (root.kind != Node::Kind::map) {
        if (const std::optional<config::Slip> slip = find_slip(root.place)) {
            fail(slip->place, slip->advice);
        }
        fail(root.place, "a configuration is made of 'key: value' lines, such as 'molecule: CO2'");
    }
    return Config(std::move(root));
}

Config Config::empty() {
    return Config(
        {.kind = Node::Kind::map,
         .place = {std::make_shared<const config::Source>(config::Source{
             std::string(config::no_file_name), "", std::filesystem::current_path(), true})}});
}

Config Config::with(const std::string& assignment) const {
    return assigned(*this, assignment, "--set " + assignment);
}

Config Config::with_argument(const std::string& assignment) const {
    return assigned(*this, assignment, assignment);
}

Config Config::with(std::string key, Node value) const {
    std::ranges::replace(key, '[', '.');
    std::erase(key, ']');
    auto keys = split(key, '.');
    if (keys.size() > 16 || trimmed(keys.front()) == "0") {
        fail(value.place, "expected KEY=VALUE; the value null removes a key");
    }
    // The keys of a sweep, and of its named cases, have dots of their own.
    const bool is_in_case = keys.size() > 1 && keys[1].find_first_not_of("0123456789") == key.npos;
    if (const std::size_t last = is_in_case ? 2 : 1;
        same_name(trimmed(keys.front()), "sweep") && keys.size() > last) {
        keys[last] = std::string_view(key).substr(keys[last].data() - key.data());
        keys.resize(last + 1);
    }
    Node root = *root_;
    assign(root, keys, std::move(value));
    return Config(std::move(root));
}

}  // namespace marfa
