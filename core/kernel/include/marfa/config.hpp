// A run configuration as the user wrote it. Its values are checked when a Run is made from it.
#pragma once

#include <marfa/api.hpp>

#include <memory>
#include <span>
#include <string>

namespace marfa {

namespace config {
struct Node;
}

/// Immutable, and cheap to copy.
class MARFA_API Config {
public:
    static Config from_file(const std::string& path);

    /// `name` stands for the file in messages; input paths are relative to `folder`.
    static Config from_text(const std::string& yaml, const std::string& name,
                            const std::string& folder);

    /// A copy with "KEY=VALUE" applied. KEY may be dotted; VALUE is YAML, and null removes the key.
    [[nodiscard]] Config with(const std::string& assignment) const;

    /// No keys, and no file: for a configuration made of a command's arguments. Without `outputs`
    /// it writes spectrum.txt.
    static Config empty();

    /// As with(), for an argument that stands by itself: messages do not speak of --set.
    [[nodiscard]] Config with_argument(const std::string& assignment) const;

    /// For libmarfa itself.
    [[nodiscard]] Config with(std::string key, config::Node value) const;
    [[nodiscard]] const config::Node& root() const { return *root_; }

private:
    explicit Config(config::Node root);

    std::shared_ptr<const config::Node> root_;
};

struct ConfigKey {
    std::string_view name;
    std::string_view help;
    bool required = false;
    std::string_view default_value = {};  // as YAML, or empty
    std::string_view unit = {};           // of a bare number
    std::span<const std::string_view> choices = {};
    std::span<const ConfigKey> fields = {};  // if the value is a map
};

/// Every top-level key. marfa/schema.hpp has more about them, and about nested keys and options.
MARFA_API std::span<const ConfigKey> config_keys();

}  // namespace marfa
