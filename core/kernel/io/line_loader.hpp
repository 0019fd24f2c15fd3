// Gathers lines from files or from memory into one sorted store.
#pragma once

#include "kernel/host/instance.hpp"
#include "kernel/io/input_stream.hpp"
#include "kernel/io/line_selection.hpp"
#include "kernel/io/store_file.hpp"

#include <marfa/abi/reader.h>

namespace marfa::io {

struct LineList {
    LineStore store;  // sorted by wavenumber
    LineCensus census;
};

class LineLoader {
public:
    enum class Keep { selected, nothing };

    explicit LineLoader(LineSelection selection, Keep keep = Keep::selected);

    [[nodiscard]] const LineSelection& selection() const { return selection_; }

    /// Works on the caller's threads. Returns what this file held. `tap` gets every
    /// line, selected or not, in the file's order and one batch at a time.
    LineCensus read(const host::Instance& reader, InputStream& stream,
                    const LineConsumer& tap = {});

    /// Touches only the blocks that the selection reaches. Unless other lines must be mixed in or
    /// some left out, they are used in place. If it throws, it has added nothing. `ranks`, if any,
    /// all make this call, and each checks a share of the blocks.
    LineCensus read(const std::shared_ptr<const StoreFile>& file, Ranks* ranks = nullptr);

    /// `source` stands for the file in messages.
    LineCensus append(const marfa_lines& lines, const std::string& source);

    /// Counts lines that were in a source, but were not handed over.
    void count_in(const LineCensus& census) { list_.census.append(census); }

    LineList finish() &&;

private:
    void parse_blocks(InputStream& stream, std::size_t record_size, marfa_block_parser parse,
                      void* context, const LineConsumer& tap, LineCensus& census);

    /// Where further lines go, or nullptr.
    LineStore* own_store();

    void require_memory(std::uint64_t bytes) const;

    LineSelection selection_;
    Keep keep_;
    LineList list_;
    bool is_borrowed_ = false;
};

/// The extra columns that `reader` offers before its first line. Leaves the stream partly read.
std::vector<std::string> offered_columns(const host::Instance& reader, InputStream& stream);

}  // namespace marfa::io
