#include "continua/xsc_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "support/fortran_number.hpp"
#include "support/stream_lines.hpp"

namespace marfa::continua {
namespace {

using support::parse_real;
using support::take_word;

constexpr double torr_per_atm = 760;
constexpr std::size_t most_values = std::size_t{1} << 27;  // in a file
constexpr std::size_t values_per_row = 10;

/// In cm2/molecule. More means another unit, or an exponent cut short.
constexpr double largest_cross_section = 1e-12;

/// The molecule, the first and last wavenumber, the number of values, the temperature and the
/// pressure.
using Fields = std::array<std::string_view, 6>;
using Widths = std::array<std::size_t, 6>;

constexpr Widths widths_since_2000{20, 10, 10, 7, 7, 6};
constexpr Widths older_widths{10, 10, 10, 10, 10, 10};

struct Header {
    XscSet set;
    std::size_t count;
};

std::optional<Header> header_from(const Fields& fields) {
    const auto from = parse_real(fields[1]), to = parse_real(fields[2]);
    const auto count = parse_real(fields[3]), temperature = parse_real(fields[4]);
    const auto pressure = support::trim(fields[5]).empty() ? 0.0 : parse_real(fields[5]);
    const std::string_view molecule = support::trim(fields[0]);
    if (!from || !to || !count || !temperature || !pressure || molecule.empty() ||
        parse_real(molecule) ||
        fields[3].find_first_not_of(" 0123456789") != std::string_view::npos || *count > 1e9) {
        return std::nullopt;
    }
    // If the pressure is blank, the next word is the largest cross-section.
    const double atm = std::abs(*pressure) < largest_cross_section ? 0 : *pressure / torr_per_atm;
    return Header{{std::string(molecule), *from, *to, *temperature, atm},
                  static_cast<std::size_t>(*count)};
}

/// By words; or, since fields may touch, by the columns of either layout.
std::optional<Header> parse_header(std::string_view line) {
    Fields fields;
    std::string_view rest = line;
    std::ranges::generate(fields, [&] { return take_word(rest); });
    std::optional<Header> header = header_from(fields);
    for (const Widths& widths : {widths_since_2000, older_widths}) {
        rest = line;
        for (std::size_t i = 0; i < fields.size(); ++i) {
            fields[i] = rest.substr(0, widths[i]);
            rest.remove_prefix(fields[i].size());
        }
        header = header ? header : header_from(fields);
    }
    return header;
}

/// Takes a number off the front of a row, in which a minus sign may touch the number before it.
std::string_view take_number(std::string_view& row) {
    row = support::trim(row);
    bool has_exponent = false;
    std::size_t size = 1;
    for (; size < row.size() && !support::is_blank(row[size]); ++size) {
        const bool is_sign = row[size] == '-' || row[size] == '+';
        if (is_sign && has_exponent && support::is_digit(row[size - 1])) {
            break;
        }
        has_exponent |= !support::is_digit(row[size]) && row[size] != '.';
    }
    const std::string_view number = row.substr(0, size);
    row.remove_prefix(number.size());
    return number;
}

class Parser {
public:
    void add(std::string_view line) {
        std::string_view rest = line;
        const bool is_row = parse_real(take_number(rest)).has_value();
        const std::optional<Header> header = is_row ? std::nullopt : parse_header(line);
        if (missing_ != 0 && !header) {
            add_row(line);
        } else if (missing_ != 0) {
            throw sdk::BadInput(shortfall());
        } else if (is_row && !sets_.empty()) {
            throw sdk::BadInput(excess());
        } else if (!header) {
            throw sdk::BadInput(
                "expected the header of a HITRAN .xsc set: the molecule, the first and last "
                "wavenumber, the number of values, the temperature and the pressure in Torr");
        } else {
            add_header(*header);
        }
    }

    std::vector<XscSet> finish(const std::string& name) && {
        if (missing_ != 0) {
            throw sdk::BadInput(fmt::format("{} is cut short: {}", name, shortfall()));
        }
        if (sets_.empty()) {
            throw sdk::BadInput(name + " holds no cross-sections");
        }
        return std::move(sets_);
    }

private:
    [[nodiscard]] std::string shortfall() const {
        const XscSet& set = sets_.back();
        return fmt::format("the set at {} K has {} values, and its header says {}", set.temperature,
                           set.values.size(), set.values.size() + missing_);
    }

    [[nodiscard]] std::string excess() const {
        return fmt::format("this set has more values than the {} in its header",
                           sets_.back().values.size());
    }

    void add_header(const Header& header) {
        const XscSet& set = header.set;
        if (header.count < 2 || set.from < 0 || set.to - set.from < 1e-9 || set.to > 1e9) {
            throw sdk::BadInput(
                "a set needs two values or more, and wavenumbers that rise, from 0 to 1e9 cm-1");
        }
        if (set.temperature <= 0 || set.pressure < 0) {
            throw sdk::BadInput("a set needs a temperature above 0 K, and a pressure of 0 or more");
        }
        if ((value_count_ += header.count) > most_values) {
            throw sdk::BadInput(fmt::format("the limit is {} values in a file", most_values));
        }
        sets_.push_back(set);
        missing_ = header.count;
    }

    /// The last row may be filled up with zeros.
    void add_row(std::string_view row) {
        for (std::size_t padding = 0; !support::trim(row).empty();) {
            const std::optional<double> value = parse_real(take_number(row));
            if (!value) {
                throw sdk::BadInput(
                    "expected cross-sections, with decimal points and blanks between");
            }
            if (std::abs(*value) >= largest_cross_section) {
                throw sdk::BadInput(fmt::format(
                    "{:g} is too large for a cross-section in cm2/molecule; is it cut short?",
                    *value));
            }
            if (missing_ != 0) {
                sets_.back().values.push_back(static_cast<float>(*value));
                --missing_;
            } else if (*value != 0 || ++padding == values_per_row) {
                throw sdk::BadInput(excess());
            }
        }
    }

    std::vector<XscSet> sets_;
    std::size_t missing_ = 0;  // values of the latest set
    std::size_t value_count_ = 0;
};

}  // namespace

std::vector<XscSet> read_xsc(sdk::Stream& stream) {
    Parser parser;
    support::for_each_line(stream, [&](std::string_view line) { parser.add(line); });
    return std::move(parser).finish(stream.name());
}

}  // namespace marfa::continua
