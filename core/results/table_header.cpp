#include "table_header.hpp"

#include "formats.hpp"

#include "common/text.hpp"

#include <fmt/format.h>

#include <set>

namespace marfa::results {
namespace {

constexpr std::string_view signature = "marfa text ";
constexpr std::string_view unknown = "unknown";

std::string lower_case(std::string_view text) {
    std::string lower(text);
    std::ranges::transform(lower, lower.begin(), [](unsigned char c) { return std::tolower(c); });
    return lower;
}

std::optional<double> between(std::string_view text, std::string_view before,
                              std::string_view after) {
    if (!text.starts_with(before) || !text.substr(before.size()).ends_with(after)) {
        return std::nullopt;
    }
    return to_number(text.substr(before.size(), text.size() - before.size() - after.size()));
}

/// "level 26, 50 km, 1.05 atm, 350.5 K, mixing ratio 0.965"; anything else in it is the name.
Level parse_level(std::string_view text, std::size_t index) {
    Level level{static_cast<std::uint32_t>(index + 1)};
    while (!text.empty()) {
        const std::string_view part = text.substr(0, text.find(", "));
        text.remove_prefix(std::min(text.size(), part.size() + 2));
        if (const auto number = between(lower_case(part), "level ", "");
            number >= 1 && number < 1e9) {
            level.number = static_cast<std::uint32_t>(*number);
        } else if (const auto height = between(part, "", " km")) {
            level.height = *height;
        } else if (const auto pressure = between(part, "", " atm")) {
            level.pressure = *pressure;
        } else if (const auto temperature = between(part, "", " K")) {
            level.temperature = *temperature;
        } else if (const auto ratio = between(part, "mixing ratio ", "")) {
            level.mixing_ratio = *ratio;
        } else {
            level.name.append(level.name.empty() ? "" : ", ").append(part);
        }
    }
    return level;
}

/// "CO2 cross_section in cm2/molecule".
void parse_quantity(std::string_view line, Description& description) {
    const auto known = [](std::string_view word) { return word == unknown ? "" : word; };
    const std::size_t in = line.find(" in ");
    const std::size_t blank = line.substr(0, in).rfind(' ');
    if (in != line.npos && blank != line.npos) {
        description.molecule = known(line.substr(0, blank));
        description.quantity = known(line.substr(blank + 1, in - blank - 1));
        description.unit = known(support::trim(line.substr(in + 4)));
    }
}

std::string one_line(std::string text) {
    std::ranges::replace_if(
        text, [](char c) { return c == '\n' || c == '\r'; }, ' ');
    return text;
}

/// Quoted if need be, and never a formula.
std::string csv_cell(std::string_view text) {
    text = support::trim(text);
    const bool is_formula = text.find_first_of("=+-@") == 0;
    std::string cell(is_formula ? 1 : 0, '\'');
    for (const char c : text) {
        cell.append(c == '"' ? 2 : 1, c);
    }
    return cell.find_first_of(",;\"\t") == cell.npos ? cell : fmt::format("\"{}\"", cell);
}

}  // namespace

void read_comments(std::string_view comments, Description& description) {
    support::TextLines lines(comments);
    while (lines.next() && !lines.line().starts_with(signature)) {
    }
    if (!lines.line().starts_with(signature)) {
        return;
    }
    if (between(lines.line(), signature, "") != 1) {
        throw BadInput(fmt::format("cannot read {}: a newer marfa wrote it, as {}",
                                   description.path, support::quoted(lines.line())));
    }
    if (lines.next()) {
        parse_quantity(lines.line(), description);
    }
    while (lines.next()) {
        const std::string_view line = lines.line();
        if (line.starts_with("marfa_record:")) {
            description.record = comments.substr(line.data() - comments.data());
            return;
        }
        if (line.starts_with("column ") && !line.starts_with("column 1:")) {
            description.levels.push_back(parse_level(support::trim(line.substr(line.find(':') + 1)),
                                                     description.levels.size()));
        }
    }
}

void read_headings(std::span<const std::string> headings, Description& description) {
    const auto split = [](std::string_view heading) -> std::pair<std::string_view, std::string> {
        const std::size_t open = heading.rfind('[');
        if (open == heading.npos || !heading.ends_with(']')) {
            return {heading, ""};
        }
        return {support::trim(heading.substr(0, open)),
                std::string(heading.substr(open + 1, heading.size() - open - 2))};
    };
    const std::string axis = lower_case(headings[0]);
    const auto [axis_name, axis_unit] = split(axis);
    if ((axis_name != "wavenumber" && axis_name != "nu") ||
        (!axis_unit.empty() && axis_unit != "cm-1")) {
        throw BadInput(fmt::format(
            "{} is not a result that marfa reads: a table starts with numbers, or with the heading "
            "'wavenumber [cm-1]', not with {}",
            description.path, support::quoted(headings[0])));
    }

    // The sidecar knows more, but the table may have lost columns since, or be another one.
    Description beside;
    beside.path = description.path + ".record.yaml";
    std::string comments;
    const std::string sidecar = read_small_file(beside.path);
    for (support::TextLines lines(sidecar); lines.next();) {
        if (lines.line().starts_with('#')) {
            comments.append(support::trim(lines.line().substr(1))) += '\n';
        } else if (!lines.line().empty()) {
            description.record.append(lines.line()) += '\n';
        }
    }
    read_comments(comments, beside);
    description.files.push_back(beside.path);

    description.levels.clear();
    std::set<std::string> units;
    for (const std::string& heading : headings.subspan(1)) {
        const auto [name, unit] = split(heading);
        const Level level = parse_level(name, description.levels.size());
        const auto described = std::ranges::find_if(beside.levels, [&](const Level& other) {
            return other.number == level.number && other.name == level.name;
        });
        description.levels.push_back(described == beside.levels.end() ? level : *described);
        description.unit = *units.insert(unit).first;
    }
    if (units.size() > 1) {
        throw BadInput(fmt::format("{}: the columns have different units, [{}] and [{}]",
                                   description.path, *units.begin(), *units.rbegin()));
    }
    if (beside.unit == description.unit) {
        description.molecule = beside.molecule;
        description.quantity = beside.quantity;
    }
}

std::string commented(std::string_view text) {
    std::string comment;
    for (support::TextLines lines(text); lines.next();) {
        comment += fmt::format("#{}{}\n", lines.line().empty() ? "" : " ", lines.line());
    }
    return comment;
}

std::string header_comments(const Description& description, std::span<const std::size_t> levels) {
    const auto said = [](const std::string& word) {
        return word.empty() ? std::string(unknown) : one_line(word);
    };
    std::string text =
        fmt::format("{}1\n{} {} in {}\ncolumn 1: wavenumber in cm-1\n", signature,
                    said(description.molecule), said(description.quantity), said(description.unit));
    const auto part = [](std::string_view before, double value, std::string_view after) {
        return std::isnan(value) ? "" : fmt::format(", {}{:.9g}{}", before, value, after);
    };
    for (std::size_t i = 0; i < levels.size(); ++i) {
        const Level& level = description.levels[levels[i]];
        text += fmt::format("column {}: level {}{}{}{}{}{}{}\n", i + 2, level.number,
                            part("", level.height, " km"), part("", level.pressure, " atm"),
                            part("", level.temperature, " K"),
                            part("mixing ratio ", level.mixing_ratio, ""),
                            level.name.empty() ? "" : ", ", one_line(level.name));
    }
    return commented(text);
}

std::string csv_headings(const Description& description, std::span<const std::size_t> levels) {
    std::string row = "wavenumber [cm-1]";
    for (const std::size_t index : levels) {
        const Level& level = description.levels[index];
        row += ',' + csv_cell(one_line(fmt::format(
                         "{}{}level {}{}", level.name, level.name.empty() ? "" : ", ", level.number,
                         description.unit.empty() ? "" : " [" + description.unit + "]")));
    }
    return row + '\n';
}

std::string info_text(const Result& result) {
    const Description& description = result.description();
    for (const std::string& file : description.files) {
        if (file.ends_with("/info.txt") && file != description.path) {
            const std::string text = read_small_file(file);
            return text.ends_with('\n') ? text : text + '\n';
        }
    }
    const std::string& quantity = description.quantity;
    const std::string atmosphere = setting(description, "atmosphere");
    return fmt::format(
        "Command-Line Arguments:\nInput Molecule: {}\nStart Wavenumber: {}\nEnd Wavenumber: {}\n"
        "Cut Off: {}\nTarget Value: {}\nAtmospheric Profile File: {}\n",
        one_line(description.molecule), result.range().from, result.range().to,
        one_line(setting(description, "cutoff")),
        quantity == "cross_section"            ? "ACS"
        : quantity == "absorption_coefficient" ? "VAC"
                                               : one_line(quantity),
        atmosphere.empty() ? "none" : one_line(atmosphere));
}

}  // namespace marfa::results
