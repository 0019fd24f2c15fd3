#include "readers/exomol_broadening.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "readers/exomol_fields.hpp"
#include "support/stream_lines.hpp"

namespace marfa::readers {
namespace {

/// The more a code tells, the higher.
enum Rank : std::uint8_t { rank_a0, rank_m0, rank_m1, rank_a1 };

/// As in ExoCross, a half-integer counts as the whole number nearer to 0.
int take_quantum(std::string_view& row, const char* field) {
    return static_cast<int>(std::clamp(take_number(row, field), -1e6, 1e6));
}

std::size_t place_of(int branch) {
    return static_cast<std::size_t>(std::clamp(branch + 2, 0, 4));
}

void set_all_branches(WidthsByJ& table, int lower_j, Width width) {
    for (int branch = -2; branch <= 2; ++branch) {
        table.set(lower_j, branch, width, rank_a0);
    }
}

/// |m| is the larger of the two J: J" in the P and Q branches, and J" + 1 in the R branch.
void set_by_m(WidthsByJ& table, int size, int first_branch, int last_branch, Width width,
              Rank rank) {
    for (int branch = first_branch; branch <= last_branch; ++branch) {
        table.set(size - std::max(branch, 0), branch, width, rank);
    }
}

/// The entry for `key`, or with `hold` the last one if the key lies beyond it.
template <class T>
const T* entry_for(const std::map<int, T>& entries, int key, bool hold) {
    if (entries.empty() || key < 0) {
        return nullptr;
    }
    if (key > entries.rbegin()->first) {
        return hold ? &entries.rbegin()->second : nullptr;
    }
    const auto found = entries.find(key);
    return found != entries.end() ? &found->second : nullptr;
}

}  // namespace

void WidthsByJ::set(int lower_j, int branch, Width width, int rank) {
    if (lower_j >= 0) {
        Entry& entry = branches_[place_of(branch)][lower_j];
        entry = rank >= entry.rank ? Entry{width, rank} : entry;
    }
}

const Width* WidthsByJ::find(int lower_j, int branch, bool hold) const {
    const Entry* entry = entry_for(branches_[place_of(branch)], lower_j, hold);
    return entry != nullptr ? &entry->width : nullptr;
}

ExomolBroadening::ExomolBroadening(const ExomolContext& context, sdk::Stream& stream,
                                   const LabelColumns& columns)
    : file_(stream.name()) {
    constexpr const char* codes = "a0, a1, m0, m1, k0, k1, v0 and v1";
    std::map<Use, std::size_t> counts;
    support::for_each_line(stream, [&](std::string_view row) { ++counts[add_row(row, columns)]; });
    if (counts[Use::no_column] > 0) {
        const std::string cause = fmt::format(
            "{}: {} rows cannot be used: they depend on v or K, and no .def file tells its column "
            "in the .states file; set the reader's option v_column or k_column",
            file_, counts[Use::no_column]);
        if (counts[Use::used] == 0) {
            throw sdk::BadInput(cause);
        }
        context.log_warning(cause);
    }
    if (counts[Use::used] == 0) {
        throw sdk::BadInput(fmt::format("{} has no row with any of the codes {}", file_, codes));
    }
    if (counts[Use::unknown_code] > 0) {
        context.log_info(
            fmt::format("{}: {} rows are not used: as in ExoCross, only the codes {} are", file_,
                        counts[Use::unknown_code], codes));
    }
}

ExomolBroadening::Use ExomolBroadening::add_row(std::string_view row, const LabelColumns& columns) {
    const std::string code = support::lower_case(take_field(row));
    const Width width{bars_per_atm * take_number(row, "half-width"),
                      take_number(row, "temperature exponent")};
    if (width.half_width < 0) {
        throw sdk::BadInput("the half-width is negative");
    }
    if (code == "a0") {
        set_all_branches(by_j_, take_quantum(row, "lower J"), width);
    } else if (code == "a1") {
        const int lower = take_quantum(row, "lower J");
        by_j_.set(lower, take_quantum(row, "upper J") - lower, width, rank_a1);
    } else if (code == "m0") {
        set_by_m(by_j_, take_quantum(row, "|m|"), -2, 2, width, rank_m0);
    } else if (code == "m1") {
        const int m = take_quantum(row, "m");
        if (support::is_blank_or_comment(row)) {
            set_by_m(by_j_, std::abs(m), m < 0 ? -2 : 0, m < 0 ? -1 : 2, width, rank_m1);
        } else if (columns[label_k] == 0) {
            return Use::no_column;
        } else {  // ExoMol's files for NH3 have |m| and K" under this code
            set_by_m(lower_k_.with_j[take_quantum(row, "lower K")], m, -2, 2, width, rank_m1);
        }
    } else if (support::is_one_of(code, "k0 k1 v0 v1")) {
        Labelled& rows = code[0] == 'k' ? upper_k_ : upper_v_;
        if (columns[rows.label] == 0) {
            return Use::no_column;
        }
        if (code[1] == '0') {
            rows.alone[take_quantum(row, "upper v or K")] = width;
        } else {
            const int lower = take_quantum(row, "lower J");
            set_all_branches(rows.with_j[take_quantum(row, "upper v or K")], lower, width);
        }
    } else {
        return Use::unknown_code;
    }
    return Use::used;
}

bool ExomolBroadening::needs(Label label) const {
    return std::ranges::any_of(std::array{&lower_k_, &upper_k_, &upper_v_}, [&](const auto* rows) {
        return rows->label == label && !(rows->with_j.empty() && rows->alone.empty());
    });
}

const Width* ExomolBroadening::search(const ExomolState& upper, const ExomolState& lower,
                                      bool hold) const {
    const int branch = upper.j < 0 ? 0 : upper.j - lower.j;
    for (const Labelled* rows : {&lower_k_, &upper_k_, &upper_v_}) {
        const int value = (rows->is_of_upper ? upper : lower).labels[rows->label];
        const WidthsByJ* table = entry_for(rows->with_j, value, hold);
        if (const Width* width = table != nullptr ? table->find(lower.j, branch, hold) : nullptr) {
            return width;
        }
        if (const Width* width = entry_for(rows->alone, value, hold)) {
            return width;
        }
    }
    return by_j_.find(lower.j, branch, hold);
}

}  // namespace marfa::readers
