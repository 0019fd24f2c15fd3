#include "kernel/base/text.hpp"
#include "kernel/config/advice.hpp"

#include <fmt/format.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <optional>
#include <sstream>

namespace marfa::config {
namespace {

constexpr std::size_t max_depth = 32;
constexpr std::size_t max_weight = std::size_t{64} << 20;  // bytes, with aliases expanded

/// Line ends become LF. Tabs that indent, which YAML forbids, and no-break spaces become spaces.
std::string normalised(std::string_view text) {
    std::string out;
    bool indenting = true;
    for (std::size_t i = 0; i < text.size(); ++i) {
        char c = text[i];
        if (text.substr(i, 2) == "\r\n" || text.substr(i, 2) == "\xc2\xa0") {
            c = text[++i] == '\n' ? '\n' : ' ';
        }
        c = c == '\r' ? '\n' : c;
        if (c == '\t' && indenting) {
            out += "  ";  // as wide as the "- " of a list item
        } else {
            out += c;
            indenting = c == '\n' || (indenting && c == ' ');
        }
    }
    return out;
}

class Builder : public YAML::EventHandler {
public:
    explicit Builder(std::shared_ptr<const Source> source) : source_(std::move(source)) {}

    Node take() { return root_ ? std::move(*root_) : Node{.place = {source_}}; }

    [[nodiscard]] Place place(const YAML::Mark& mark) const {
        return {source_, static_cast<std::size_t>(std::max(mark.line, 0)),
                static_cast<std::size_t>(std::max(mark.column, 0))};
    }

    void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
    void OnDocumentEnd() override {}
    void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        add({.place = place(mark)}, anchor);
    }
    void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        if (!anchors_.contains(anchor)) {
            fail(place(mark), "an alias cannot stand inside the value that it names");
        }
        weigh(anchors_[anchor], open_.size());
        add(anchors_[anchor], YAML::NullAnchor);
    }
    void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  const std::string& value) override {
        Node node{.kind = Node::Kind::scalar, .text = value, .place = place(mark)};
        if (value.find('\0') != std::string::npos) {
            fail(node.place, "a value cannot hold a zero byte");
        }
        // At the end of the text the parser closes a quote by itself, with every later key inside.
        const std::string_view text = source_->text;
        const std::string_view rest =
            trimmed(text.substr(std::min<std::size_t>(mark.pos, text.size())));
        if (rest.find_first_of("\"'") == 0 && rest.find(rest[0], 1) == rest.npos &&
            rest.find('\n') != rest.npos) {
            fail(node.place, fmt::format("this quote is never closed: add a {}", rest[0]));
        }
        weigh(node, open_.size());
        add(std::move(node), anchor);
    }
    void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                         YAML::EmitterStyle::value /*style*/) override {
        open(Node::Kind::list, mark, anchor);
    }
    void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                    YAML::EmitterStyle::value /*style*/) override {
        open(Node::Kind::map, mark, anchor);
    }
    void OnSequenceEnd() override { close(); }
    void OnMapEnd() override { close(); }

private:
    struct Open {
        Node node;
        YAML::anchor_t anchor;
        std::optional<Node> key = {};
        std::map<std::string, std::size_t> key_lines = {};
    };

    void weigh(const Node& node, std::size_t depth) {
        weight_ += sizeof node + node.text.size() + node.key.size();
        if (depth > max_depth) {
            fail(node.place, fmt::format("values are nested more than {} deep", max_depth));
        }
        if (weight_ > max_weight) {
            fail(node.place, "the configuration is too large once its aliases are expanded");
        }
        for (const Node& item : node.items) {
            weigh(item, depth + 1);
        }
    }

    void open(Node::Kind kind, const YAML::Mark& mark, YAML::anchor_t anchor) {
        open_.push_back({{.kind = kind, .place = place(mark)}, anchor});
        weigh(open_.back().node, open_.size());
    }

    void close() {
        Open done = std::move(open_.back());
        open_.pop_back();
        add(std::move(done.node), done.anchor);
    }

    void add(Node node, YAML::anchor_t anchor) {
        if (anchor != YAML::NullAnchor) {
            weigh(node, open_.size());
            anchors_[anchor] = node;
        }
        if (open_.empty()) {
            set_root(std::move(node));
            return;
        }
        Open& parent = open_.back();
        if (parent.node.kind == Node::Kind::list) {
            parent.node.items.push_back(std::move(node));
        } else if (parent.key) {
            node.key_place = parent.key->place;
            if (node.kind == Node::Kind::null) {
                node.place = node.key_place;  // the parser's mark is on the next token
            }
            parent.node.add(parent.key->text, std::move(node));
            parent.key.reset();
        } else {
            if (node.kind != Node::Kind::scalar) {
                fail(node.place, "a key must be a name; put quotes round a value with braces");
            }
            const auto [first, is_new] =
                parent.key_lines.emplace(lower_case(node.text), node.place.line + 1);
            if (!is_new) {
                fail(node.place, fmt::format("repeated key '{}', first given on line {}", node.text,
                                             first->second));
            }
            parent.key = std::move(node);
        }
    }

    void set_root(Node node) {
        if (node.kind == Node::Kind::null) {
            // The parser yields empty documents without end at a token that it cannot use.
            if (++empty_documents_ > max_depth) {
                fail(node.place, "invalid YAML: unexpected character");
            }
        } else if (root_) {
            fail(node.place, "a second YAML document starts here; only one is allowed");
        } else {
            root_ = std::move(node);
        }
    }

    std::shared_ptr<const Source> source_;
    std::vector<Open> open_;
    std::map<YAML::anchor_t, Node> anchors_;
    std::optional<Node> root_;
    std::size_t weight_ = 0, empty_documents_ = 0;
};

}  // namespace

Node parse_yaml(Source source) {
    if (source.text.find('\0') != std::string::npos) {
        throw BadInput(source.name + " is a binary file, not YAML");
    }
    source.text = normalised(source.text);
    std::istringstream stream(source.text);
    Builder builder(std::make_shared<const Source>(std::move(source)));
    if (stream.peek() == '`') {
        fail(builder.place({}), "remove the Markdown fence (```) from around the YAML");
    }
    try {
        YAML::Parser parser(stream);
        while (parser.HandleNextDocument(builder)) {
        }
    } catch (const YAML::Exception& error) {
        if (const std::optional<Slip> slip = find_slip(builder.place(error.mark))) {
            fail(slip->place, "invalid YAML: " + slip->advice);
        }
        const bool may_lack_quotes = stream.str().find("{case}") != std::string::npos;
        fail(builder.place(error.mark),
             "invalid YAML: " + error.msg +
                 (may_lack_quotes ? " (is a path with {case} in quotes?)" : ""));
    }
    return builder.take();
}

}  // namespace marfa::config
