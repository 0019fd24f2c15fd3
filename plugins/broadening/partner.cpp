#include "broadening/partner.hpp"

#include "broadening/source_columns.hpp"

#include <marfa/abi/labels.h>

#include <fmt/format.h>

#include <algorithm>

namespace marfa::broadening {
namespace {

// The fit's values pass as further columns, under the names that the log gives them.
constexpr std::array<const char*, 3> fit_columns{"HITRAN's fit", "the fit's exponent",
                                                 "HITRAN's fit of the shift"};

class FittedLines {
public:
    FittedLines(const sdk::Lines& given, const Fit* fit) : lines(given) {
        if (fit == nullptr) {
            return;
        }
        const Column j_upper(given, MARFA_J_UPPER), j_lower(given, MARFA_J_LOWER);
        const Column k_upper(given, MARFA_K_UPPER), k_lower(given, MARFA_K_LOWER);
        const Column v_upper(given, MARFA_V_UPPER), v_lower(given, MARFA_V_LOWER);
        const std::size_t count = given.count;
        values_.resize(fit_columns.size() * count);
        for (std::size_t i = 0; i < count; ++i) {
            const double change =
                v_upper[i] >= 0 && v_lower[i] >= 0 ? v_upper[i] - v_lower[i] : NAN;
            const Fitted fitted = fit->at(
                {j_upper[i], j_lower[i], k_upper[i], k_lower[i], change, given.air_half_width[i]});
            values_[i] = fitted.half_width > 0 ? fitted.half_width : NAN;
            values_[count + i] = fitted.exponent;
            values_[2 * count + i] = fitted.shift;
        }
        names_.assign(given.extra_names, given.extra_names + given.extra_count);
        columns_.assign(given.extra_values, given.extra_values + given.extra_count);
        for (std::size_t column = 0; column < fit_columns.size(); ++column) {
            names_.push_back(fit_columns[column]);
            columns_.push_back(values_.data() + column * count);
        }
        lines.extra_count = names_.size();
        lines.extra_names = names_.data();
        lines.extra_values = columns_.data();
    }

    sdk::Lines lines;

private:
    std::vector<double> values_;
    std::vector<const char*> names_;
    std::vector<const double*> columns_;
};

}  // namespace

std::string absorber_of(const sdk::Context& context) {
    const auto known = context.isotopologues();
    return std::ranges::find(known, context.molecule(), &marfa_isotopologue::molecule)->formula;
}

sdk::Option revised_option() {
    return {.name = "revised",
            .type = MARFA_TYPE_BOOLEAN,
            .default_value = "false",
            .help = "For CO2 in He: HITRAN's later exponent, 0.58 to 0.71, in place of 0.30."};
}

Partner::Partner(const sdk::Context& context, std::string name, std::optional<double> air_scale)
    : absorber_(absorber_of(context)),
      name_(std::move(name)),
      fit_(find_fit(absorber_, name_,
                    context.options().has("revised") && context.option("revised").boolean())) {
    if (air_scale && *air_scale <= 0) {
        throw sdk::BadInput("the 'air_scale' of " + name_ + " must be above 0");
    }
    const bool is_self = name_ == absorber_;
    const std::string suffix = column_suffix(name_);
    std::vector<Source>& widths = half_width_.sources;
    if (name_ != "air" && (!is_self || fit_ != nullptr)) {
        widths.push_back({"gamma_" + suffix, "n_" + suffix, "n_air"});
        shift_.sources.push_back({"delta_" + suffix});
    }
    if (is_self) {
        widths.push_back(
            {.value = "gamma_self", .coefficient = "n_self", .needs_coefficient = true});
        shift_.sources.push_back({"delta_self", "deltap_self"});
    }
    if (fit_ != nullptr) {
        widths.push_back({fit_columns[0], fit_columns[1]});
        if (fit_->uses_vibration) {
            shift_.sources.push_back({fit_columns[2]});
        }
    }
    const bool is_like_air = name_ == "air" || name_ == "N2" || name_ == "O2";
    widths.push_back({.value = is_self ? "gamma_self" : "gamma_air",
                      .spare_coefficient = "n_air",
                      .scale = is_self ? 1 : air_scale.value_or(1),
                      .is_substitute = !is_self && !is_like_air && !air_scale});
    shift_.sources.push_back({"delta_air", "deltap_air"});
}

void Partner::add_columns(std::vector<std::string>& columns) const {
    broadening::add_columns(half_width_, columns);
    broadening::add_columns(shift_, columns);
    std::erase_if(columns, [](const std::string& name) {
        return std::ranges::count(fit_columns, name) != 0;
    });
    if (fit_ != nullptr) {
        columns.insert(columns.end(), {MARFA_J_UPPER, MARFA_J_LOWER});
        if (fit_->uses_k) {
            columns.insert(columns.end(), {MARFA_K_UPPER, MARFA_K_LOWER});
        }
        if (fit_->uses_vibration) {
            columns.insert(columns.end(), {MARFA_V_UPPER, MARFA_V_LOWER});
        }
    }
}

Partner::Survey Partner::survey(const sdk::Lines& lines) const {
    const FittedLines fitted(lines, fit_);
    Parameter plain = half_width_, shift = shift_;
    plain.sources.back().is_substitute = false;
    for (Source& source : shift.sources) {
        source.coefficient.clear();  // few lists have slopes, so their lack is no news
    }
    Survey result{
        fmt::format("{} in {}: half-widths from {}. Shifts from {}", absorber_, name_,
                    take_census(plain, fitted.lines).text, take_census(shift, fitted.lines).text),
        ""};
    if (const std::size_t count = take_census(half_width_, fitted.lines).substituted; count != 0) {
        const std::string suffix = column_suffix(name_);
        result.refusal = fmt::format(
            "{} of the {} {} lines have no gamma_{}, and {}: get the column with `marfa lines "
            "download --columns gamma_{},n_{}`, or give {} an 'air_scale', the ratio of its "
            "half-widths to air's",
            count, lines.count, absorber_, suffix,
            fit_ != nullptr ? "lack the quantum labels for HITRAN's fit (a store made without them "
                              "must be converted again)"
                            : fmt::format("HITRAN has no fit for {} in {}", absorber_, name_),
            suffix, suffix, name_);
    }
    return result;
}

void Partner::add(const sdk::Lines& lines, double temperature, double pressure, double* half_widths,
                  double* shifts) const {
    if (pressure == 0) {
        return;
    }
    const FittedLines fitted(lines, fit_);
    const std::vector<double> width = values_at(half_width_, fitted.lines, temperature);
    const std::vector<double> shift = values_at(shift_, fitted.lines, temperature);
    for (std::size_t i = 0; i < lines.count; ++i) {
        if (width[i] < 0) {
            throw sdk::BadInput(fmt::format("the line at {} cm-1 has a negative half-width in {}",
                                            lines.wavenumber[i], name_));
        }
        half_widths[i] += pressure * width[i];
        shifts[i] += pressure * shift[i];
    }
}

}  // namespace marfa::broadening
