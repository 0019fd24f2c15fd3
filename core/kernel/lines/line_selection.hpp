// Checks lines as they arrive, keeps those that a run needs, and counts what it saw.
#pragma once

#include "kernel/base/interval.hpp"
#include "kernel/lines/line_columns.hpp"
#include "kernel/lines/line_store.hpp"

#include <bitset>
#include <functional>
#include <limits>
#include <optional>
#include <set>

namespace marfa {
class Ranks;
}

namespace marfa::lines {

using IsotopologueSet = std::bitset<64>;

struct LineSelection {
    int molecule = 0;  // 0 means all
    IsotopologueSet known_isotopologues = {};
    Interval range{0, HUGE_VAL};
    std::vector<std::string> extra_columns = {};  // NaN where a list lacks one
    bool takes_broadening_columns = false;        // those that a list has values in
    IsotopologueSet unwanted_isotopologues = {};
    std::function<void()> checkpoint = {};  // called for each batch; throws to stop the reading
    /// Empty unless memory is limited. Told the bytes that the lines need; throws if too many.
    std::function<void(std::uint64_t)> require_memory = {};
    Ranks* ranks = nullptr;  // that all make this selection
    /// What a list must cover, if that is less than `range`. The rest completes mixed bands.
    std::optional<Interval> needed = {};

    /// Every extra column that a reader should give.
    [[nodiscard]] std::vector<std::string> wanted_columns() const;

    /// Makes it select what `other` does too. Returns whether that is more than before.
    bool widen(const LineSelection& other);
};

/// What a file holds, whichever range and isotopologues a run selects.
struct FileCensus {
    std::uint64_t read = 0, of_molecule = 0;
    std::set<int> other_molecules = {};
    Interval span = {};  // of the molecule's lines
    /// The parts of `span` that the files of an archive or a store cover. Else `span` itself.
    std::vector<Interval> covered = {};

    void add(const FileCensus& other);
};

/// A value that is possible, but seldom meant.
enum Oddity : std::size_t {
    unknown_energy,
    negative_energy,
    huge_intensity,
    huge_width,
    no_air_width,
    no_self_width,
    oddity_count
};

/// An oscillator strength of 1, the most that one electron has, is 9e-13 cm/molecule.
inline constexpr double largest_likely_intensity = 1e-10;
/// In air, in cm-1/atm. Ordinary lines have about 0.1, which is 4 MHz/Torr.
inline constexpr float largest_likely_width = 1.5;

/// What the selected lines hold. It is plain data, which ranks exchange.
struct SelectedCensus {
    struct Odd {
        std::uint64_t count = 0;
        double first = 0;  // cm-1
    };

    std::uint64_t count = 0;
    IsotopologueSet isotopologues;
    std::array<Odd, oddity_count> odd{};
    std::array<std::uint64_t, broadening_columns.size()> with_column{};  // lines with a value
    bool sorted = true;
    double first = 0, last = 0;  // cm-1

    /// Counts in lines that came after these.
    void append(const SelectedCensus& later);
};

struct LineCensus {
    FileCensus file;
    SelectedCensus selected;
};

/// Appends the selected lines to `store`, if there is one. Throws BadInput, naming `source`, at an
/// impossible one.
void select_lines(const marfa_lines& lines, const LineSelection& selection,
                  const std::string& source, LineStore* store, LineCensus& census);

}  // namespace marfa::lines
