#include "readers/exomol_definition.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "support/companions.hpp"
#include "support/fortran_number.hpp"
#include "support/stream_lines.hpp"

namespace marfa::readers {
namespace {

using Json = nlohmann::json;

/// Names are as "v" or "hunda:v".
void note_column(std::string_view name, std::size_t column, LabelColumns& columns) {
    name = name.substr(name.rfind(':') + 1);
    if (name == "v" || name == "K" || name == "k") {
        std::size_t& place = columns[name == "v" ? label_v : label_k];
        place = place == 0 && column > 4 ? column : place;
    }
}

/// Each row is a value, and a comment that says what it is.
void read_text(sdk::Stream& stream, ExomolDefinition& definition) {
    ExomolDefinition::Broadener unnamed, *gas = &unnamed;
    std::size_t columns = 4;  // of the .states file, so far
    support::for_each_line(stream, [&](std::string_view row) {
        const std::string text = support::lower_case(row);
        const auto says = [&](const char* words) { return text.find(words) != text.npos; };
        const std::string_view word = support::take_word(row, " \t#");
        const std::optional<double> number = support::parse_real(word);
        if (says("default value of lorentzian half-width")) {
            definition.general.half_width = number;
        } else if (says("default value of temperature exponent")) {
            definition.general.exponent = number;
        } else if (says("label for a particular broadener")) {
            gas = &definition.broadeners[support::lower_case(word)];
        } else if (says("filename of particular broadener")) {
            gas->file = support::file_name(word);
        } else if (says("value of lorentzian half-width for")) {
            gas->half_width = number;
        } else if (says("value of temperature exponent for")) {
            gas->exponent = number;
        } else if (says("iso-slug")) {
            definition.slug = word;
        } else if (says("isotopologue mass")) {
            definition.mass = number;
        } else if (says("maximum temperature of linelist")) {
            definition.highest_temperature = number;
        } else if (says("uncertainty availability") || says("lifetime availability") ||
                   says("g-factor availability")) {
            columns += number == 1 ? 1 : 0;
        } else if (says("# quantum label")) {
            note_column(word, ++columns, definition.label_columns);
        }
    });
}

/// Null if there is no such member.
const Json& member(const Json& object, const char* name) {
    static const Json absent;
    const auto found = object.find(name);
    return found != object.end() ? *found : absent;
}

void take(const Json& value, std::optional<double>& number) {
    if (value.is_number()) {
        number = value.get<double>();
    } else if (value.is_string()) {
        number = support::parse_real(value.get<std::string>());
    }
}

void take(const Json& value, std::string& text) {
    if (value.is_string()) {
        text = support::file_name(value.get<std::string>());
    }
}

Json parse_json(sdk::Stream& stream) {
    // ExoMol writes these files with Python, which spells a missing number NaN.
    const std::string content = support::read_small_file(stream);
    std::string strict;
    std::string_view rest = content;
    for (std::size_t at = 0; (at = rest.find("NaN")) != rest.npos; rest.remove_prefix(at + 3)) {
        strict.append(rest.substr(0, at)).append("null");
    }
    try {
        return Json::parse(strict.append(rest));
    } catch (const Json::exception& fault) {
        std::string_view cause = fault.what();
        cause.remove_prefix(cause.find(' ') + 1);
        throw sdk::BadInput(
            fmt::format("{} is not JSON: {}", stream.name(), support::quoted(cause)));
    }
}

void read_json(sdk::Stream& stream, ExomolDefinition& definition) {
    const Json root = parse_json(stream);
    take(member(member(root, "isotopologue"), "iso_slug"), definition.slug);
    take(member(member(root, "isotopologue"), "mass_in_Da"), definition.mass);
    take(member(member(root, "dataset"), "max_temperature"), definition.highest_temperature);

    const Json& broad = member(root, "broad");
    take(member(broad, "default_Lorentzian_half-width"), definition.general.half_width);
    take(member(broad, "default_temperature_exponent"), definition.general.exponent);
    for (const auto& [name, entry] : broad.items()) {
        if (entry.is_object()) {
            ExomolDefinition::Broadener& gas = definition.broadeners[support::lower_case(name)];
            take(member(entry, "filename"), gas.file);
            take(member(entry, "Lorentzian_half_width"), gas.half_width);
            take(member(entry, "temperature_exponent"), gas.exponent);
        }
    }

    const Json& fields = member(member(member(root, "dataset"), "states"), "states_file_fields");
    if (fields.is_array()) {
        definition.label_columns = {};
        for (std::size_t i = 0; i < fields.size(); ++i) {
            std::string name;
            take(member(fields[i], "name"), name);
            note_column(name, i + 1, definition.label_columns);
        }
    }
}

}  // namespace

std::optional<Width> ExomolDefinition::Broadener::width() const {
    if (!half_width || !exponent || !(*half_width > 0)) {
        return std::nullopt;
    }
    return Width{bars_per_atm * *half_width, *exponent};
}

ExomolDefinition read_definition(const ExomolFiles& files) {
    ExomolDefinition definition;
    if (auto text = files.open(".def")) {
        definition.file = text->name();
        read_text(*text, definition);
    }
    if (auto json = files.open(".def.json")) {
        definition.file = json->name();
        read_json(*json, definition);
    }
    return definition;
}

}  // namespace marfa::readers
