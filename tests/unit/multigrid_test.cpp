// Seeded property tests of `multigrid` against `direct`. CTest runs them for each instruction set.
#include "catch.hpp"
#include "dice.hpp"
#include "synthetic_gas.hpp"

#include "kernel/multigrid/panels.hpp"

#include <marfa/sdk.hpp>

#include <atomic>
#include <complex>
#include <numbers>

namespace marfa::tests {
namespace {

using multigrid::promised_error;
using std::numbers::inv_pi;

void draw_conditions(Dice& dice, SyntheticGas& gas, double most_points) {
    gas.axis.start = dice.one_of({0.0, 20.0, 667.0, 4000.0, 14000.0, dice.uniform(0, 9000)});
    gas.axis.step = dice.one_of({10.0 / 20480, 10.0 / 20480, 0.01, dice.log_uniform(1e-6, 1)});
    gas.axis.count = static_cast<multigrid::Index>(dice.log_uniform(most_points / 30, most_points));
    gas.cutoff =
        dice.one_of({25.0, 25.0, 3.0, 10.0, 150.0, 300.0, 1000.0, dice.log_uniform(0.01, 1000)});
    gas.pressure = dice.chance(0.5) ? dice.log_uniform(1e-11, 100) : dice.log_uniform(1e-3, 100);
    gas.temperature = dice.uniform(110, 1000);
}

/// A cluster of lines, placed so that their centres or one of their edges fall in the range.
void draw_cluster(Dice& dice, SyntheticGas& gas, int count) {
    const double span = gas.axis.step * static_cast<double>(gas.axis.count);
    const double distance = dice.one_of({0.0, 0.0, gas.cutoff, gas.cutoff, 3.0, 10.0, 70.0, 150.0,
                                         300.0, dice.uniform(0, gas.cutoff)});
    const double middle = gas.axis.start + dice.uniform(0, span) + dice.one_of({-1, 1}) * distance;
    const double spread = span * dice.log_uniform(1e-3, 1);
    const double shift = dice.one_of({0.0, 0.003, 0.01, 0.05});
    const double least_width = dice.one_of({0.06, 0.06, 0.002});
    const double strongest = dice.log_uniform(1e-28, 1e-17);
    const bool on_points = dice.chance(0.3);  // then rounding decides the side of an edge
    for (int i = 0; i < count; ++i) {
        double wavenumber = middle + dice.uniform(-spread, spread);
        if (on_points) {
            wavenumber = gas.axis.at(std::llround((wavenumber - gas.axis.start) / gas.axis.step));
        }
        gas.lines.push_back(
            {.wavenumber = std::max(std::abs(wavenumber), 1e-6),
             .intensity = strongest * dice.log_uniform(1e-8, 1),
             .lower_state_energy = dice.uniform(0, 2000),
             .air_shift = dice.uniform(-shift, shift),
             .air_half_width = static_cast<float>(dice.log_uniform(least_width, 0.12)),
             .temperature_exponent = static_cast<float>(dice.uniform(-0.2, 0.9))});
    }
}

void draw_shipped_plugins(Dice& dice, SyntheticGas& gas) {
    gas.shape = &shipped(dice.one_of(
        {"shape_voigt", "shape_voigt", "shape_voigt", "shape_lorentz", "shape_doppler"}));
    if (dice.chance(0.6)) {
        gas.chi = &shipped(dice.one_of({"chi_tonkov", "chi_perrin", "chi_pollack"}));
    }
}

void check_promise(int seed, SyntheticGas& gas, multigrid::Index stride = 1) {
    const WorstPoint worst = gas.worst_error(stride);
    INFO("seed " << seed << ": " << gas.shape->name << ", chi "
                 << (gas.chi ? gas.chi->name : "none") << ", " << gas.pressure << " atm, cut-off "
                 << gas.cutoff << ", step " << gas.axis.step << ", at " << gas.axis.at(worst.point)
                 << ", first line " << gas.lines[0].wavenumber);
    CHECK(worst.error <= promised_error);
}

/// Asymmetric; falls exponentially on one side, and ripples on the other.
struct Lopsided {
    explicit Lopsided(const sdk::Line& line) : width(line.lorentz_half_width) {}
    double operator()(double offset) const {
        const double wing = offset < 0 ? std::exp(offset * 0.4) : 1 + 0.5 * std::sin(offset / 3);
        return wing * width * inv_pi / (offset * offset + width * width);
    }
    double width;
};

struct LopsidedWithKink : Lopsided {
    struct Settings {
        static std::vector<double> breakpoints(const sdk::Level&) { return {0}; }
    };
    LopsidedWithKink(const sdk::Line& line, const Settings&) : Lopsided(line) {}
};

/// A Lorentzian displaced by a fifth of its width, so that its wing series has odd powers.
struct Displaced {
    using State = double;
    static void prepare(const sdk::Level&, const sdk::Lines& lines, const sdk::LineWidths& widths,
                        State* states) {
        std::copy_n(widths.lorentz_half_width, lines.count, states);
    }
    static void evaluate(const sdk::Rows<State>& rows, const double* offsets, double* values) {
        for (std::size_t i = 0; i < rows.count * rows.length; ++i) {
            const double width = rows[i / rows.length];
            values[i] = width * inv_pi / (std::pow(offsets[i] - width / 5, 2) + width * width);
        }
    }
    static std::vector<int> wing_powers() { return {2, 3, 4, 5, 6, 7, 8}; }
    static sdk::WingLimits expand_wings(std::span<const State> widths, double unit,
                                        float* const* out) {
        for (std::size_t i = 0; i < widths.size(); ++i) {
            // The imaginary part of 1 / (offset - pole), as a geometric series.
            const std::complex<double> pole(widths[i] / 5 / unit, widths[i] / unit);
            for (int k = 0; k < 7; ++k) {
                out[k][i] = static_cast<float>(std::pow(pole, k + 1).imag() * inv_pi / unit);
            }
        }
        const auto [least, most] = std::ranges::minmax(widths);
        return {.reach = 8 * most, .core_cell = 0.8 * least, .core_radius = 4 * most};
    }
};

/// Not 1 at the centre, steeper than any real one, and zero over a stretch of one wing.
struct HarshChi {
    double operator()(const sdk::Level&, double offset) const {
        return offset > 10 && offset <= 70 ? 0 : std::exp(-0.3 * std::sqrt(1 + offset * offset));
    }
    static std::vector<double> breakpoints(const sdk::Level&) { return {10, 70}; }
};

/// A Lorentzian whose lines may each add something of their own. It counts its evaluations.
template <double (*departure)(double wavenumber, double offset)>
struct Counted {
    explicit Counted(const sdk::Line& line)
        : width(line.lorentz_half_width), wavenumber(line.wavenumber) {}
    double operator()(double offset) const {
        count.fetch_add(1, std::memory_order_relaxed);
        return departure(wavenumber, offset) * width * inv_pi / (offset * offset + width * width);
    }
    [[nodiscard]] double core_half_width() const { return width; }
    double width, wavenumber;
    static inline std::atomic<long> count;
};

/// From 0 to 1, and unrelated between neighbouring lines.
double lot_of(double wavenumber) {
    return std::fmod(wavenumber * 1e5, 1);
}

double no_departure(double, double) {
    return 1;
}

/// No few functions span these wings: each line ripples with a period of its own.
double own_ripple(double wavenumber, double offset) {
    return 1 + 0.5 * std::sin(offset / (1 + 5 * lot_of(wavenumber)));
}

/// One line in 300, too few for a sample to meet, has a bump somewhere in a wing.
double rare_bump(double wavenumber, double offset) {
    const double lot = 300 * lot_of(wavenumber);
    const double place = lot < 0.5 ? -40 * (lot + 0.02) : 40 * (lot - 0.48);
    return lot < 1 ? 1 + std::exp(-std::pow((offset - place) / (0.2 * place), 2)) : 1;
}

const marfa_plugin* test_plugins() {
    static const sdk::detail::Library library(
        {sdk::scalar_shape<LopsidedWithKink>({.name = "lopsided"}),
         sdk::shape<Displaced>({.name = "displaced"}), sdk::chi<HarshChi>({.name = "harsh"}),
         sdk::scalar_shape<Counted<no_departure>>({.name = "plain"}),
         sdk::scalar_shape<Counted<own_ripple>>({.name = "own_ripple"}),
         sdk::scalar_shape<Counted<rare_bump>>({.name = "rare_bump"})});
    return library.get()->plugins;
}

}  // namespace

TEST_CASE("A lone line keeps the promise at every point", "[simd]") {
    for (int seed = 0; seed < cases(600); ++seed) {
        Dice dice(seed);
        SyntheticGas gas;
        draw_conditions(dice, gas, 1e5);
        draw_shipped_plugins(dice, gas);
        draw_cluster(dice, gas, 1);
        check_promise(seed, gas);
    }
}

TEST_CASE("Clusters of lines keep the promise at every point", "[simd]") {
    for (int seed = 0; seed < cases(300); ++seed) {
        Dice dice(1'000'000 + seed);
        SyntheticGas gas;
        draw_conditions(dice, gas, 2e4);
        draw_shipped_plugins(dice, gas);
        for (int cluster = dice.one_of({1, 1, 4}); cluster > 0; --cluster) {
            draw_cluster(dice, gas, static_cast<int>(dice.log_uniform(2, 400)));
        }
        check_promise(seed, gas);
    }
}

TEST_CASE("Lines denser than the points keep the promise at their edges", "[simd]") {
    for (int seed = 0; seed < cases(80); ++seed) {
        Dice dice(2'000'000 + seed);
        SyntheticGas gas;
        draw_conditions(dice, gas, 1500);
        draw_shipped_plugins(dice, gas);
        draw_cluster(dice, gas, 5000);
        check_promise(seed, gas);
    }
}

TEST_CASE("Shapes and chi-factors unlike the shipped ones keep the promise", "[simd]") {
    for (int seed = 0; seed < cases(150); ++seed) {
        Dice dice(3'000'000 + seed);
        SyntheticGas gas;
        draw_conditions(dice, gas, 1e4);
        gas.shape = dice.one_of({&test_plugins()[0], &test_plugins()[1], gas.shape});
        gas.chi = gas.shape->name == std::string("voigt") || dice.chance(0.3) ? &test_plugins()[2]
                                                                              : nullptr;
        draw_cluster(dice, gas, static_cast<int>(dice.log_uniform(1, 200)));
        check_promise(seed, gas);
    }
}

TEST_CASE("Enough lines for a fitted basis keep the promise, with any shape", "[simd]") {
    for (int seed = 0; seed < cases(250); ++seed) {
        Dice dice(4'000'000 + seed);
        SyntheticGas gas;
        draw_conditions(dice, gas, 3000);
        draw_shipped_plugins(dice, gas);
        const marfa_plugin* const own = test_plugins();
        if (dice.chance(0.6)) {
            gas.shape = dice.one_of(
                {&shipped("shape_humlicek"), &own[0], &own[1], &own[3], &own[4], &own[5]});
        } else {  // where a declared series leaves an edge in the near field
            gas.pressure = dice.log_uniform(1, 100);
        }
        gas.chi = dice.chance(0.1) ? &own[2] : gas.chi;
        for (int cluster = dice.one_of({1, 1, 3}); cluster > 0; --cluster) {
            draw_cluster(dice, gas, static_cast<int>(dice.uniform(256, 500)));
        }
        check_promise(seed, gas);
    }
}

TEST_CASE("Dense lines with large shifts keep the promise at breakpoints and cut-offs", "[simd]") {
    for (int seed = 0; seed < cases(40); ++seed) {
        Dice dice(6'000'000 + seed);
        SyntheticGas gas;
        gas.shape = &shipped(dice.one_of({"shape_voigt", "shape_voigt", "shape_humlicek"}));
        gas.chi = &shipped(dice.one_of({"chi_tonkov", "chi_perrin", "chi_pollack"}));
        gas.pressure = dice.log_uniform(10, 100);
        gas.cutoff = dice.one_of({12.0, 25.0, 150.0});
        gas.axis = {1000 + dice.one_of({-1, 1}) * dice.one_of({0.0, 3.0, 10.0, gas.cutoff}) - 2,
                    dice.log_uniform(5e-4, 4e-3), 2000};
        const double shift = dice.log_uniform(0.003, 0.02), range = dice.log_uniform(1e-10, 0.1);
        for (int i = 0; i < 1500; ++i) {
            gas.lines.push_back({.wavenumber = dice.uniform(999, 1001),
                                 .intensity = 1e-20 * dice.log_uniform(range, 1),
                                 .air_shift = dice.uniform(-shift, shift / 4),
                                 .air_half_width = static_cast<float>(dice.uniform(0.05, 0.1))});
        }
        check_promise(seed, gas);
    }
}

TEST_CASE("Points that are not evenly spaced keep the promise", "[simd]") {
    for (int seed = 0; seed < cases(300); ++seed) {
        Dice dice(5'000'000 + seed);
        SyntheticGas gas;
        const int line_count = dice.one_of({1, 20, 300, 3000});
        draw_conditions(dice, gas, 4e6 / (line_count + 200));
        draw_shipped_plugins(dice, gas);
        gas.shape = dice.chance(0.3)
                        ? &shipped(dice.one_of({"shape_humlicek", "shape_van_vleck_huber"}))
                        : gas.shape;
        draw_cluster(dice, gas, line_count);
        // Steps that grow slowly, as at constant resolving power, or that vary at random.
        const double growth = dice.log_uniform(1.001, 5),
                     scatter = dice.one_of({1.0, 1.0, 1.3, 300.0});
        gas.uneven_points = {gas.axis.start};
        for (double share = 0; std::ssize(gas.uneven_points) < gas.axis.count;
             share += 1.0 / static_cast<double>(gas.axis.count)) {
            gas.uneven_points.push_back(gas.uneven_points.back() +
                                        gas.axis.step * std::pow(growth, share - 0.5) *
                                            dice.log_uniform(1 / scatter, 1));
        }
        check_promise(seed, gas);
    }
}

TEST_CASE("Derivatives keep their promise at every point", "[simd]") {
    for (int seed = 0; seed < cases(150); ++seed) {
        Dice dice(7'000'000 + seed);
        SyntheticGas gas;
        const int line_count = dice.one_of({1, 1, 20, 300});
        draw_conditions(dice, gas, 2e5 / (line_count + 10));
        draw_shipped_plugins(dice, gas);
        if (dice.chance(0.25)) {
            const marfa_plugin* const own = test_plugins();
            gas.shape = dice.one_of({&shipped("shape_humlicek"), &own[0], &own[1], &own[3]});
        }
        gas.chi = dice.chance(0.05) ? &test_plugins()[2] : gas.chi;
        // In a thinner gas, a centre's rounding is a share of a Lorentzian's width.
        gas.pressure *= gas.pressure < 1e-6 && gas.shape != &shipped("shape_voigt") ? 1e5 : 1;
        gas.variable = dice.one_of({&marfa_level::temperature, &marfa_level::pressure});
        draw_cluster(dice, gas, line_count);
        check_promise(seed, gas);
    }
}

TEST_CASE("An edge more than 2^31 points from its line keeps the promise", "[simd]") {
    Dice dice(1);
    SyntheticGas gas;
    gas.chi = &shipped("chi_tonkov");
    gas.cutoff = 300;
    gas.axis = {4000, 2e-8, 3000};
    const double offset = GENERATE(-300, -150, 150, 300);
    for (int i = 0; i < 20; ++i) {
        gas.lines.push_back({.wavenumber = 4000 + offset + dice.uniform(0, 6e-5),
                             .intensity = 1e-20,
                             .air_half_width = 0.07F});
    }
    check_promise(0, gas);
}

TEST_CASE("A wing that falls by 170 decades keeps the promise", "[simd]") {
    for (int seed = 0; seed < 20; ++seed) {
        Dice dice(seed);
        SyntheticGas gas;
        gas.shape = &test_plugins()[0];
        gas.cutoff = 1000;
        gas.pressure = 2;
        gas.axis = {20, 10.0 / 20480, 200};
        for (int i = 0; i < 1400; ++i) {
            gas.lines.push_back(
                {.wavenumber = dice.uniform(10, 280),
                 .intensity = 1e-20,
                 .air_half_width = static_cast<float>(dice.log_uniform(0.002, 0.12))});
        }
        check_promise(seed, gas);
    }
}

TEST_CASE("Wings that fit no basis are walked, and the others are not", "[simd]") {
    const auto evaluations_a_line = [](const marfa_plugin& shape, std::atomic<long>& count) {
        Dice dice(11);
        SyntheticGas gas;
        gas.shape = &shape;
        gas.axis = {970, 0.01, 6001};
        for (int i = 0; i < 1500; ++i) {
            const double wavenumber = dice.uniform(999, 1001);
            const bool has_bump = lot_of(wavenumber) < 1.0 / 300;
            gas.lines.push_back({.wavenumber = wavenumber,
                                 .intensity = has_bump ? 1e-20 : 1e-23,
                                 .air_half_width = static_cast<float>(dice.uniform(0.04, 0.1))});
        }
        check_promise(0, gas, 7);
        count = 0;
        check_promise(0, gas, 6001);  // so `direct` looks at one point, where no line reaches
        return count / 1500;
    };
    const long plain = evaluations_a_line(test_plugins()[3], Counted<no_departure>::count);
    CHECK(evaluations_a_line(test_plugins()[4], Counted<own_ripple>::count) > 1.5 * plain);
    CHECK(evaluations_a_line(test_plugins()[5], Counted<rare_bump>::count) < 1.1 * plain);
}

TEST_CASE("A million weak lines are not lost beside a strong one", "[simd][large]") {
    // Each is below the rounding of the strong one in single precision; together they are 2 %.
    SyntheticGas gas;
    gas.axis = {960, 0.05, 1601};
    gas.chi = &shipped("chi_tonkov");
    gas.pressure = GENERATE(0.01, 30.0);
    for (int i = 0; i < 1'000'000; ++i) {
        gas.lines.push_back({.wavenumber = 1000.01 + 1e-9 * i,
                             .intensity = i == 0 ? 1e-20 : 2e-28,
                             .air_half_width = 0.07F});
    }
    check_promise(0, gas, 100);
}

TEST_CASE("Panels and portions keep the promise, and any pieces give the same bits", "[large]") {
    Dice dice(7);
    SyntheticGas gas;
    gas.axis = {1000, 0.002, 300'000};
    gas.cutoff = 12;
    gas.chi = &shipped("chi_pollack");
    gas.pressure = 0.3;
    for (int i = 0; i < 2'800'000;
         ++i) {  // most crowd into one stretch; the weakest are near the floor
        const bool crowded = i % 7 != 0;
        gas.lines.push_back(
            {.wavenumber = crowded ? dice.uniform(1100, 1130) : dice.uniform(1200, 1500),
             .intensity = dice.log_uniform(1e-8, 1) * (crowded ? 3e-39 : 1e-20),
             .air_shift = dice.uniform(-0.01, 0.01),
             .air_half_width = static_cast<float>(dice.uniform(0.04, 0.1))});
    }
    check_promise(0, gas, 2048);
    std::vector<double> wavenumbers;
    for (const sdk::LineRecord& line : gas.lines) {
        wavenumbers.push_back(line.wavenumber);
    }
    const std::vector<multigrid::Panel> panels =
        multigrid::plan_panels(wavenumbers, gas.cutoff, gas.axis);
    REQUIRE(panels.size() > 1);
    REQUIRE(panels[0].portion_count > 1);

    const std::vector<float> whole = gas.values;
    gas.pieces = {{0, {70'001, 262'200}}, {0, {0, 70'001}}, {0, {262'200, 300'000}}};
    check_promise(0, gas, 100'000);
    CHECK(gas.values == whole);
}

}  // namespace marfa::tests
