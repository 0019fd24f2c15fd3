// The blank-separated fields of ExoMol's rows, of which a list may have billions.
#pragma once

#include <fmt/format.h>
#include <marfa/sdk/error.hpp>

#include "support/fortran_number.hpp"

namespace marfa::readers {

/// Takes the next field off `row`; empty if there is none.
inline std::string_view take_field(std::string_view& row) {
    const auto is_gap = [](char c) { return c == ' ' || c == '\t'; };
    const auto* const start = std::ranges::find_if_not(row, is_gap);
    const auto* const end = std::find_if(start, row.end(), is_gap);
    row = {end, row.end()};
    return {start, end};
}

[[noreturn]] inline void refuse_field(std::string_view text, const char* field,
                                      const char* expected) {
    throw sdk::BadInput(
        text.empty() ? fmt::format("the {} is missing", field)
                     : fmt::format("the {} is not {}: {}", field, expected, support::quoted(text)));
}

/// Throws BadInput, naming the field, if it is no number.
inline double take_number(std::string_view& row, const char* field) {
    const std::string_view text = take_field(row);
    double plain = 0;
    const auto [end, error] = fast_float::from_chars(text.data(), text.data() + text.size(), plain);
    if (error == std::errc() && end == text.data() + text.size() && std::isfinite(plain)) {
        return plain;
    }
    const std::optional<double> value = support::parse_real(text);
    if (!value) {
        refuse_field(text, field, "a number");
    }
    return *value;
}

}  // namespace marfa::readers
