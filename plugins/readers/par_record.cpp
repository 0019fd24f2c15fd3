#include "readers/par_record.hpp"

#include <fmt/format.h>

#include <array>
#include <limits>

#include "support/fortran_number.hpp"

namespace marfa::readers {
namespace {

using support::is_digit;

constexpr ParField molecule{"molecule", 0, 2};
constexpr ParField isotopologue{"isotopologue", 2, 1};
constexpr ParField wavenumber{"wavenumber", 3, 12};
constexpr ParField intensity{"intensity", 15, 10};
constexpr ParField einstein_a{"Einstein A", 25, 10};
constexpr ParField air_half_width{"air half-width", 35, 5};
constexpr ParField self_half_width{"self half-width", 40, 5};
constexpr ParField lower_state_energy{"lower-state energy", 45, 10};
constexpr ParField temperature_exponent{"temperature exponent", 55, 4};
constexpr ParField air_shift{"air shift", 59, 8};

std::string_view text_of(std::string_view record, const ParField& field) {
    return record.substr(std::min(field.start, record.size()), field.width);
}

[[noreturn]] void refuse_short(std::string_view record) {
    for (const ParField& field :
         {molecule, isotopologue, wavenumber, intensity, einstein_a, air_half_width,
          self_half_width, lower_state_energy, temperature_exponent}) {
        if (record.size() < field.start + field.width) {
            refuse(record, field, "is cut short");
        }
    }
    refuse(record, air_shift, "is cut short");
}

template <const ParField& field, int decimals>
double fixed_number(std::string_view record) {
    double value = 0;
    return support::read_fixed<field.width, decimals>(record.data() + field.start, value)
               ? value
               : parse_par_number(record, field);
}

double not_negative(double value, std::string_view record, const ParField& field) {
    if (value < 0) {
        refuse(record, field, "is negative");
    }
    return value;
}

std::uint16_t molecule_number(std::string_view record) {
    const char tens = record[0] == ' ' ? '0' : record[0];
    const int number = 10 * (tens - '0') + (record[1] - '0');
    if (!is_digit(tens) || !is_digit(record[1]) || number == 0) {
        refuse(record, molecule, "is not a HITRAN molecule number");
    }
    return static_cast<std::uint16_t>(number);
}

}  // namespace

void refuse(std::string_view record, const ParField& field, std::string_view fault) {
    const std::size_t end = field.start + field.width;
    throw sdk::BadInput(fmt::format("the {} ({}) {}: {}", field.name,
                                    field.width == 1
                                        ? fmt::format("column {}", end)
                                        : fmt::format("columns {}-{}", field.start + 1, end),
                                    fault, support::quoted(text_of(record, field))));
}

[[gnu::noinline]] double parse_par_number(std::string_view record, const ParField& field) {
    const std::optional<double> value = support::parse_real(text_of(record, field));
    if (!value) {
        refuse(record, field, "is not a number");
    }
    return *value;
}

std::uint16_t isotopologue_of_code(char code) {
    if (is_digit(code)) {
        return static_cast<std::uint16_t>(code == '0' ? 10 : code - '0');
    }
    return static_cast<std::uint16_t>(code >= 'A' && code <= 'Z' ? 11 + code - 'A' : 0);
}

sdk::LineRecord parse_par_core(std::string_view record) {
    if (record.size() < par_core_length) {
        if (record.size() >= molecule.width) {
            molecule_number(record);  // text that is no record should not be called a short one
        }
        refuse_short(record);
    }
    sdk::LineRecord line;
    line.molecule = molecule_number(record);
    line.isotopologue = isotopologue_of_code(record[isotopologue.start]);
    if (line.isotopologue == 0) {
        refuse(record, isotopologue, "is not a digit or a capital letter");
    }
    line.wavenumber = not_negative(fixed_number<wavenumber, 6>(record), record, wavenumber);
    if (!support::read_scientific(record.data() + intensity.start, line.intensity)) {
        line.intensity = not_negative(parse_par_number(record, intensity), record, intensity);
    }
    if (double unused = 0; !support::read_scientific(record.data() + einstein_a.start, unused)) {
        parse_par_extra(record, einstein_a);  // damage here casts doubt on its neighbours
    }
    line.air_half_width = static_cast<float>(
        not_negative(fixed_number<air_half_width, 4>(record), record, air_half_width));
    line.self_half_width = static_cast<float>(not_negative(
        record[self_half_width.start] == '.' ? fixed_number<self_half_width, 4>(record)
                                             : fixed_number<self_half_width, 3>(record),
        record, self_half_width));
    line.lower_state_energy = fixed_number<lower_state_energy, 4>(record);
    line.temperature_exponent = static_cast<float>(fixed_number<temperature_exponent, 2>(record));
    line.air_shift = fixed_number<air_shift, 6>(record);
    return line;
}

double parse_par_extra(std::string_view record, const ParField& field) {
    if (text_of(record, field).find_first_not_of(" #*") == std::string_view::npos) {
        return std::numeric_limits<double>::quiet_NaN();
    }
    return parse_par_number(record, field);
}

}  // namespace marfa::readers
