// HITRAN and HITEMP line lists of 160-character records, or of 100 as before 2004 and in AER's.
#include <fmt/format.h>
#include <marfa/sdk/reader.hpp>

#include <algorithm>
#include <array>

#include "common/text.hpp"
#include "readers/aer.hpp"
#include "readers/intensity_temperature.hpp"
#include "readers/label_columns.hpp"
#include "readers/par_record.hpp"
#include "readers/records.hpp"

namespace marfa::readers {
namespace {

using support::TextLines;

constexpr std::size_t record_length = 160;
constexpr std::size_t old_record_length = 100;
constexpr std::size_t quanta_end = 127;

/// Where a record can end if its last fields were blank and trailing blanks were cut.
constexpr std::array<std::size_t, 5> field_ends{par_core_length, 133, 145, 146, 153};
constexpr std::array<std::size_t, 5> old_field_ends{par_core_length, 91, 94, aer::flag_start,
                                                    old_record_length};

/// What a file's first lines show of the rest.
struct Survey {
    std::size_t records = 0;
    std::size_t others = 0;   // lines that are neither records nor comments
    std::size_t longest = 0;  // of the records, without trailing blanks
    bool is_aer = false;
};

Survey survey(const Opening& opening) {
    constexpr std::size_t enough = 20;
    Survey found;
    for (TextLines text(opening.records); found.records + found.others < enough && text.next();) {
        if (support::is_blank_or_comment(text.line())) {
            continue;
        }
        if (aer::is_header(text.line()) || aer::is_coupling(text.line())) {
            found.is_aer = true;
            continue;
        }
        try {
            parse_par_core(text.line());
            ++found.records;
            found.longest = std::max(found.longest, support::trim_end(text.line()).size());
        } catch (const sdk::BadInput&) {
            ++found.others;
        }
    }
    found.is_aer =
        (found.is_aer || aer::has_header(opening.title)) && found.longest <= old_record_length;
    return found;
}

/// A record of the wrong length may have all that a run needs, but it means that lines were lost.
void check_length(const TextLines& text, const Survey& file) {
    const std::string_view record = text.line();
    if (record.size() > record_length) {
        const std::string_view rest = support::trim(record.substr(record_length));
        if (!rest.empty() && rest[0] != ',') {  // HAPI's tables add parameters after a comma
            throw sdk::BadInput(
                fmt::format("the record goes on after column {} with {}; is a line end missing?",
                            record_length, support::quoted(rest)));
        }
    } else if (file.longest > quanta_end) {
        const bool ends_with_field = std::ranges::count(field_ends, record.size()) > 0;
        if (!ends_with_field || (!text.has_line_end() && record.size() < file.longest)) {
            throw sdk::BadInput(
                fmt::format("the record is cut short in the {}: it has {} of {} characters",
                            record.size() < quanta_end ? "quantum numbers" : "codes and weights",
                            record.size(), record_length));
        }
    } else if (file.longest == old_record_length && record.size() < old_record_length &&
               (!text.has_line_end() || std::ranges::count(old_field_ends, record.size()) == 0)) {
        throw sdk::BadInput(fmt::format("the record is cut short: it has {} of {} characters",
                                        record.size(), old_record_length));
    }
}

class HitranReader {
public:
    explicit HitranReader(const sdk::Context& context) : context_(context) {}

    static int recognise(std::string_view name, std::string_view head) {
        // A binary file would cost an exception for each "line".
        const bool is_binary = head.substr(0, 64).find('\0') != std::string_view::npos;
        const Survey file = survey(split_title(is_binary ? "" : head));
        if (file.records > file.others &&
            (file.longest == old_record_length || file.is_aer ||
             (file.longest > quanta_end && file.longest <= record_length))) {
            return MARFA_MINE;
        }
        const bool may_be = file.records > 0 || file.is_aer || name.ends_with(".par");
        return may_be ? MARFA_MAYBE_MINE : MARFA_NOT_MINE;
    }

    void read(sdk::LineSource& source, sdk::LineSink& whole) const {
        const std::string name = source.stream().name();
        const Opening opening = peek_opening(source.stream());
        const Survey file = survey(opening);
        constexpr double usual = sdk::reference_temperature;
        if (const auto found = intensity_temperature(opening.records, usual);
            found && *found != usual) {
            throw sdk::BadInput(wrong_temperature(name, *found, usual));
        }
        const auto extras = wanted_fields(whole, par_extras);
        const LabelColumns labels =
            file.longest > old_record_length ? LabelColumns(whole) : LabelColumns();
        Tally no_self_width, couplings, other_couplings;
        const auto parse = [&](const TextLines& text, LineOutput& out) {
            const std::string_view record = text.line();
            if (aer::is_coupling(record)) {
                count_coupling(record, couplings, other_couplings);
                return;
            }
            if (file.is_aer && file.records > 0 && aer::is_header(record)) {
                return;
            }
            sdk::LineRecord line = parse_par_core(record);
            if (record.size() != record_length) {
                check_length(text, file);
                if (line.self_half_width == 0 &&
                    (file.is_aer || record.size() == old_record_length)) {
                    line.self_half_width = file.is_aer ? aer::self_half_width(line) : 0;
                    ++no_self_width;
                }
            }
            if (!out.add(line)) {
                return;
            }
            if (record.size() > quanta_end) {  // older, shorter forms keep other quantities there
                for (const auto& [column, field] : extras) {
                    out.set_extra(column, parse_par_extra(record, field));
                }
            }
            if (labels.size() != 0) {
                labels.set(par_quanta(record), line.molecule, out);
            }
        };
        read_records(source, context_, "HITRAN", parse, Comments::skip,
                     {opening.title_lines, true, extras.size() + labels.size() != 0});
        no_self_width.report(context_, source,
                             file.is_aer
                                 ? "of this AER list have a self half-width of 0, and as in "
                                   "LNFL take air's, or five times that for H2O"
                                 : "have a self half-width of 0, which is used as it is");
        couplings.report(context_, source,
                         "hold AER's line coupling, which is not used: the wings of those bands "
                         "will differ from LBLRTM's");
        if (other_couplings.count() > 0) {
            context_.info(name + ": AER's line coupling, here of other molecules, is not used");
        }
        if (file.longest > record_length &&
            extras.size() + labels.size() < whole.wanted_columns().size()) {
            context_.warn(name +
                          ": the parameters after column 160 are not read; as NAME.data, beside "
                          "HAPI's NAME.header, they would be");
        }
    }

private:
    /// Counts it for the run's own molecule, or for another.
    void count_coupling(std::string_view record, Tally& own, Tally& other) const {
        const int wanted = context_.molecule();
        ++(wanted == 0 || support::parse_real(record.substr(0, 2)) == wanted ? own : other);
    }

    sdk::Context context_;
};

}  // namespace
}  // namespace marfa::readers

MARFA_PLUGINS(marfa::sdk::reader<marfa::readers::HitranReader>({
    .name = "hitran",
    .summary = "HITRAN and HITEMP line lists of 160- or 100-character records (.par)",
}))
