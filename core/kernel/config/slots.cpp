#include "kernel/config/slots.hpp"

#include "kernel/base/text.hpp"

#include <fmt/format.h>

namespace marfa::config {

std::span<const Node> filled_list(const Node& node) {
    if (node.as_list().empty()) {
        fail(node.place, fmt::format("the list '{}' is empty", node.key));
    }
    return node.as_list();
}

std::optional<Node> take(Node& map, std::string_view key) {
    const Node* item = map.find(key);
    if (item == nullptr) {
        return std::nullopt;
    }
    Node value = *item;
    map.items.erase(map.items.begin() + (item - map.items.data()));
    return value;
}

Slot read_slot(const Node& node, const std::string& kind, const std::string& plain_key) {
    Slot slot{.kind = kind, .place = node.place};
    if (node.kind == Node::Kind::map) {
        slot.options = node;
        std::optional<Node> plain = take(slot.options, plain_value_key);
        if (plain && slot.options.find(plain_key) == nullptr) {
            slot.options.add(plain_key, std::move(*plain));
        }
    } else {
        static_cast<void>(node.as_text());
        slot.options.place = node.place;
        slot.options.add(plain_key, node);
    }
    if (slot.options.find(plain_key) == nullptr) {
        for (const Node& item : slot.options.items) {
            if (!same_name(item.key, "plugin") && !same_name(item.key, "levels") &&
                !same_name(item.key, "gas")) {
                fail(item.key_place, fmt::format("the key '{}' is missing; is '{}' meant for it?",
                                                 plain_key, item.key));
            }
        }
        fail(node.place, fmt::format("the key '{}' is missing", plain_key));
    }
    if (const std::optional<Node> name = take(slot.options, "plugin")) {
        slot.name = name->as_text();
        slot.place = name->place;
    }
    return slot;
}

std::optional<Slot> read_optional_slot(const Node& node, const std::string& kind,
                                       const char* built_in) {
    if (node.kind == Node::Kind::null) {
        return std::nullopt;
    }
    Slot slot = read_slot(node, kind, "plugin");
    if (same_name(slot.name, built_in)) {
        slot.options.allow_keys({}, fmt::format("option of {} '{}',", kind, built_in));
        return std::nullopt;
    }
    return slot;
}

}  // namespace marfa::config
