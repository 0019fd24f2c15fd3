// The table of a configuration's keys, and a map that has been checked against it.
#pragma once

#include "kernel/config/node.hpp"

#include <marfa/config.hpp>

namespace marfa::config {

enum KeyFlag : unsigned {
    of_gas = 1,        // each of `species` may have its own value
    never_shared = 2,  // and then the top level may not give one for all
    loads_lines = 4,   // LoadedLines needs it to read the files
    unrecorded = 8,    // no value depends on it, so the record leaves it out
    optional = 16,     // the record leaves it out unless it is given
    required = 32
};

/// What a key's value may be, beside one of its choices or plugins.
namespace form {
enum Form : unsigned {
    number = 1,  // in the key's unit, or with one of its own
    whole_number = 2,
    length = 4,  // a number that must have its unit
    text = 8,
    file = 16,
    boolean = 32,
    map = 64,    // of the key's fields; of any keys if it has none
    pair = 128,  // of wavenumbers, frequencies or wavelengths
    list = 256,  // one value of the other forms, or a list of them
    table = 512  // a list of maps, or of lists of which the first names the columns
};
}  // namespace form

/// The one declaration of a key. The checks, the defaults, the schema, and through that the
/// reference page and the web form, all come from it.
struct Key {
    std::string_view name;
    std::string_view help;
    unsigned takes = 0;                   // Forms
    unsigned flags = 0;                   // KeyFlags
    std::string_view default_value = {};  // as YAML, or empty
    std::string_view unit = {};           // of a bare number
    std::span<const std::string_view> choices = {};
    std::span<const Key> fields = {};
    std::string_view plugin = {};   // the kind that it chooses, whose options join its fields
    std::string_view example = {};  // as YAML

    /// In any letter case; nullptr if there is none.
    [[nodiscard]] const Key* field(std::string_view field_name) const;
    [[nodiscard]] std::vector<std::string> field_names() const;
};

/// A whole configuration: its fields are the top-level keys.
const Key& top_level();

/// The group in which a top-level key is shown to users, such as "grid".
std::string_view topic_of(const Key& key);

/// The choice of `broadening` that needs no plugin. Its fields are its options.
const Key& air_broadening();

/// Those of the top-level keys that have the flag.
std::vector<std::string> keys_with(KeyFlag flag);

/// Its keys are all in the table, and it has the table's defaults.
class Section {
public:
    explicit Section(Node map, std::span<const Key> keys = top_level().fields);

    [[nodiscard]] const Place& place() const { return map_.place; }
    [[nodiscard]] const Node* find(std::string_view name) const { return map_.find(name); }
    const Node& operator[](std::string_view name) const { return *find(name); }
    [[nodiscard]] const Key& key(std::string_view name) const;

    /// These read a value, and note it in the key's own unit or spelling.
    double number(std::string_view name);
    double positive(std::string_view name);
    std::size_t choice(std::string_view name);

    /// Notes the value that the record gives for a key, in place of what was typed.
    void resolve(std::string_view name, Node value) { resolved_.set(name, std::move(value)); }

    /// For the record, in the table's order: the keys of a gas, or all the others.
    [[nodiscard]] Node settings(bool of_a_gas) const;

private:
    Node map_, resolved_ = Node::map();
    std::span<const Key> keys_;
};

}  // namespace marfa::config
