#include "kernel/io/members.hpp"

#include "kernel/base/system.hpp"
#include "kernel/base/text.hpp"

#include <marfa/api.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <limits>

namespace marfa::io {
namespace {

using namespace std::string_view_literals;
using unpack::Format;

constexpr std::size_t start_size = 512;
constexpr std::size_t max_depth = 6;

std::optional<Format> format_of(std::string_view start) {
    if (start.starts_with("\x1f\x8b\x08") && start.size() > 3 && (start[3] & 0xe0) == 0) {
        return Format::gzip;
    }
    if (start.starts_with("BZh") && start.size() > 3 && start[3] >= '1' && start[3] <= '9') {
        return Format::bzip2;
    }
    if (start.starts_with("\xfd\x37zXZ\0"sv)) {
        return Format::xz;
    }
    if (start.starts_with("PK\3\4") || start.starts_with("PK\5\6")) {
        return Format::zip;
    }
    if (start.size() > 263 &&
        (start.substr(257, 6) == "ustar\0"sv || start.substr(257, 8) == "ustar  \0"sv)) {
        return Format::tar;
    }
    return std::nullopt;
}

unpack::OpenPacked& unpacking_module() {
    static void* const open = module_function("unpack", "marfa_unpack", "read packed files");
    return *reinterpret_cast<unpack::OpenPacked*>(open);
}

std::uint64_t unpack_limit() {
    std::uint64_t limit = std::numeric_limits<std::uint64_t>::max();
    if (const char* setting = std::getenv("MARFA_UNPACK_LIMIT"); setting != nullptr) {
        const char* end = setting + std::string_view(setting).size();
        const auto result = std::from_chars(setting, end, limit);
        if (setting != end && (result.ec != std::errc() || result.ptr != end)) {
            throw BadInput(
                fmt::format("MARFA_UNPACK_LIMIT is '{}', not a number of bytes", setting));
        }
    }
    return limit;
}

/// A member's name goes into messages, and must not act on a terminal.
std::string tidy_member(std::string name) {
    while (name.starts_with("./") || name.starts_with('/')) {
        name.erase(0, name.find('/') + 1);
    }
    std::ranges::replace_if(
        name, [](char c) { return (c >= 0 && c < ' ') || c == '\x7f'; }, '?');
    return name;
}

}  // namespace

bool is_packed(std::string_view start) {
    return format_of(start).has_value();
}

bool is_accessory(std::string_view path) {
    std::string name = lower_case(path.substr(path.rfind('/') + 1));
    for (const std::string_view suffix : {".gz", ".bz2", ".xz"}) {
        name.resize(name.size() - (name.ends_with(suffix) ? suffix.size() : 0));
    }
    constexpr std::string_view starts[] = {".", "readme", "license", "licence"};
    constexpr std::string_view ends[] = {".json", ".md", ".pdf", ".bib"};
    return std::ranges::any_of(starts, [&](auto start) { return name.starts_with(start); }) ||
           std::ranges::any_of(ends, [&](auto end) { return name.ends_with(end); });
}

/// The file, or the current member of the layer before, with its first bytes read ahead.
class Members::Layer : public unpack::Source {
public:
    Layer(unpack::Source& file, std::string start, std::string path)
        : source_(&file), start_(std::move(start)), name_(std::move(path)) {}

    Layer(Layer& packed, Members& owner)
        : unpacker_(unpacking_module()(*format_of(packed.start_), packed, packed.name_)),
          source_(unpacker_.get()),
          packed_(&packed),
          owner_(&owner) {}

    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] bool holds_more_layers() const { return is_packed(start_); }

    bool next_member() {
        // What is passed over counts towards the limit too.
        for (std::string rest(1 << 16, '\0');
             !name_.empty() && read(rest.data(), rest.size()) != 0;) {
        }
        const std::optional<std::string> member = unpacker_->next_member();
        if (member) {
            name_ = member->empty() ? packed_->name_ : packed_->name_ + "/" + tidy_member(*member);
            std::string start(start_size, '\0');
            start.resize(read(start.data(), start.size()));
            start_ = std::move(start);
        }
        return member.has_value();
    }

    std::size_t read(char* buffer, std::size_t capacity) override {
        const std::size_t ready = start_.copy(buffer, capacity);
        start_.erase(0, ready);
        const std::size_t fresh = source_->read(buffer + ready, capacity - ready);
        if (owner_ != nullptr && (owner_->unpacked_ += fresh) > owner_->limit_) {
            throw BadInput(fmt::format("{} unpacks to more than {} bytes (MARFA_UNPACK_LIMIT)",
                                       name_, owner_->limit_));
        }
        return ready + fresh;
    }

private:
    std::unique_ptr<unpack::Unpacker> unpacker_;
    unpack::Source* source_;
    Layer* packed_ = nullptr;
    Members* owner_ = nullptr;
    std::string start_, name_;
};

Members::Members(unpack::Source& file, std::string start, const std::string& path)
    : limit_(unpack_limit()) {
    layers_.push_back(std::make_unique<Layer>(file, std::move(start), path));
    open_layer();
}

Members::~Members() = default;

void Members::open_layer() {
    if (layers_.size() > max_depth) {
        throw BadInput(fmt::format("{} is packed more than {} times over", name(), max_depth));
    }
    layers_.push_back(std::make_unique<Layer>(*layers_.back(), *this));
}

bool Members::next() {
    while (layers_.size() > 1) {
        if (!layers_.back()->next_member()) {
            layers_.pop_back();
        } else if (layers_.back()->holds_more_layers()) {
            open_layer();
        } else {
            return true;
        }
    }
    return false;
}

const std::string& Members::name() const {
    return layers_.back()->name();
}

std::size_t Members::read(char* buffer, std::size_t capacity) {
    return layers_.size() > 1 ? layers_.back()->read(buffer, capacity) : 0;
}

}  // namespace marfa::io
