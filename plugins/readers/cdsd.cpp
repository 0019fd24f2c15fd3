// CDSD's lists: HITRAN's first 67 columns, then the self width's exponent and quanta. The option
// `reference_temperature` serves CO2 lists in HITRAN's own layouts too.
#include <marfa/sdk/constants.hpp>

#include <cmath>

#include "readers/intensity_temperature.hpp"
#include "readers/label_columns.hpp"
#include "readers/records.hpp"
#include "readers/text_lists.hpp"
#include "support/fortran_number.hpp"
#include "tips/tips_tables.hpp"

namespace marfa::readers {
namespace {

constexpr int carbon_dioxide = 2;
constexpr std::uint32_t tips_edition = 2025;  // a run's default, so that the two cancel
constexpr ParField self_exponent{"self temperature exponent", 67, 5};
constexpr std::array<ExtraField, 2> extra_fields{{par_extras[0], {"n_self", self_exponent}}};

bool has_self_exponent(std::string_view record) {
    return record.size() > 100 && record[self_exponent.start + 2] == '.' &&
           support::parse_real(record.substr(self_exponent.start, self_exponent.width));
}

/// They stand where HITRAN's do, and the self exponent in the blanks before them.
void set_labels(const LabelColumns& labels, std::string_view record, int molecule,
                LineOutput& out) {
    sdk::HitranQuanta quanta = par_quanta(record);
    std::string upper(quanta.global_upper);
    quanta.global_upper = upper.replace(0, self_exponent.width, self_exponent.width, ' ');
    labels.set(quanta, molecule, out);
}

double temperature_option(const sdk::Context& context, const char* name) {
    const double temperature = context.option(name).number();
    if (!(temperature >= 1)) {
        throw sdk::BadInput(fmt::format("'{}' must be 1 K or more", name));
    }
    return temperature;
}

/// Takes intensities from another temperature to 296 K.
class Cooling {
public:
    Cooling(const sdk::Context& context, double from) : from_(from) {
        marfa_host host = context.host();
        host.molecule = carbon_dioxide;  // it is 0 when a store is made
        const marfa_value no_options{};
        const tips::TipsTables tables(sdk::Context(host, no_options), tips_edition);
        for (const marfa_isotopologue& known : context.isotopologues()) {
            if (known.molecule != carbon_dioxide) {
                continue;
            }
            try {
                log_ratios_[known.number] =
                    std::log(tables.partition_sum(known.number, from) /
                             tables.partition_sum(known.number, sdk::reference_temperature));
            } catch (const sdk::BadInput&) {
                // TIPS ends at different temperatures, so it is a fault only if a line needs it.
            }
        }
    }

    void apply(sdk::LineRecord& line) const {
        const auto ratio = log_ratios_.find(line.isotopologue);
        if (line.molecule != carbon_dioxide || ratio == log_ratios_.end()) {
            throw sdk::BadInput(fmt::format(
                "'reference_temperature' needs an isotopologue of CO2 with a partition sum at {} K",
                from_));
        }
        // With an unknown energy, an intensity is the same at all temperatures.
        if (line.lower_state_energy == sdk::unknown_lower_state_energy || line.wavenumber == 0) {
            return;
        }
        line.intensity *=
            std::exp(ratio->second + log_population(line, sdk::reference_temperature) -
                     log_population(line, from_));
    }

private:
    double from_;
    std::map<int, double> log_ratios_;  // of the partition sums, by isotopologue
};

class CdsdReader {
public:
    explicit CdsdReader(const sdk::Context& context)
        : context_(context), width_temperature_(temperature_option(context, "width_temperature")) {
        if (context.options().has("reference_temperature")) {
            temperature_ = temperature_option(context, "reference_temperature");
        }
    }

    static int recognise(std::string_view /*name*/, std::string_view head) {
        const std::string_view record = first_record(split_title(head).records);
        parse_par_core(record);  // throws for another format
        return has_self_exponent(record) ? MARFA_MINE : MARFA_NOT_MINE;
    }

    void read(sdk::LineSource& source, sdk::LineSink& sink) const {
        const std::string file = source.stream().name();
        const Opening opening = peek_opening(source.stream());
        const std::string_view first = first_record(opening.records);
        const std::size_t length = first.size();
        const bool has_exponent = has_self_exponent(first);
        const std::span<const ExtraField> fields(extra_fields);
        const auto extras = wanted_fields(sink, has_exponent   ? fields
                                                : length > 127 ? par_extras
                                                               : fields.first(0));
        const LabelColumns labels = length > 120 ? LabelColumns(sink) : LabelColumns();
        check_temperature(file, opening.records);
        std::optional<Cooling> cooling;
        if (temperature_.value_or(sdk::reference_temperature) != sdk::reference_temperature) {
            cooling.emplace(context_, *temperature_);
            context_.info(
                fmt::format("{}: intensities are converted from {} K, and half-widths are "
                            "taken to be for {} K ('width_temperature')",
                            file, *temperature_, width_temperature_));
        }
        const auto parse = [&](const auto& text, LineOutput& out) {
            const std::string_view record = text.line();
            sdk::LineRecord line = parse_par_core(record);
            require_length(record, length);
            out.read_energy(line);
            if (cooling) {
                cooling->apply(line);
            }
            if (width_temperature_ != sdk::reference_temperature) {
                cool_widths(line, has_exponent ? parse_par_extra(record, self_exponent) : NAN);
            }
            if (out.add(line)) {
                for (const auto& [column, field] : extras) {
                    out.set_extra(column, parse_par_extra(record, field));
                }
                if (labels.size() != 0) {
                    set_labels(labels, record, line.molecule, out);
                }
            }
        };
        read_records(source, context_, "CDSD", parse, Comments::skip,
                     {.title_lines = opening.title_lines, .is_hitran = true});
    }

private:
    void cool_widths(sdk::LineRecord& line, double own_exponent) const {
        const double ratio = width_temperature_ / sdk::reference_temperature;
        const double exponent = line.temperature_exponent;
        line.air_half_width *= static_cast<float>(std::pow(ratio, exponent));
        line.self_half_width *=
            static_cast<float>(std::pow(ratio, std::isnan(own_exponent) ? exponent : own_exponent));
    }

    void check_temperature(const std::string& file, std::string_view records) const {
        const double taken = temperature_.value_or(sdk::reference_temperature);
        const std::optional<double> found = intensity_temperature(records, taken);
        if (found && *found != taken) {
            throw sdk::BadInput(wrong_temperature(file, *found, taken));
        }
        std::string name = support::lower_case(file.substr(file.rfind('/') + 1));
        std::erase_if(name, [](char c) { return c == '-' || c == '_'; });
        if (!found && !temperature_ &&
            (name.starts_with("cdsd1000") || name.starts_with("cdsdvenus"))) {
            context_.warn(file +
                          ": its intensities are taken to be for 296 K, which its records do not "
                          "confirm; look in its documentation, and give 'reference_temperature'");
        }
    }

    sdk::Context context_;
    std::optional<double> temperature_;  // K, of the intensities, if the user gives it
    double width_temperature_;
};

}  // namespace

sdk::Plugin cdsd_reader() {
    return sdk::reader<CdsdReader>({
        .name = "cdsd",
        .summary = "The Carbon Dioxide Spectroscopic Databank: CDSD-HITEMP, CDSD-4000 and others",
        .options = {{.name = "reference_temperature",
                     .unit = "K",
                     .help = "For which the list gives its intensities, if not 296 K"},
                    {.name = "width_temperature",
                     .unit = "K",
                     .default_value = "296",
                     .help = "For which the list gives its half-widths"}},
    });
}

}  // namespace marfa::readers
