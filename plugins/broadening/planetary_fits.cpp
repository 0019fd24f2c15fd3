#include "broadening/planetary_fits.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace marfa::broadening {
namespace {

using Line = const FitInputs&;

/// A cubic over a quartic that starts with 1.
double pade(double x, std::array<double, 4> a, std::array<double, 4> b) {
    return (a[0] + x * (a[1] + x * (a[2] + x * a[3]))) /
           (1 + x * (b[0] + x * (b[1] + x * (b[2] + x * b[3]))));
}

/// |m|: J" in the P and Q branches, and J" + 1 in the R branch. NaN stays NaN through std::max,
/// std::min and std::clamp as long as it is their first argument.
double m_of(Line line) {
    return std::isnan(line.j_upper) ? NAN : std::max(std::max(line.j_lower, line.j_upper), 1.0);
}

/// Of an asymmetric top.
double index_of(Line line) {
    return std::max(line.j_lower + 0.2 * line.k_lower, 1.0);
}

/// a0 + a1 exp(-b1 m) + a2 exp(-b2 m)
using Decays = std::array<double, 5>;

/// One part changes sign with the branch, and the other grows with the vibrational quanta.
double shift_of_co(Line line, const Decays& rotational, double scale, const Decays& vibrational) {
    const auto at = [m = m_of(line)](const Decays& c) {
        return c[0] + c[1] * std::exp(-c[3] * m) + c[2] * std::exp(-c[4] * m);
    };
    return (line.j_lower - line.j_upper) * at(rotational) +
           scale * line.vibrational_change * at(vibrational);
}

Fitted co2_in_co2(Line line) {
    const double m = m_of(line);
    return {
        pade(m, {0.1312, 0.01320, -3.851e-4, 4.312e-6}, {0.1396, -3.00e-3, 2.635e-5, 1.954e-7}),
        pade(m, {0.7926, -0.05339, 5.805e-5, 6.916e-5}, {-0.04258, -2.530e-3, 1.644e-4, -1.619e-7}),
        NAN};
}

Fitted co2_in_h2(Line line) {
    return {pade(m_of(line), {0.30051, 1.99925, -0.02836, 6.34937e-4},
                 {14.15, 0.02731, -9.286e-4, 6.254e-5}),
            0.58, NAN};
}

Fitted co2_in_he(Line line) {
    return {pade(m_of(line), {0.07206, -0.02269, 0.10172, 0.01168},
                 {-0.3246, 1.43332, 0.21907, 8.94019e-5}),
            0.30, NAN};
}

Fitted co2_in_he_revised(Line line) {
    const double m = m_of(line);
    return {co2_in_he(line).half_width, m <= 20 ? 0.7207695 - 0.0068858 * m : 0.58, NAN};
}

Fitted co_in_co2(Line line) {
    const double m = m_of(line);
    return {
        pade(m, {0.12106, 0.05433, -0.00851, 6.90673e-4}, {0.63012, -0.07902, 0.006, 1.703e-4}),
        pade(m, {0.70343, -0.10857, 0.00407, 1.112e-4}, {-0.14755, 0.00528, 1.3829e-4, 1.4546e-6}),
        shift_of_co(line, {1.25396, -2.05688, 0.803285, 0.001053, 0.002796}, 0.5,
                    {0.01503, 0.02691, -0.04405, 0.02746, 0.008576})};
}

Fitted co_in_h2(Line line) {
    const double m = m_of(line);
    return {pade(m, {0.08228, -0.07411, 0.10795, 0.00211}, {-1.0, 1.53458, 0.03054, 6.9468e-5}),
            pade(m, {0.64438, 0.49261, -0.0748, 0.0032}, {0.69861, -0.09569, 0.003, 5.7852e-5}),
            shift_of_co(line, {0.06963, -0.243263, 0.173377, 0.002443, 0.00350517}, 0.345,
                        {-0.00628, -0.00223, 0.001072, 1.15326, 0.18625})};
}

Fitted co_in_he(Line line) {
    const double m = m_of(line);
    return {pade(m, {0.0809, 0.3641, -0.04025, 0.00178}, {8.1769, -0.9105, 0.0397, 2.556e-6}),
            pade(m, {0.5393, 0.1286, -0.0129, 0.00175}, {0.3146, -0.0417, 0.00403, -6.589e-6}),
            shift_of_co(line, {0.104665, -0.19055, 0.08574, -0.00028, -0.000286}, 0.32,
                        {-0.04897, 0.00056, 0.04842, 0.001196, 0.0012377})};
}

Fitted n2o_in_he(Line line) {
    return {pade(std::min(m_of(line), 40.0), {29.92585, 275.28681, -21.0512, 0.78324},
                 {4411.70782, -370.09121, 15.49987, -0.03189}),
            0.30, NAN};
}

Fitted ocs_in_h2(Line line) {
    const double m = m_of(line) == 61 ? 57 : std::max(m_of(line), 2.0);  // a pole lies at 61.08
    return {
        pade(m, {-8.02672, 4.87015, 2.44905, -0.04140}, {-9.36773, 25.58158, -0.34727, -0.00113}),
        0.75, NAN};
}

Fitted ocs_in_he(Line line) {
    return {pade(m_of(line), {-4.48798, 6.50867, 5.60066, 1.36104},
                 {3.86063, 87.3008, 15.66005, 0.03454}),
            0.75, NAN};
}

Fitted hcn_in_h2(Line line) {
    return {pade(m_of(line), {-2.91752, 3.99556, -0.42136, 1.27061},
                 {-4.30304, 12.16122, 7.01587, 0.18831}),
            0.90, NAN};
}

Fitted hcn_in_he(Line line) {
    return {pade(std::clamp(m_of(line), 2.0, 16.0), {-9.807238, 9.53324, 0.50085, 0.31568},
                 {133.30485, -13.64947, 13.12444, -0.22919}),
            0.71, NAN};
}

Fitted h2co_in_h2(Line line) {
    return {line.air_half_width * pade(index_of(line), {27.529045, -103.93252, 26.695497, 1.630053},
                                       {-80.069841, 23.497867, 1.010394, 0.005558}),
            0.75, NAN};
}

Fitted h2co_in_he(Line line) {
    return {line.air_half_width * pade(index_of(line), {-24.09414, 32.4839, 2.97868, 0.47408},
                                       {4.07669, 31.84113, -3.37705, 0.18356}),
            0.75, NAN};
}

Fitted h2s_in_h2(Line line) {
    return {pade(std::max(index_of(line), 2.0), {0.01908, 1.25017, -1.52728, 0.93939},
                 {-1.89026, -4.80047, 6.22612, 0.81255}),
            0.70, NAN};
}

Fitted h2s_in_he(Line line) {
    return {pade(std::min(index_of(line), 30.0), {18.04211, 13.10827, -2.96011, 0.70801},
                 {405.14936, -0.36953, -4.27884, 1.77897}),
            0.46, NAN};
}

Fitted ph3_in_h2(Line line) {
    const double m = std::min(std::max(line.j_lower, line.j_upper), 22.0);
    const double k = std::min(line.k_upper, 22.0);
    return {0.1134 + m * (-1.658e-3 + m * (-1.956e-5 + m * 1.643e-6)) +
                k * (-1.880e-3 + k * (-7.558e-4 - k * 1.943e-5)) +
                m * k * (7.189e-4 - 3.443e-5 * m + 5.511e-5 * k),
            0.7247 - 0.0103 * std::min(line.j_lower, 11.0), NAN};
}

Fitted ph3_in_he(Line line) {
    return {0.05915 - 0.00104 * std::min(line.j_lower, 14.0), 0.303, NAN};
}

constexpr Fit revised{"CO2", "He", co2_in_he_revised};

constexpr Fit fits[] = {
    {"CO2", "CO2", co2_in_co2},
    {"CO2", "H2", co2_in_h2},
    {"CO2", "He", co2_in_he},
    {"CO", "CO2", co_in_co2, false, true},
    {"CO", "H2", co_in_h2, false, true},
    {"CO", "He", co_in_he, false, true},
    {"N2O", "He", n2o_in_he},
    {"OCS", "H2", ocs_in_h2},
    {"OCS", "He", ocs_in_he},
    {"HCN", "H2", hcn_in_h2},
    {"HCN", "He", hcn_in_he},
    {"H2CO", "H2", h2co_in_h2, true},
    {"H2CO", "He", h2co_in_he, true},
    {"H2S", "H2", h2s_in_h2, true},
    {"H2S", "He", h2s_in_he, true},
    {"PH3", "H2", ph3_in_h2, true},
    {"PH3", "He", ph3_in_he},
};

}  // namespace

const Fit* find_fit(std::string_view absorber, std::string_view gas, bool is_revised) {
    const auto matches = [&](const Fit& fit) { return fit.absorber == absorber && fit.gas == gas; };
    const Fit* found = std::ranges::find_if(fits, matches);
    return is_revised && matches(revised) ? &revised : found != std::end(fits) ? found : nullptr;
}

}  // namespace marfa::broadening
