#include "readers/exomol_states.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "readers/exomol_fields.hpp"
#include "support/stream_lines.hpp"

namespace marfa::readers {
namespace {

constexpr std::size_t piece_size = std::size_t{1} << 20;  // also the limit for a line
constexpr std::size_t pieces_at_once = 16;

std::uint64_t parse_id(std::string_view word, const char* field) {
    std::uint64_t id = 0;
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), id);
    if (error != std::errc() || end != word.data() + word.size()) {
        refuse_field(word, field, "a whole number");
    }
    return id;
}

/// An unassigned state has NaN, -1 or the like. Only K may have a sign.
std::int16_t parse_label(std::string_view rest, std::size_t column, Label label) {
    std::string_view text;
    for (std::size_t at = 4; at < column; ++at) {
        text = take_field(rest);
        if (text.empty()) {
            throw sdk::BadInput(
                fmt::format("there is no column {}, on which the widths depend", column));
        }
    }
    const double value = support::parse_real(text).value_or(NAN);
    const double size = label == label_k ? std::abs(value) : value;
    return static_cast<std::int16_t>(size >= 0 && size < 30000 ? size : -1);
}

ExomolState parse_state(std::string_view row, const LabelColumns& columns) {
    ExomolState state{.id = parse_id(take_field(row), "state's id"),
                      .energy = take_number(row, "energy"),
                      .weight = take_number(row, "degeneracy"),
                      .j = -1,
                      .labels = {-1, -1}};
    if (state.weight < 0) {
        throw sdk::BadInput("the degeneracy is negative");
    }
    if (std::string_view j = take_field(row); !j.starts_with("NaN")) {
        state.j = static_cast<int>(std::floor(std::clamp(take_number(j, "J"), -1.0, 1e6)));
    }
    for (const Label label : {label_v, label_k}) {
        if (columns[label] != 0) {
            state.labels[label] = parse_label(row, columns[label], label);
        }
    }
    return state;
}

/// Whole lines of the file, which one thread parses.
struct Piece {
    std::string text;
    std::vector<ExomolState> states;
    std::uint64_t line_count = 0;
    bool is_broken = false;

    /// False at the end of the file.
    bool read(sdk::Stream& stream) {
        const std::string_view ahead = stream.peek(piece_size);
        std::size_t size = ahead.size();
        if (size == piece_size) {
            size = ahead.find_last_of("\r\n", piece_size - 2) + 1;
            if (size == 0) {
                throw sdk::BadInput(stream.name() + " has a line that is longer than 1 MiB");
            }
            size += ahead.substr(size - 1, 2) == "\r\n" ? 1 : 0;
        }
        text.resize(size);
        return size > 0 && stream.read(text) > 0;
    }

    void parse(const std::string& file, std::uint64_t lines_before, const LabelColumns& columns) {
        states.clear();
        support::TextLines lines(text, lines_before + 1);
        while (lines.next()) {
            if (!support::is_blank_or_comment(lines.line())) {
                support::at_line(file, lines,
                                 [&] { states.push_back(parse_state(lines.line(), columns)); });
            }
        }
        line_count = lines.number() - lines_before;
    }
};

}  // namespace

ExomolStates::ExomolStates(const ExomolContext& context, sdk::Stream& stream,
                           const LabelColumns& columns)
    : file_(stream.name()), columns_(columns) {
    std::vector<Piece> pieces(pieces_at_once);
    std::uint64_t lines_before = 0;
    for (std::size_t count = pieces.size(); count == pieces.size();) {
        count = 0;
        while (count < pieces.size() && pieces[count].read(stream)) {
            ++count;
        }
        context.parallel_for(count, [&](std::size_t i) {
            try {
                pieces[i].parse(file_, 0, columns);
            } catch (const sdk::BadInput&) {
                pieces[i].is_broken = true;
            }
        });
        for (Piece& piece : std::span(pieces).first(count)) {
            if (piece.is_broken) {
                piece.parse(file_, lines_before, columns);  // throws, with the right line number
            }
            states_.insert(states_.end(), piece.states.begin(), piece.states.end());
            lines_before += piece.line_count;
        }
    }
    if (states_.empty()) {
        throw sdk::BadInput(file_ + " is empty: it holds no states");
    }
    if (!std::ranges::is_sorted(states_, {}, &ExomolState::id)) {
        std::ranges::sort(states_, {}, &ExomolState::id);
    }
    if (const auto twin = std::ranges::adjacent_find(states_, {}, &ExomolState::id);
        twin != states_.end()) {
        throw sdk::BadInput(fmt::format("{} has two states with the id {}", file_, twin->id));
    }
}

const ExomolState& ExomolStates::find(std::string_view id, const char* field) const {
    const std::uint64_t number = parse_id(id, field);
    if (number - 1 < states_.size() && states_[number - 1].id == number) {
        return states_[number - 1];
    }
    const auto found = std::ranges::lower_bound(states_, number, {}, &ExomolState::id);
    if (found == states_.end() || found->id != number) {
        throw sdk::BadInput(fmt::format("the {}, {}, is not in {}", field, number, file_));
    }
    return *found;
}

}  // namespace marfa::readers
