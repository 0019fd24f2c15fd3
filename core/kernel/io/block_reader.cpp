#include "kernel/io/block_reader.hpp"

#include <marfa/api.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace marfa::io {
namespace {

constexpr std::size_t padding = 64;
constexpr std::size_t max_block_size = std::size_t{4} << 20;

// Any block may turn out to be followed by no further whole record.
constexpr std::size_t records_held_back = 2;

}  // namespace

BlockReader::BlockReader(InputStream& stream, std::size_t record_size, std::size_t block_size)
    : stream_(stream),
      record_size_(record_size),
      block_size_(std::max(block_size, (records_held_back + 1) * record_size)),
      next_record_(
          1 + (record_size == 0 ? stream.lines_taken() : stream.bytes_taken() / record_size)) {}

std::size_t BlockReader::cut(std::string_view bytes) const {
    if (record_size_ != 0) {
        return (bytes.size() / record_size_ - records_held_back) * record_size_;
    }
    std::size_t ends = 0;
    for (std::size_t at = bytes.size() - 1; at > 0; --at) {
        const bool starts_line =
            bytes[at - 1] == '\n' || (bytes[at - 1] == '\r' && bytes[at] != '\n');
        if (starts_line && ++ends > records_held_back) {
            return at;
        }
    }
    return 0;
}

marfa_block BlockReader::next(std::vector<char>& storage) {
    for (;;) {
        storage.resize(block_size_ + padding);
        std::size_t size = carried_.copy(storage.data(), carried_.size());
        size += stream_.read(storage.data() + size, block_size_ - size);
        ended_ = size < block_size_;
        const std::string_view bytes(storage.data(), size);
        const std::size_t whole = ended_ ? size : cut(bytes);
        carried_ = bytes.substr(whole);
        if (ended_ || whole != 0) {
            const marfa_block block{storage.data(), whole, next_record_, ended_ ? 1 : 0};
            next_record_ +=
                record_size_ != 0 ? whole / record_size_ : count_line_ends(bytes.substr(0, whole));
            return block;
        }
        if (block_size_ >= max_block_size) {
            throw BadInput(fmt::format("{}:{}: this line or one of the next is longer than 1 MiB",
                                       stream_.name(), next_record_));
        }
        block_size_ *= 2;
    }
}

}  // namespace marfa::io
