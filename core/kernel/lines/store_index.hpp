// The head of a line store's file. docs/reference/binary_files.md gives the layout.
#pragma once

#include "kernel/base/interval.hpp"
#include "kernel/base/molecules.hpp"
#include "kernel/lines/line_tally.hpp"

#include <string>
#include <string_view>
#include <vector>

namespace marfa::lines {

/// Neighbouring files may end and begin this far apart, in cm-1, without leaving a gap.
inline constexpr double widest_seam = 2;

/// The version follows it.
inline constexpr std::string_view store_signature = "marfa lines ";

struct StoreIndex {
    /// Lines are checked, and found, by blocks of this many.
    static constexpr std::size_t block_size = 8192;

    /// One molecule's lines, by wavenumber.
    struct Section {
        MoleculeTally tally;
        std::vector<double> block_starts = {};      // cm-1
        std::vector<std::uint64_t> checksums = {};  // by block, then column
        std::vector<std::uint64_t> offsets = {};    // of the columns; set by lay_out
        std::vector<Interval> covered = {};  // by its sources, if they leave a gap; else none
    };

    std::string record;  // YAML, on where the lines came from
    std::string notes;   // the cache's own
    std::vector<std::string> extra_names;
    std::map<int, Section> sections = {};
    std::vector<Declaration> isotopologues = {};

    // Set by lay_out and unpack:
    std::uint64_t file_size = 0;
    std::uint64_t checksum = 0;  // of the index, and through it of every line

    /// Sizes the sections' tables from their tallies, and places the columns.
    void lay_out();

    /// The file's first bytes.
    [[nodiscard]] std::string pack() const;

    /// From a whole file, of which it reads the head only. Throws BadInput, naming `path`.
    static StoreIndex unpack(std::string_view file, const std::string& path);
};

}  // namespace marfa::lines
