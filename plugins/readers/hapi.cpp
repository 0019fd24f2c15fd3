// HAPI's tables. NAME.data has fields of fixed width, then extra ones between commas; the JSON in
// NAME.header names them.
#include <nlohmann/json.hpp>

#include <cmath>

#include "readers/label_columns.hpp"
#include "readers/named_columns.hpp"
#include "readers/text_lists.hpp"
#include "support/companions.hpp"
#include "support/fortran_number.hpp"
#include "support/stream_lines.hpp"

namespace marfa::readers {
namespace {

struct Header {
    support::TableLayout layout;                             // of the fixed fields, then the extra
    std::vector<std::pair<std::size_t, std::size_t>> fixed;  // start and width
    std::size_t fixed_length = 0;
    std::int64_t rows = -1;

    /// Where the four fields of quantum labels start, if the table has them all.
    [[nodiscard]] std::optional<std::array<std::size_t, 4>> quanta_starts() const {
        constexpr std::array names{"global_upper_quanta", "global_lower_quanta",
                                   "local_upper_quanta", "local_lower_quanta"};
        std::array<std::size_t, 4> starts{};
        for (std::size_t i = 0; i < names.size(); ++i) {
            const auto index = static_cast<std::size_t>(
                std::ranges::find(layout.headings, names[i], &support::Heading::name) -
                layout.headings.begin());
            if (index >= fixed.size() || fixed[index].second != 15) {
                return std::nullopt;
            }
            starts[i] = fixed[index].first;
        }
        return starts;
    }

    void split(std::string_view record, std::vector<std::string_view>& cells) const {
        if (record.size() < fixed_length) {
            throw sdk::BadInput(fmt::format("the record is cut short: it has {} of {} characters",
                                            record.size(), fixed_length));
        }
        cells.clear();
        for (const auto& [start, width] : fixed) {
            cells.push_back(support::trim(record.substr(start, width)));
        }
        std::string_view rest = support::trim_end(record.substr(fixed_length));
        for (bool first = true; !rest.empty(); first = false) {
            if (rest[0] == layout.separator) {
                rest.remove_prefix(1);
            } else if (!first || !fixed.empty()) {
                throw sdk::BadInput(fmt::format("the record goes on after column {} with {}",
                                                fixed_length, support::quoted(rest)));
            }
            const std::string_view cell = rest.substr(0, rest.find(layout.separator));
            cells.push_back(support::trim(cell));
            rest.remove_prefix(cell.size());
        }
        if (cells.size() != layout.headings.size()) {
            throw sdk::BadInput(
                fmt::format("the record has {} extra parameters, but the header names {}",
                            cells.size() - fixed.size(), layout.headings.size() - fixed.size()));
        }
    }
};

/// Of a format such as "%12.6f".
std::size_t width_of(std::string_view format) {
    const double width = support::parse_real(support::take_word(format, "%.dsfeE")).value_or(0);
    if (!(std::abs(width) >= 1 && std::abs(width) <= 4096)) {
        throw sdk::BadInput("a field's format gives no width");
    }
    return static_cast<std::size_t>(std::abs(width));
}

Header parse_header(const std::string& text) {
    using Json = nlohmann::json;
    const Json json = Json::parse(text, [](int depth, Json::parse_event_t, Json&) {
        return depth < 16 ? true : throw sdk::BadInput("it is nested more than 16 deep");
    });
    Header header;
    const auto add_heading = [&](const std::string& name) {
        header.layout.headings.push_back({name, support::lower_case(name), ""});
    };
    std::size_t start = 0;
    for (const Json& entry : json.at("order")) {
        const auto name = entry.get<std::string>();
        if (json.contains("position") && json["position"].contains(name)) {
            start = json["position"][name].get<std::uint16_t>();
        }
        const std::size_t width = width_of(json.at("format").at(name).get<std::string>());
        add_heading(name);
        header.fixed.emplace_back(start, width);
        start += width;
        header.fixed_length = std::max(header.fixed_length, start);
    }
    for (const Json& name : json.value("extra", Json::array())) {
        add_heading(name.get<std::string>());
    }
    const std::string separator = json.value("extra_separator", ",");
    if (separator.size() != 1) {
        throw sdk::BadInput("its extra_separator must be one character");
    }
    header.layout.separator = separator[0];
    header.rows = json.value("number_of_rows", std::int64_t{-1});
    return header;
}

class HapiReader {
public:
    static constexpr const char* companions[] = {".header", nullptr};
    static constexpr marfa_reader_files files{companions, 0, nullptr};

    explicit HapiReader(const sdk::Context& context) : context_(context) {}

    static int recognise(std::string_view name, std::string_view /*head*/) {
        return support::has_extension(name, ".data") || support::has_extension(name, ".header")
                   ? MARFA_MINE
                   : MARFA_NOT_MINE;
    }

    void read(sdk::LineSource& source, sdk::LineSink& sink) const {
        const std::string file = source.stream().name();
        sdk::Stream header_file = open_header(file);
        const std::string json = support::read_small_file(header_file);
        Header header;
        std::optional<NamedColumns> columns;
        try {
            header = parse_header(json);
            columns.emplace(context_, header.layout, sink, context_.molecule());
        } catch (const std::exception& fault) {
            throw sdk::BadInput(fmt::format("{} is not a HAPI header that can be used: {}",
                                            header_file.name(), fault.what()));
        }
        const std::uint64_t title_lines = peek_opening(source.stream()).title_lines;
        columns->offer(source, sink, [&](const support::TextLines& text) {
            std::vector<std::string_view> cells;
            if (text.number() > title_lines && !support::is_blank_or_comment(text.line())) {
                header.split(text.line(), cells);
            }
            // Codes and quantum numbers can look like numbers for many rows.
            for (std::size_t i = 0; i < cells.size(); ++i) {
                const std::string& name = header.layout.headings[i].name;
                if (name.ends_with("_quanta") ||
                    support::is_one_of(name, "ierr iref line_mixing_flag")) {
                    cells[i] = "text";
                }
            }
            return cells;
        });
        const auto starts = header.quanta_starts();
        const LabelColumns labels = starts ? LabelColumns(sink) : LabelColumns();
        const auto parse = [&](const auto& text, LineOutput& out) {
            header.split(text.line(), out.cells);
            if (const int molecule = columns->add(out.cells, out);
                molecule != 0 && labels.size() != 0) {
                const auto field = [&](std::size_t i) {
                    return text.line().substr((*starts)[i], 15);
                };
                labels.set({field(0), field(1), field(2), field(3)}, molecule, out);
            }
        };
        const std::uint64_t rows = read_records(source, context_, "HAPI", parse, Comments::skip,
                                                {.title_lines = title_lines, .is_hitran = true});
        columns->report(source);
        if (header.rows > 0 && rows != static_cast<std::uint64_t>(header.rows)) {
            context_.warn(
                fmt::format("{} has {} rows, but its header says {}", file, rows, header.rows));
        }
    }

private:
    [[nodiscard]] sdk::Stream open_header(const std::string& file) const {
        if (support::has_extension(file, ".header")) {
            throw sdk::BadInput(file +
                                " only describes a HAPI table: name the .data file beside it");
        }
        if (context_.options().has("header")) {
            return context_.open(context_.option("header").text());
        }
        const std::string_view plain = support::without_compression(file);
        const std::string path = std::string(plain.substr(0, plain.rfind('.'))) + ".header";
        if (auto header = support::open_companion(context_, path)) {
            return *header;
        }
        throw sdk::BadInput(fmt::format(
            "{} needs {}, which names its columns; {{plugin: hitran, path: FILE}} reads the first "
            "160 characters without it",
            file, path));
    }

    sdk::Context context_;
};

}  // namespace

sdk::Plugin hapi_reader() {
    return sdk::reader<HapiReader>({
        .name = "hapi",
        .summary = "HAPI's tables with their extra columns: NAME.data beside NAME.header",
        .reference = "Kochanov et al. 2016, JQSRT 177, 15",
        .options = {{.name = "header",
                     .type = MARFA_TYPE_PATH,
                     .help = "The table's header, if it is not NAME.header."}},
    });
}

}  // namespace marfa::readers
