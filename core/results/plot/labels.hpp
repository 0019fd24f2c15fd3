// The words of a figure.
#pragma once

#include "canvas.hpp"

namespace marfa::results::plot {

Text operator+(Text left, const Text& right);

/// Anybody's text, as it is. Bytes that are not printable UTF-8 become U+FFFD.
Text plain(std::string_view text);

/// A number that printf made, with a true minus sign.
Text with_minus(std::string_view number);
Text power_of_ten(int exponent);

/// Its quantity is "d_QUANTITY_d_VARIABLE".
bool is_derivative(const Description& description);

/// "Cross-section (10^-20 cm^2/molecule)", for ticks in units of 10^exponent.
Text value_label(const Description& description, int exponent);
Text scaled_label(const Text& name, std::string_view unit, int exponent);

/// "50 km, 1.05 atm, 350.5 K", or "level 26" if the file says no more.
Text level_label(const Level& level);

struct Heading {
    Text title;
    Text subtitle;
    std::vector<Text> legend;  // for each curve; empty if there is only one
};

/// What all curves share goes in the title and subtitle, and what sets each apart in the legend.
Heading describe(std::span<const Curve> curves);

/// For a figure of all levels.
Heading describe(const Result& result);

}  // namespace marfa::results::plot
