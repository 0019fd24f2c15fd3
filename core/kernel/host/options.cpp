#include "kernel/host/options.hpp"

#include "kernel/base/text.hpp"
#include "kernel/config/keys.hpp"
#include "kernel/config/paths.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace marfa::host {
namespace {

Node to_node(const marfa_value& value) {
    if (value.type == MARFA_TYPE_RECORD || value.type == MARFA_TYPE_LIST) {
        Node node = value.type == MARFA_TYPE_LIST ? Node::list() : Node::map();
        for (const marfa_value& item : std::span(value.items, value.item_count)) {
            node.add(item.name != nullptr ? item.name : "", to_node(item));
        }
        return node;
    }
    if (value.type == MARFA_TYPE_BOOLEAN) {
        return Node::literal(value.number != 0 ? "true" : "false");
    }
    return value.text != nullptr ? Node::string(value.text) : Node::number(value.number);
}

}  // namespace

Options::Options(const marfa_plugin& plugin, const Slot& slot)
    : owner_(fmt::format("{} '{}'", plugin.kind, plugin.name)) {
    std::vector<std::string> host_keys{"plugin"};
    for (const config::Key& key : config::top_level().fields) {
        if (key.plugin == slot.kind) {
            std::ranges::copy(key.field_names(), std::back_inserter(host_keys));
        }
    }
    value_ = record({plugin.options, plugin.option_count}, slot.options, host_keys);
}

Node Options::resolved() const {
    return to_node(value_);
}

marfa_value Options::collection(marfa_type type, std::vector<marfa_value> items) {
    const auto& stored = collections_.emplace_back(std::move(items));
    return {nullptr, type, 0, nullptr, stored.data(), stored.size()};
}

marfa_value Options::record(std::span<const marfa_option> declared, const Node& node,
                            std::vector<std::string> other_keys) {
    for (const marfa_option& option : declared) {
        add_once(other_keys, option.name);
    }
    node.allow_keys(other_keys, "key for " + owner_ + ":");
    std::vector<marfa_value> fields;
    for (const marfa_option& option : declared) {
        const Node* given = node.find(option.name);
        Node fallback;
        if (given == nullptr && option.default_value != nullptr) {
            const std::string name = fmt::format("the default of '{}' in {}", option.name, owner_);
            fallback = config::parse_yaml({name, option.default_value, "", true});
            given = &fallback;
        }
        if (given == nullptr) {
            if ((option.flags & MARFA_OPTION_REQUIRED) != 0) {
                fail(node.place, fmt::format("{} needs the option '{}'", owner_, option.name));
            }
            continue;
        }
        if ((option.flags & MARFA_OPTION_LIST) != 0) {
            std::vector<marfa_value> items;
            for (const Node& item : given->as_list()) {
                items.push_back(single(option, item));
            }
            fields.push_back(collection(MARFA_TYPE_LIST, std::move(items)));
        } else {
            fields.push_back(single(option, *given));
        }
        fields.back().name = option.name;
    }
    return collection(MARFA_TYPE_RECORD, std::move(fields));
}

marfa_value Options::single(const marfa_option& option, const Node& node) {
    marfa_value value{nullptr, option.type, 0, nullptr, nullptr, 0};
    if (option.type == MARFA_TYPE_RECORD) {
        value = record({option.fields, option.field_count}, node, {});
    } else if (option.type == MARFA_TYPE_BOOLEAN) {
        value.number = node.as_boolean() ? 1 : 0;
    } else if (option.type == MARFA_TYPE_PATH) {
        value.text = texts_.emplace_back(paths_.emplace_back(input_path(node))).c_str();
    } else if (option.type == MARFA_TYPE_TEXT && option.choices != nullptr) {
        std::vector<std::string> choices;
        while (option.choices[choices.size()] != nullptr) {
            choices.emplace_back(option.choices[choices.size()]);
        }
        value.text = option.choices[node.as_choice(choices)];
    } else if (option.type == MARFA_TYPE_TEXT) {
        const bool is_scalar = node.kind == Node::Kind::scalar;  // which may be ""
        value.text = texts_.emplace_back(is_scalar ? node.text : node.as_text()).c_str();
    } else {
        value.number = node.as_number(option.unit != nullptr ? option.unit : "");
        if (option.type == MARFA_TYPE_INTEGER &&
            (value.number != std::floor(value.number) || std::abs(value.number) > 0x1p53)) {
            fail(node.place, fmt::format("'{}' takes a whole number", option.name));
        }
    }
    return value;
}

}  // namespace marfa::host
