#include "kernel/base/spelling.hpp"

#include "kernel/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace marfa {
namespace {

/// A name of marfa's, and what people write for it. These are only ever suggested, never accepted.
constexpr std::pair<std::string_view, std::string_view> other_words[] = {
    {"H2O", "water water_vapour water_vapor steam"},
    {"CO2", "carbon_dioxide"},
    {"O3", "ozone"},
    {"N2O", "nitrous_oxide"},
    {"CO", "carbon_monoxide"},
    {"CH4", "methane"},
    {"O2", "oxygen"},
    {"NO", "nitric_oxide nitrogen_monoxide"},
    {"SO2", "sulfur_dioxide sulphur_dioxide"},
    {"NO2", "nitrogen_dioxide"},
    {"NH3", "ammonia"},
    {"HNO3", "nitric_acid"},
    {"OH", "hydroxyl"},
    {"HF", "hydrogen_fluoride"},
    {"HCl", "hydrogen_chloride"},
    {"HBr", "hydrogen_bromide"},
    {"HI", "hydrogen_iodide"},
    {"OCS", "carbonyl_sulfide carbonyl_sulphide cos"},
    {"H2CO", "formaldehyde ch2o hcho"},
    {"N2", "nitrogen"},
    {"HCN", "hydrogen_cyanide"},
    {"CH3Cl", "methyl_chloride"},
    {"H2O2", "hydrogen_peroxide"},
    {"C2H2", "acetylene ethyne"},
    {"C2H6", "ethane"},
    {"PH3", "phosphine"},
    {"SF6", "sulfur_hexafluoride sulphur_hexafluoride"},
    {"H2S", "hydrogen_sulfide hydrogen_sulphide"},
    {"HCOOH", "formic_acid"},
    {"C2H4", "ethylene ethene"},
    {"CH3OH", "methanol"},
    {"CH3CN", "acetonitrile"},
    {"H2", "hydrogen"},
    {"SO3", "sulfur_trioxide sulphur_trioxide"},
    {"COCl2", "phosgene"},
    {"CS2", "carbon_disulfide carbon_disulphide"},

    {"molecule", "absorber"},
    {"lines", "line_list linelist line_file database"},
    {"isotopologues", "isotope isotopes iso"},
    {"cutoff", "wing wings"},
    {"shape", "line_shape lineshape"},
    {"atmosphere", "planet profile"},
    {"pressure", "p"},
    {"temperature", "t"},
    {"mixing_ratio", "x vmr mole_fraction concentration"},
    {"range", "wavelength wavelengths spectral_range"},
    {"step", "spacing wstep"},
    {"length", "path_length pathlength cell_length"},
    {"zenith_angle", "angle sza"},
    {"outputs", "out save plot"},
    {"path", "file filename"},
    {"plugin", "type name format"},
    {"width", "fwhm resolution"},

    {"cross_section", "xsec sigma acs"},
    {"absorption_coefficient", "vac"},
    {"optical_depth", "tau optical_thickness"},
    {"radiance", "emission"},
    {"doppler", "gauss gaussian"},
    {"earth", "us_standard usstandard standard"},
    {"none", "no off false"},
    {"K", "kelvin"},
    {"degC", "celsius"},
    {"Pa", "pascal"},
    {"atm", "atmosphere atmospheres"},
    {"%", "percent"}};

/// Without the differences that a reader would overlook.
std::string plain_form(std::string_view name) {
    std::string plain = lower_case(trimmed(name.substr(0, 100)));
    for (std::size_t at = 0; (at = plain.find("\xe2\x82", at)) != std::string::npos; ++at) {
        if (const int digit = static_cast<unsigned char>(plain[at + 2]) - 0x80;
            digit >= 0 && digit <= 9) {  // a subscript
            plain.replace(at, 3, 1, static_cast<char>('0' + digit));
        }
    }
    std::ranges::replace(plain, '-', '_');
    std::ranges::replace(plain, ' ', '_');
    std::ranges::replace(plain, '0', 'o');
    return plain;
}

/// In letters added, dropped, replaced or swapped with their neighbour.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> before, last, row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (std::size_t i = 0; i < a.size(); ++i) {
        before = last;
        last = row;
        row[0] = i + 1;
        for (std::size_t j = 0; j < b.size(); ++j) {
            row[j + 1] = std::min({last[j] + (a[i] == b[j] ? 0 : 1), last[j + 1] + 1, row[j] + 1});
            if (i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j]) {
                row[j + 1] = std::min(row[j + 1], before[j - 1] + 1);
            }
        }
    }
    return row.back();
}

/// As "temp" and "temperature" do, or "transmission" and "transmittance".
bool begin_alike(std::string_view a, std::string_view b) {
    const auto shared = static_cast<std::size_t>(std::ranges::mismatch(a, b).in1 - a.begin());
    return shared >= 4 && 20 * shared > 11 * std::min(a.size(), b.size());
}

}  // namespace

std::string nearest_name(std::string_view typed, const std::vector<std::string>& valid) {
    const std::string plain = plain_form(typed);
    std::string nearest;
    std::size_t least = SIZE_MAX;
    const auto consider = [&](const std::string& name, std::string_view word, bool is_own) {
        const std::string other = plain_form(word);
        const std::size_t distance = edit_distance(plain, other);
        const std::size_t size = std::max(plain.size(), other.size());
        // Ethane and methane, or sulfur monoxide and sulfur dioxide, are near but no slips.
        const bool is_close = is_own ? distance <= (size - 1) / 3 || begin_alike(plain, other)
                                     : distance <= size / 10;
        if (is_close && distance < least) {
            least = distance;
            nearest = name;
        }
    };
    for (const std::string& name : valid) {
        consider(name, name, true);
        for (const auto& [own, others] : other_words) {
            if (own == name) {
                std::ranges::for_each(split(others, ' '),
                                      [&](std::string_view word) { consider(name, word, false); });
            }
        }
    }
    return nearest;
}

std::string unknown_name(std::string_view what, std::string_view name,
                         const std::vector<std::string>& valid) {
    if (valid.empty()) {
        return fmt::format("unknown {} '{}': there are none", what, name);
    }
    const std::string nearest = nearest_name(name, valid);
    return fmt::format("unknown {} '{}'{} (valid: {})", what, name,
                       nearest.empty() ? "" : "; did you mean '" + nearest + "'?", joined(valid));
}

}  // namespace marfa
