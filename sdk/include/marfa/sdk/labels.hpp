// Quantum labels, for a reader of records in HITRAN's notation. abi/labels.h defines them.
#pragma once

#include <marfa/abi/labels.h>

#include <array>
#include <cmath>
#include <cstdint>
#include <string_view>

namespace marfa::sdk {

inline constexpr std::array<std::string_view, 7> label_names{
    MARFA_J_UPPER, MARFA_J_LOWER, MARFA_K_UPPER,     MARFA_K_LOWER,
    MARFA_V_UPPER, MARFA_V_LOWER, MARFA_PARITY_LOWER};

/// In the order of label_names.
using Labels = std::array<double, label_names.size()>;

/// HITRAN's four fields of 15 characters. Shorter ones have lost their trailing blanks.
struct HitranQuanta {
    std::string_view global_upper, global_lower, local_upper, local_lower;
};

namespace detail {

inline char character(std::string_view field, std::size_t index) {
    return index < field.size() ? field[index] : ' ';
}

inline bool is_blank(std::string_view field, std::size_t first, std::size_t width) {
    return field.find_first_not_of(' ', first) >= first + width;
}

/// Fortran's I format, or NaN.
inline double whole_number(std::string_view field, std::size_t first, std::size_t width) {
    double value = NAN;
    for (std::size_t i = first; i < first + width; ++i) {
        if (const char digit = character(field, i); digit >= '0' && digit <= '9') {
            value = 10 * (std::isnan(value) ? 0 : value) + (digit - '0');
        } else if (digit != ' ' || !std::isnan(value)) {
            return NAN;
        }
    }
    return value;
}

/// Numbers take two columns each, from the right, but CO2's last takes one.
inline double vibration(std::string_view field, bool is_carbon_dioxide) {
    double value = 0, place = 1;
    std::size_t width = is_carbon_dioxide ? 1 : 2;
    for (std::size_t end = 15; end > 0; end -= width, width = end > 1 ? 2 : 1) {
        if (!is_blank(field, end - width, width)) {
            value += place < 1e13 ? place * whole_number(field, end - width, width) : NAN;
            place *= 100;
        }
    }
    if (!std::isnan(value)) {
        return place > 1 ? value : NAN;
    }
    std::uint64_t hash = 0xcbf29ce484222325;  // FNV-1a
    for (std::size_t i = 0; i < 15; ++i) {
        hash = (hash ^ static_cast<unsigned char>(character(field, i))) * 0x100000001b3;
    }
    return -1 - static_cast<double>((hash ^ hash >> 32) & 0xffffffffffff);
}

}  // namespace detail

/// It tells the layouts of the local fields by their form. What is in none of them is NaN.
inline Labels parse_labels(const HitranQuanta& quanta, int molecule) {
    using detail::character, detail::whole_number;
    Labels labels{NAN, NAN, NAN, NAN, NAN, NAN, NAN};
    auto& [j_upper, j_lower, k_upper, k_lower, v_upper, v_lower, parity] = labels;
    v_upper = detail::vibration(quanta.global_upper, molecule == 2);
    v_lower = detail::vibration(quanta.global_lower, molecule == 2);

    const std::string_view upper = quanta.local_upper, lower = quanta.local_lower;
    const auto is_branch = [&](std::size_t index) {
        return character(lower, index) >= 'O' && character(lower, index) <= 'S';
    };
    if (is_branch(5) || is_branch(3)) {  // linear, as in "     R 16e"; or "   R 16.5e"
        const bool is_doublet = !is_branch(5);
        const bool is_half = character(lower, 7) == '.' && character(lower, 8) == '5';
        j_lower = !is_doublet ? whole_number(lower, 6, 3)
                  : is_half   ? whole_number(lower, 4, 3) + 0.5
                              : NAN;
        j_upper = j_lower + (lower[is_doublet ? 3 : 5] - 'Q');
        parity = character(lower, 9) == 'e' ? 1 : character(lower, 9) == 'f' ? -1 : NAN;
    } else if (detail::is_blank(lower, 0, 3)) {  // a spherical top
        j_upper = whole_number(upper, 2, 3);
        j_lower = whole_number(lower, 2, 3);
    } else if (!std::isnan(whole_number(lower, 3, 3))) {  // any other top
        j_upper = whole_number(upper, 0, 3);
        j_lower = whole_number(lower, 0, 3);
        k_upper = whole_number(upper, 3, 3);
        k_lower = whole_number(lower, 3, 3);
    }
    return labels;
}

}  // namespace marfa::sdk
