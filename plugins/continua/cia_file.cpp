#include "continua/cia_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "continua/amagat.hpp"
#include "support/fortran_number.hpp"
#include "support/stream_lines.hpp"

namespace marfa::continua {
namespace {

using support::parse_real;
using support::take_word;

/// In cm5/molecule2; it is 7e3 cm-1 amagat-2. More means another unit, or an exponent cut short.
constexpr double largest_coefficient = 1e-35;

/// In cm-1 amagat-2, the limits of a coefficient and of a set's peak. Beyond them are an exponent
/// cut short, cm5/molecule2, and units with one density in amagat.
constexpr double largest_per_amagat = 1, least_peak_per_amagat = 1e-20;

struct Header {
    std::string_view pair;
    std::size_t count;
    double temperature;
};

/// From the pair, the first and last wavenumber, the number of rows and the temperature.
std::optional<Header> header_from(const std::array<std::string_view, 5>& fields) {
    const auto count = parse_real(fields[3]), temperature = parse_real(fields[4]);
    if (!parse_real(fields[1]) || !parse_real(fields[2]) || !count || !temperature ||
        fields[3].find('.') != std::string_view::npos || *count < 0 || *count > 1e9) {
        return std::nullopt;
    }
    return Header{support::trim(fields[0]), static_cast<std::size_t>(*count), *temperature};
}

/// By words; or, since fields may touch and a pair may hold blanks, by HITRAN's columns.
std::optional<Header> parse_header(std::string_view line) {
    std::array<std::string_view, 5> fields;
    std::string_view rest = line;
    std::ranges::generate(fields, [&] { return take_word(rest); });
    if (const auto header = header_from(fields); header || line.size() < 54) {
        return header;
    }
    return header_from({line.substr(0, 20), line.substr(20, 10), line.substr(30, 10),
                        line.substr(40, 7), line.substr(47, 7)});
}

/// "N2-N2", or "eq-H2 -- He" for hydrogen of a stated ortho-para ratio.
std::pair<std::string, std::string> split_pair(std::string_view pair) {
    const bool is_long = pair.find("--") != std::string_view::npos;
    const std::size_t dash = pair.find(is_long ? "--" : "-");
    if (dash == std::string_view::npos) {
        throw sdk::BadInput("a header starts with a pair of molecules, such as N2-N2");
    }
    const auto formula = [](std::string_view name) {
        return std::string(support::trim(name.substr(name.rfind('-') + 1)));
    };
    return {formula(pair.substr(0, dash)), formula(pair.substr(dash + (is_long ? 2 : 1)))};
}

class Parser {
public:
    explicit Parser(CiaUnit unit) : is_per_amagat_(unit == CiaUnit::per_amagat) {}

    void add(std::string_view line) {
        const char first = support::trim(line).front();
        const bool is_row =
            support::is_digit(first) || first == '.' || first == '-' || first == '+';
        if (missing_ != 0 && (is_row || !parse_header(line))) {
            add_row(line);
        } else if (missing_ != 0) {
            throw sdk::BadInput(shortfall());
        } else if (is_row && !file_.sets.empty()) {
            throw sdk::BadInput(fmt::format("this set has more rows than the {} in its header",
                                            file_.sets.back().wavenumbers.size()));
        } else {
            add_header(line);
        }
    }

    CiaFile finish(const std::string& name) && {
        if (missing_ != 0) {
            throw sdk::BadInput(fmt::format("{} is cut short: {}", name, shortfall()));
        }
        if (file_.sets.empty()) {
            throw sdk::BadInput(name + " holds no sets of coefficients");
        }
        return std::move(file_);
    }

private:
    [[nodiscard]] std::string shortfall() const {
        const CiaSet& set = file_.sets.back();
        return fmt::format("the set at {} K has {} rows, and its header says {}", set.temperature,
                           set.wavenumbers.size(), set.wavenumbers.size() + missing_);
    }

    void add_header(std::string_view line) {
        const std::optional<Header> header = parse_header(line);
        if (!header) {
            throw sdk::BadInput(
                "expected the header of a HITRAN .cia set: the pair, the first and last "
                "wavenumber, the number of rows and the temperature");
        }
        if (header->count < 2 || header->temperature <= 0) {
            throw sdk::BadInput("a set needs two rows or more, and a temperature above 0");
        }
        if (file_.sets.empty()) {
            pair_ = header->pair;
            std::tie(file_.first, file_.second) = split_pair(pair_);
        } else if (support::lower_case(header->pair) != support::lower_case(pair_)) {
            throw sdk::BadInput(fmt::format(
                "the sets before this one are of {}: each pair needs a file of its own", pair_));
        }
        file_.sets.push_back({header->temperature});
        missing_ = header->count;
    }

    /// A third column, which some files have, is the uncertainty.
    void add_row(std::string_view line) {
        const auto wavenumber = parse_real(take_word(line));
        const auto coefficient = parse_real(take_word(line));
        if (!wavenumber || !coefficient) {
            throw sdk::BadInput(
                "expected a wavenumber and a coefficient, with decimal points and blanks between");
        }
        CiaSet& set = file_.sets.back();
        if (*wavenumber < (set.wavenumbers.empty() ? 0 : set.wavenumbers.back())) {
            throw sdk::BadInput("within a set, wavenumbers must rise, from 0 or more");
        }
        if (std::abs(*coefficient) >= (is_per_amagat_ ? largest_per_amagat : largest_coefficient)) {
            throw sdk::BadInput(
                is_per_amagat_
                    ? "this coefficient is too large to be in cm-1 amagat-2; is it cut short?"
                    : "this coefficient is too large to be in cm5/molecule2; is it cut short, or "
                      "does the file need 'unit: cm-1 amagat-2'?");
        }
        set.wavenumbers.push_back(*wavenumber);
        set.coefficients.push_back(*coefficient);
        if (--missing_ == 0 && is_per_amagat_) {
            convert(set);
        }
    }

    static void convert(CiaSet& set) {
        double peak = 0;
        for (double& coefficient : set.coefficients) {
            peak = std::max(peak, std::abs(coefficient));
            coefficient /= amagat * amagat;
        }
        if (peak != 0 && peak < least_peak_per_amagat) {
            throw sdk::BadInput(fmt::format(
                "the set that ends here reaches only {:g}, which is too small to be in cm-1 "
                "amagat-2; is it in cm5/molecule2?",
                peak));
        }
    }

    bool is_per_amagat_;
    CiaFile file_;
    std::string pair_;
    std::size_t missing_ = 0;  // rows of the latest set
};

}  // namespace

CiaUnit apparent_unit(sdk::Stream& stream) {
    std::size_t small = 0, large = 0;
    for (support::TextLines text(stream.peek(1 << 16)); text.next();) {
        std::string_view row = text.line();
        if (parse_real(take_word(row))) {
            const double size = std::abs(parse_real(take_word(row)).value_or(0));
            small += size != 0 && size < largest_coefficient ? 1 : 0;
            large += size >= least_peak_per_amagat ? 1 : 0;
        }
    }
    return large > small ? CiaUnit::per_amagat : CiaUnit::per_molecule;
}

CiaFile read_cia(sdk::Stream& stream, CiaUnit unit) {
    Parser parser(unit);
    support::for_each_line(stream, [&](std::string_view line) { parser.add(line); });
    return std::move(parser).finish(stream.name());
}

}  // namespace marfa::continua
