#include "labels.hpp"

#include "formats.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <filesystem>
#include <set>

namespace marfa::results::plot {
namespace {

using Results = std::vector<const Description*>;

constexpr std::size_t longest_text = 300;  // bytes

bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/// Of the printable character that `text` starts with; 0 if there is none.
std::size_t character_size(std::string_view text) {
    const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
    const std::size_t size = byte(0) < 0x80 ? 1 : std::countl_one(byte(0));
    if (size > 4 || size > text.size() || (size == 1 && byte(0) >= 0x80)) {
        return 0;
    }
    char32_t code = size == 1 ? byte(0) : byte(0) & (0x7F >> size);
    for (std::size_t i = 1; i < size; ++i) {
        if (byte(i) >> 6 != 2) {
            return 0;
        }
        code = code << 6 | (byte(i) & 0x3F);
    }
    constexpr char32_t least[] = {0, 0x20, 0xA0, 0x800, 0x10000};
    const bool is_reserved = code == 0x7F || (code >= 0xD800 && code <= 0xDFFF) ||
                             (code >= 0xFDD0 && code <= 0xFDEF) || (code & 0xFFFE) == 0xFFFE;
    return code >= least[size] && code <= 0x10FFFF && !is_reserved ? size : 0;
}

Text shifted(Text text, Run::Place place) {
    for (Run& run : text) {
        run.place = place;
    }
    return text;
}

/// Shifts each whole number that follows a letter: the exponents of a unit, a formula's counts.
Text with_shifted_numbers(std::string_view words, Run::Place place) {
    Text text;
    std::size_t done = 0;
    for (std::size_t i = 1; i < words.size(); ++i) {
        const std::size_t sign = words[i] == '^' ? i + 1 : i;
        const std::size_t digits = words.substr(sign).starts_with('-') ? sign + 1 : sign;
        if (is_letter(words[i - 1]) && digits < words.size() && is_digit(words[digits])) {
            const std::size_t end =
                std::min(words.find_first_not_of("0123456789", digits), words.size());
            text = text + plain(words.substr(done, i - done)) +
                   shifted(with_minus(words.substr(sign, end - sign)), place);
            i = done = end;
        }
    }
    return text + plain(words.substr(done));
}

Text formula(std::string_view molecule) {
    return with_shifted_numbers(molecule, Run::Place::lowered);
}

std::string capitalised(std::string text) {
    if (!text.empty() && text[0] >= 'a' && text[0] <= 'z') {
        text[0] = static_cast<char>(text[0] - 'a' + 'A');
    }
    return text;
}

std::string quantity_name(const Description& description) {
    std::string name = description.quantity;
    std::ranges::replace(name, '_', ' ');
    if (is_derivative(description)) {
        const std::size_t by = name.find(" d ", 2);
        return fmt::format("∂ {} / ∂ {}", name.substr(2, by - 2), name.substr(by + 3));
    }
    return name == "cross section" ? "cross-section" : name;
}

Text number(double value, int digits) {
    const std::string text = fmt::format("{:.{}g}", value, digits);
    const std::size_t e = text.find('e');
    if (e == text.npos) {
        return with_minus(text);
    }
    const Text power = power_of_ten(std::stoi(text.substr(e + 1)));
    return text.starts_with("1e") ? power : with_minus(text.substr(0, e)) + plain("×") + power;
}

void append(Text& list, const Text& item, std::string_view separator = ", ") {
    if (!item.empty()) {
        list = list.empty() ? item : list + plain(separator) + item;
    }
}

std::string flattened(const Text& text) {
    std::string flat;
    for (const Run& run : text) {
        flat += run.text;
    }
    return flat;
}

bool are_distinct(const std::vector<Text>& texts) {
    std::set<std::string> seen;
    return std::ranges::all_of(texts, [&](const Text& text) {
        return !text.empty() && seen.insert(flattened(text)).second;
    });
}

Text setting_label(const std::string& key, const std::string& value) {
    if (value.empty() || value == "none") {
        return key == "chi" ? plain("no χ-factor") : Text();
    }
    if (key == "cutoff") {
        return plain("cut-off " + value + " ") + with_shifted_numbers("cm-1", Run::Place::raised);
    }
    if (key != "shape" && key != "chi") {
        return plain(value);
    }
    const std::size_t options = std::min(value.find(" ("), value.size());
    return plain(capitalised(value).insert(options, key == "chi" ? " χ-factor" : " shape"));
}

std::string file_name(const Description& description) {
    const std::filesystem::path path = std::filesystem::path(description.path).lexically_normal();
    return path.has_filename() ? path.filename() : path.parent_path().filename();
}

/// Fills in what the results share, and returns a name for each.
std::vector<Text> describe_results(const Results& results, Heading& heading) {
    const Description& first = *results[0];
    const bool is_one_gas = std::ranges::all_of(
        results, [&](const Description* other) { return other->molecule == first.molecule; });
    if (is_one_gas && !first.molecule.empty()) {
        heading.title = formula(first.molecule) + plain(fmt::format(" {}", quantity_name(first)));
    } else {
        heading.title = plain(capitalised(quantity_name(first)));
    }
    if (heading.title.empty() && results.size() == 1) {
        heading.title = plain(file_name(first));
    }

    std::vector<Text> names;
    for (const Description* result : results) {
        names.push_back(is_one_gas ? Text() : formula(result->molecule));
    }
    const bool are_recorded = std::ranges::all_of(
        results, [](const Description* result) { return !setting(*result, "shape").empty(); });
    for (const std::string key :
         {"shape", "chi", "cutoff", "lines", "atmosphere", "continua", "path", "instrument"}) {
        const std::string value = setting(first, key);
        if (std::ranges::all_of(results,
                                [&](auto other) { return setting(*other, key) == value; })) {
            // Only a record tells that there was no χ-factor.
            append(heading.subtitle,
                   are_recorded || !value.empty() ? setting_label(key, value) : Text());
        } else if (are_recorded) {
            for (std::size_t i = 0; i < results.size(); ++i) {
                append(names[i], setting_label(key, setting(*results[i], key)));
            }
        }
    }
    for (const bool needs_folder : {false, true}) {
        if (!are_distinct(names)) {
            for (std::size_t i = 0; i < results.size(); ++i) {
                names[i] = plain(needs_folder ? results[i]->path : file_name(*results[i]));
            }
        }
    }
    return names;
}

}  // namespace

Text operator+(Text left, const Text& right) {
    left.insert(left.end(), right.begin(), right.end());
    return left;
}

Text plain(std::string_view text) {
    std::string clean;
    while (!text.empty() && clean.size() < longest_text) {
        const std::size_t size = character_size(text);
        clean += size == 0 ? "\uFFFD" : text.substr(0, size);
        text.remove_prefix(std::max<std::size_t>(size, 1));
    }
    return clean.empty() ? Text() : Text{{text.empty() ? clean : clean + "…"}};
}

Text with_minus(std::string_view number) {
    return number.starts_with('-') ? plain("−" + std::string(number.substr(1))) : plain(number);
}

Text power_of_ten(int exponent) {
    return plain("10") + shifted(with_minus(std::to_string(exponent)), Run::Place::raised);
}

Text scaled_label(const Text& name, std::string_view unit, int exponent) {
    Text scale = exponent == 0 ? Text() : power_of_ten(exponent);
    append(scale, with_shifted_numbers(unit == "1" ? "" : unit, Run::Place::raised), " ");
    return scale.empty() ? name : name + plain(" (") + scale + plain(")");
}

bool is_derivative(const Description& description) {
    return description.quantity.starts_with("d_") &&
           description.quantity.find("_d_", 2) != std::string::npos;
}

Text value_label(const Description& description, int exponent) {
    const std::string name = capitalised(quantity_name(description));
    return scaled_label(plain(name.empty() ? "Value" : name), description.unit, exponent);
}

Text level_label(const Level& level) {
    Text text = plain(level.name);
    const auto add = [&](double value, int digits, std::string_view unit) {
        append(text, std::isfinite(value) ? number(value, digits) + plain(unit) : Text());
    };
    add(level.height, 4, " km");
    add(level.pressure, 3, " atm");
    add(level.temperature, 4, " K");
    return text.empty() ? plain(fmt::format("level {}", level.number)) : text;
}

Heading describe(const Result& result) {
    Heading heading;
    describe_results({&result.description()}, heading);
    return heading;
}

Heading describe(std::span<const Curve> curves) {
    const auto level_of = [](const Curve& curve) -> const Level& {
        return curve.result->description().levels.at(curve.level);
    };
    Results results;
    for (const Curve& curve : curves) {
        if (std::ranges::find(results, &curve.result->description()) == results.end()) {
            results.push_back(&curve.result->description());
        }
    }
    Heading heading;
    const std::vector<Text> names = describe_results(results, heading);

    // PT-tables give a level's number and no more.
    const Text by_number = level_label({level_of(curves[0]).number});
    std::set<std::string> labels;
    bool is_one_number = true;
    for (const Curve& curve : curves) {
        labels.insert(flattened(level_label(level_of(curve))));
        is_one_number &= level_of(curve).number == level_of(curves[0]).number;
    }
    const bool is_one_level = curves.size() == results.size() &&
                              (labels.size() == 1 || (labels.size() == 2 && is_one_number &&
                                                      labels.contains(flattened(by_number))));
    if (is_one_level) {
        append(heading.title, labels.size() == 1 ? level_label(level_of(curves[0])) : by_number);
    }
    if (curves.size() == 1 && curves[0].name.empty()) {
        return heading;
    }
    for (const Curve& curve : curves) {
        Text& entry = heading.legend.emplace_back(plain(curve.name));
        if (entry.empty() && results.size() > 1) {
            entry =
                names[std::ranges::find(results, &curve.result->description()) - results.begin()];
        }
        append(entry, is_one_level ? Text() : level_label(level_of(curve)), ": ");
    }
    if (!are_distinct(heading.legend)) {
        for (std::size_t i = 0; i < curves.size(); ++i) {
            append(heading.legend[i], plain(fmt::format("level {}", level_of(curves[i]).number)));
        }
    }
    return heading;
}

}  // namespace marfa::results::plot
