// Extinction by Rayleigh scattering. docs/physics/continua.md says where each formula was read.
#include <numbers>

#include "continua/amagat.hpp"
#include "continua/coverage.hpp"
#include "continua/partner.hpp"

namespace marfa::continua {
namespace {

/// Beyond 200 nm the formulae near their poles, and most of these gases absorb far more.
constexpr Interval valid{0, 50000};

// Each function takes the square of the wavenumber, in cm-2, and gives cm2/molecule.

/// From n - 1 at 288.15 K and 1 atm.
double from_refractivity(double square, double refractivity, double king_factor) {
    constexpr double density = amagat * 273.15 / 288.15;
    constexpr double pi = std::numbers::pi;
    const double excess = refractivity * (2 + refractivity);  // n^2 - 1
    const double per_molecule = square * excess / ((excess + 3) * density);
    return 24 * pi * pi * pi * per_molecule * per_molecule * king_factor;
}

/// Bates (1984).
double nitrogen_king_factor(double square) {
    return 1.034 + 3.17e-12 * square;
}

/// Dry, with 300 ppm of CO2: Peck and Reeder (1972), and Bodhaine et al. (1999).
double air(double square) {
    const double s2 = square * 1e-8;  // um-2
    const double oxygen = 1.096 + 1.385e-3 * s2 + 1.448e-4 * s2 * s2;
    const double king_factor =
        (0.78084 * nitrogen_king_factor(square) + 0.20946 * oxygen + 0.00934 + 0.0003 * 1.15) /
        (0.78084 + 0.20946 + 0.00934 + 0.0003);
    return from_refractivity(square, (5791817 / (238.0185 - s2) + 167909 / (57.362 - s2)) * 1e-8,
                             king_factor);
}

/// Sneep and Ubachs (2005), without the pole of the band at 4.3 um.
double carbon_dioxide(double square) {
    const auto term = [square](double strength, double centre) {
        return strength / (centre * centre - square);
    };
    const double sum = term(5799.25, 128908.9) + term(120.05, 89223.8) + term(5.3334, 75037.5) +
                       term(4.3244, 67837.7);
    return from_refractivity(square, 1.1427e3 * sum, 1.1364 + 25.3e-12 * square);
}

/// Sneep and Ubachs (2005).
double nitrogen(double square) {
    const double refractivity = square <= 21360. * 21360.
                                    ? 6498.2 + 307.43305e12 / (14.4e9 - square)
                                    : 5677.465 + 318.81874e12 / (14.4e9 - square);
    return from_refractivity(square, refractivity * 1e-8, nitrogen_king_factor(square));
}

/// Dalgarno and Williams (1962).
double hydrogen(double square) {
    const double x = square * 1e-16;  // per square angstrom
    return x * x * (8.14e-13 + x * (1.28e-6 + x * 1.61));
}

/// As TauREx has it.
double helium(double square) {
    const double x = square * 1e-16;
    return 5.484e-14 * x * x * (1 + 2.44e5 * x);
}

struct Scatterer {
    std::string_view formula;
    double (*cross_section)(double square);
};

constexpr Scatterer scatterers[] = {
    {"air", air}, {"CO2", carbon_dioxide}, {"N2", nitrogen}, {"H2", hydrogen}, {"He", helium}};

Scatterer scatterer_of(const std::string& formula) {
    for (const Scatterer& each : scatterers) {
        if (same_formula(formula, each.formula)) {
            return each;
        }
    }
    throw sdk::BadInput(fmt::format(
        "'rayleigh' is for air, CO2, N2, H2 and He, and this gas is {}. For all of the air, add to "
        "'species' {{molecule: air, lines: none, mixing_ratio: 1, continua: rayleigh}}",
        formula));
}

class Rayleigh {
public:
    explicit Rayleigh(const sdk::Context& context)
        : context_(context), scatterer_(scatterer_of(own_formula(context))) {}

    void check(const sdk::ContinuumTask& task) const {
        warn_of_gaps(context_, task, {valid}, "'rayleigh'");
        const auto is_present = [&](std::string_view formula) {
            return std::ranges::any_of(
                std::span(task.levels[0].gases, task.levels[0].gas_count),
                [&](const marfa_gas& gas) { return same_formula(gas.formula, formula); });
        };
        if (scatterer_.formula != "air" && task.level_count != 0 && is_present("air")) {
            context_.warn(
                fmt::format("the scattering of air includes that of its {}, which may "
                            "now count twice",
                            scatterer_.formula));
        }
    }

    double operator()(const sdk::Mixture& /*mixture*/, double wavenumber) const {
        return valid.holds(wavenumber) ? scatterer_.cross_section(wavenumber * wavenumber) : 0;
    }

private:
    sdk::Context context_;
    Scatterer scatterer_;
};

}  // namespace
}  // namespace marfa::continua

MARFA_PLUGINS(marfa::sdk::continuum<marfa::continua::Rayleigh>({
    .name = "rayleigh",
    .summary = "Extinction by Rayleigh scattering in air, CO2, N2, H2 or He",
}))
