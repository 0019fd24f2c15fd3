#include "readers/intensity_temperature.hpp"

#include <fmt/format.h>
#include <marfa/sdk/constants.hpp>

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "readers/par_record.hpp"
#include "support/fortran_number.hpp"

namespace marfa::readers {
namespace {

constexpr std::size_t most_records = 64;
constexpr double tolerance = 0.01;           // S and A have four digits
constexpr double least_energy_span = 200;    // cm-1
constexpr int hottest = 6000, spacing = 50;  // K

struct Sample {
    sdk::LineRecord line;
    double log_strength;  // of S ν² / (A g′)
};

/// But for a factor that the isotopologue fixes. NaN if the record does not tell it.
double upper_weight(std::string_view record) {
    if (record.size() >= 160) {
        return parse_par_extra(record, par_extras[1].field);
    }
    constexpr std::size_t branch_column = 117;  // CDSD's, before the lower J
    const std::size_t branch = record.size() > branch_column
                                   ? std::string_view("OPQRS").find(record[branch_column])
                                   : std::string_view::npos;
    if (branch == std::string_view::npos) {
        return NAN;
    }
    const double lower = parse_par_extra(record, {"J", branch_column + 1, 3});
    return 2 * (lower + static_cast<double>(branch) - 2) + 1;
}

/// Of the commonest isotopologue.
std::vector<Sample> samples_of(std::string_view records) {
    std::map<int, std::vector<Sample>> found;
    try {
        for (support::TextLines text(records); text.number() < most_records && text.next();) {
            if (!text.line().starts_with(" 2")) {
                continue;
            }
            const sdk::LineRecord line = parse_par_core(text.line());
            const double emission =
                parse_par_extra(text.line(), par_extras[0].field) * upper_weight(text.line());
            const double strength =
                std::log(line.intensity * line.wavenumber * line.wavenumber / emission);
            if (std::isfinite(strength) && line.lower_state_energy >= 0) {
                found[line.isotopologue].push_back({line, strength});
            }
        }
    } catch (const sdk::BadInput&) {
        // The reader will name the fault, unless it is only that the text ends within a record.
    }
    const auto most =
        std::ranges::max_element(found, {}, [](const auto& each) { return each.second.size(); });
    return most == found.end() ? std::vector<Sample>() : most->second;
}

/// How far nine in ten of the lines are from their median.
double misfit(const std::vector<Sample>& samples, double temperature) {
    std::vector<double> values;
    for (const Sample& sample : samples) {
        values.push_back(sample.log_strength - log_population(sample.line, temperature));
    }
    std::ranges::sort(values);
    const double median = values[values.size() / 2];
    for (double& value : values) {
        value = std::abs(value - median);
    }
    std::ranges::sort(values);
    return values[values.size() * 9 / 10];
}

}  // namespace

double log_population(const sdk::LineRecord& line, double temperature) {
    const double scale = sdk::second_radiation_constant / temperature;
    return std::log(-std::expm1(-scale * line.wavenumber)) - scale * line.lower_state_energy;
}

std::optional<double> intensity_temperature(std::string_view records, double expected) {
    const std::vector<Sample> samples = samples_of(records);
    if (samples.size() < 3) {
        return std::nullopt;
    }
    const auto energy = [](const Sample& sample) { return sample.line.lower_state_energy; };
    const auto [lowest, highest] = std::ranges::minmax(samples, {}, energy);
    if (energy(highest) - energy(lowest) < least_energy_span) {
        return std::nullopt;
    }
    for (const double likely : {expected, sdk::reference_temperature}) {
        if (misfit(samples, likely) < tolerance) {
            return likely;
        }
    }
    std::optional<double> best;
    double least = tolerance;
    for (int temperature = spacing; temperature < hottest; temperature += spacing) {
        if (const double own = misfit(samples, temperature); own < least) {
            least = own;
            best = temperature;
        }
    }
    return best;
}

std::string wrong_temperature(const std::string& file, double found, double taken) {
    return fmt::format(
        "{0}: by its Einstein coefficients, its intensities are for {1} K, not {2} K. Read it with "
        "{{plugin: cdsd, path: FILE, reference_temperature: {1}}}, and add 'width_temperature' if "
        "its half-widths are not for 296 K",
        file, found, taken);
}

}  // namespace marfa::readers
