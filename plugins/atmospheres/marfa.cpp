// The Fortran MARFA's profiles: a title, the number of levels, perhaps a heading, then the rows.
#include <fmt/format.h>
#include <marfa/sdk/atmosphere.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <limits>

#include "atmospheres/marfa_title.hpp"
#include "atmospheres/profile.hpp"
#include "common/text.hpp"
#include "support/fortran_number.hpp"
#include "support/stream_lines.hpp"

namespace marfa::atmospheres {
namespace {

constexpr std::array column_names{"height", "pressure", "temperature", "number density"};

/// A line that is not blank or a comment.
struct Row {
    std::uint64_t line;
    std::string_view text;
    std::vector<std::string_view> fields;

    /// Even broken ones: a damaged level must not pass for a heading.
    [[nodiscard]] bool has_numbers() const {
        return std::ranges::count_if(fields, [](std::string_view field) {
                   const std::size_t start = field.find_first_not_of("+-.\"");
                   return start < field.size() && support::is_digit(field[start]);
               }) >= 2;
    }

    /// One whole number, which words may follow.
    [[nodiscard]] bool is_count() const {
        return !fields[0].empty() && std::ranges::all_of(fields[0], support::is_digit) &&
               support::parse_real(fields[0]) &&
               (fields.size() == 1 || !support::parse_real(fields[1]));
    }
};

/// Fields stand between blanks, or commas or semicolons, two of which enclose an empty one. Commas
/// within fields that blanks or semicolons separate are decimal commas, and stay.
std::vector<std::string_view> split(std::string_view text) {
    text = support::trim(text.substr(0, text.find_first_of("#!")));
    const bool has_semicolons = text.find(';') != std::string_view::npos;
    bool has_blank_separators = false;
    for (std::size_t i = 1; i < text.size(); ++i) {
        has_blank_separators |= support::is_digit(text[i - 1]) && support::is_blank(text[i]) &&
                                !support::trim(text.substr(i)).starts_with(',');
    }
    const std::string_view ends = has_semicolons || has_blank_separators ? " \t;" : " \t,";

    std::vector<std::string_view> fields;
    while (!text.empty()) {
        fields.push_back(text.substr(0, text.find_first_of(ends)));
        text = support::trim(text.substr(fields.back().size()));
        if (fields.back().ends_with(',')) {
            fields.back().remove_suffix(1);
        } else if (text.starts_with(',') || text.starts_with(';')) {
            text = support::trim(text.substr(1));
        }
    }
    while (!fields.empty() && fields.back().empty()) {
        fields.pop_back();
    }
    return fields;
}

std::vector<Row> rows_of(std::string_view content) {
    std::vector<Row> rows;
    for (support::TextLines text(content); text.next();) {
        if (std::vector fields = split(text.line());
            !fields.empty() && !support::is_blank_or_comment(text.line())) {
            rows.push_back({text.number(), text.line(), std::move(fields)});
        }
    }
    return rows;
}

/// The index of the row with the number of levels, or rows.size(). The title may be a number too.
std::size_t find_count(const std::vector<Row>& rows) {
    std::size_t found = rows.size();
    for (std::size_t i = 0; i < rows.size(); ++i) {
        if (rows[i].is_count()) {
            found = i;
            if (rows[i].line > 1) {
                break;
            }
        } else if (rows[i].has_numbers() && support::parse_real(rows[i].fields[0]) &&
                   rows[i].line > 1) {
            break;
        }
    }
    return found;
}

sdk::Level parse_level(const Row& row, const std::string& file, bool has_decimal_commas) {
    std::array<double, column_names.size()> values{};
    for (std::size_t i = 0; i < values.size(); ++i) {
        const std::string_view field = i < row.fields.size() ? row.fields[i] : "";
        std::string plain(field);
        std::ranges::replace(plain, has_decimal_commas ? ',' : '.', '.');
        const std::optional<double> value = support::parse_real(plain);
        if (!value) {
            throw sdk::BadInput(fmt::format(
                "{}:{}: the {} (column {}) {}{}\n  {}", file, row.line, column_names[i], i + 1,
                field.empty() ? "is missing" : "is not a number: " + support::quoted(field),
                field.find(',') != std::string_view::npos ? "; write decimals with a point" : "",
                support::quoted(row.text)));
        }
        values[i] = *value;
    }
    return {.height = values[0],
            .pressure = values[1],
            .temperature = values[2],
            .mixing_ratio = std::numeric_limits<double>::quiet_NaN(),
            .number_density = values[3]};
}

class MarfaAtmosphere {
public:
    explicit MarfaAtmosphere(const sdk::Context& context) : context_(context) {}

    static int recognise(std::string_view name, std::string_view head) {
        const std::vector<Row> rows = rows_of(head.substr(0, 4096));
        const std::size_t count = find_count(rows);
        for (std::size_t i = count + 1; i < std::min(count + 3, rows.size()); ++i) {
            if (rows[i].fields[0].starts_with('*')) {
                return MARFA_NOT_MINE;  // the RFM's files also begin with a count
            }
            if (rows[i].has_numbers() && rows[i].fields.size() == column_names.size()) {
                return contrary_headings(head.substr(0, 4096)) ? MARFA_MAYBE_MINE : MARFA_MINE;
            }
        }
        return count < rows.size() || name.ends_with(".dat") ? MARFA_MAYBE_MINE : MARFA_NOT_MINE;
    }

    void read(sdk::Stream& stream, const sdk::LevelSink& sink) const {
        const std::string file = stream.name();
        const std::string content = support::read_small_file(stream);
        const std::vector<Row> rows = rows_of(content);
        if (rows.empty()) {
            throw sdk::BadInput(file + " is empty: it holds no levels");
        }
        const std::size_t count = find_count(rows);
        if (count == rows.size()) {
            const Row& row = rows[rows[0].line == 1 && rows.size() > 1 ? 1 : 0];
            throw sdk::BadInput(
                fmt::format("{}:{}: the number of levels must follow the title\n  {}", file,
                            row.line, support::quoted(row.text)));
        }

        std::span levels = std::span(rows).subspan(count + 1);
        while (!levels.empty() && !levels[0].has_numbers()) {
            levels = levels.subspan(1);
        }
        // Beside decimal points, a comma may separate thousands.
        const bool has_decimal_commas = std::ranges::none_of(levels, [](const Row& row) {
            return row.text.substr(0, row.text.find_first_of("#!")).find('.') != row.text.npos;
        });
        std::vector<PlacedLevel> result;
        for (const Row& row : levels) {
            result.push_back({parse_level(row, file, has_decimal_commas), row.line});
        }
        if (levels.empty() ||
            support::parse_real(rows[count].fields[0]) != static_cast<double>(levels.size())) {
            throw sdk::BadInput(
                fmt::format("{}:{}: the number of levels is given as {}, but {} rows follow", file,
                            rows[count].line, rows[count].fields[0], levels.size()));
        }
        const auto wide = std::ranges::find_if(
            levels, [](const Row& row) { return row.fields.size() > column_names.size(); });
        if (wide != levels.end()) {
            context_.warn(fmt::format(
                "{}:{}: only four columns are read, as height, pressure, temperature and "
                "number density",
                file, wide->line));
        }
        if (const auto line = contrary_headings(std::string_view(content).substr(0, 4096))) {
            throw sdk::BadInput(fmt::format(
                "{}:{}: the headings differ from this format's height in km, pressure in atm, "
                "temperature in K and molecules/(cm2 km): read the file with 'plugin: table'",
                file, *line));
        }
        if (needs_amount(context_)) {
            const auto size = static_cast<std::size_t>(levels[0].text.data() - content.data());
            settle_gas(std::string_view(content).substr(0, size), file, result);
        } else if (context_.options().has("mixing_ratio")) {
            for (PlacedLevel& placed : result) {
                placed.level.mixing_ratio = context_.option("mixing_ratio").number();
                placed.level.number_density = NAN;
            }
        }
        add_levels(result, sink);
    }

private:
    /// The format holds one gas. Others may stand in a table beside the file, as those of Venus do.
    void settle_gas(std::string_view header, const std::string& file,
                    std::vector<PlacedLevel>& levels) const {
        const std::optional<NamedGas> other = other_gas(context_, header, file);
        if (!other) {
            return;
        }
        const std::string own = formula_of(context_);
        const std::string beside =
            std::filesystem::path(file).replace_extension().native() + "_gases.csv";
        if (std::error_code unknown; std::filesystem::is_regular_file(beside, unknown)) {
            take_amounts(beside, file, levels);
        } else if (other->is_certain) {
            throw sdk::BadInput(fmt::format(
                "{0}:{1}: the file holds the densities of {2}, and the run is for {3}: {4}; or, if "
                "they are those of {3}, name it in the title",
                file, other->line, other->formula, own, how_to_give_amount));
        } else {
            context_.warn(fmt::format(
                "{0}:{1}: the file may be for {2}, but its densities are taken for {3}; if that is "
                "right, begin the title with {3}",
                file, other->line, other->formula, own));
        }
    }

    void take_amounts(const std::string& path, const std::string& file,
                      std::vector<PlacedLevel>& levels) const {
        sdk::Stream stream = context_.open(path);
        const std::vector<PlacedLevel> amounts = read_table(context_, stream);
        const auto is_same = [](const PlacedLevel& a, const PlacedLevel& b) {
            return std::abs(a.level.pressure / b.level.pressure - 1) < 1e-3 &&
                   std::abs(a.level.temperature / b.level.temperature - 1) < 1e-3;
        };
        if (!std::ranges::equal(levels, amounts, is_same)) {
            throw sdk::BadInput(
                fmt::format("{} must have the pressures and temperatures of {}, in the same order",
                            path, file));
        }
        for (std::size_t i = 0; i < levels.size(); ++i) {
            levels[i].level.mixing_ratio = amounts[i].level.mixing_ratio;
            levels[i].level.number_density = amounts[i].level.number_density;
        }
    }

    sdk::Context context_;
};

}  // namespace
}  // namespace marfa::atmospheres

MARFA_PLUGINS(marfa::sdk::atmosphere<marfa::atmospheres::MarfaAtmosphere>({
    .name = "marfa",
    .summary = "The Fortran MARFA's profiles: height, pressure, temperature and number density",
    .options = {marfa::atmospheres::mixing_ratio_option()},
}))
