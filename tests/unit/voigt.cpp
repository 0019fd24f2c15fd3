// The fast forms of the shipped Voigt profile, against libcerf.
#include "catch.hpp"
#include "synthetic_gas.hpp"

#include "shapes/voigt_family.hpp"

#include <cerf.h>

namespace marfa::tests {
namespace {

constexpr double doppler = 0.0037;

double exact(const shapes::VoigtLine& line, double offset) {
    return re_w_of_z(offset / doppler, line.lorentz / doppler) * std::numbers::inv_sqrtpi / doppler;
}

std::vector<shapes::VoigtLine> lines_of_every_y() {
    std::vector<shapes::VoigtLine> lines{{0, doppler}};
    for (int i = -200; i < 40; ++i) {
        lines.push_back({doppler * std::pow(10, i / 10.0), doppler});
    }
    for (int i = 1; i < 300; ++i) {
        lines.push_back({doppler * i / 100, doppler});
    }
    return lines;
}

}  // namespace

TEST_CASE("The single-precision Voigt profile is as close as its interface demands", "[simd]") {
    const auto voigt = instance_of(shipped("shape_voigt"));
    std::vector<float> offsets(1600);
    for (std::size_t i = 0; i < offsets.size(); ++i) {
        const auto n = static_cast<double>(i);
        offsets[i] =
            static_cast<float>(doppler * (n < 1300 ? n / 100 : 13 * std::pow(1.04, n - 1300)));
    }
    std::vector<float> values(offsets.size());
    for (const shapes::VoigtLine& line : lines_of_every_y()) {
        const std::uint32_t only = 0;
        const marfa_rows rows{&line, &only, 1, offsets.size()};
        voigt->call(voigt->find<marfa_shape_single>(MARFA_SHAPE_SINGLE)->evaluate, &rows,
                    offsets.data(), values.data());
        const double floor = 1e-30 * exact(line, 0);
        double worst = 0;
        for (std::size_t i = 0; i < offsets.size(); ++i) {
            const double wanted = exact(line, offsets[i]);
            const double error = std::abs(values[i] - wanted) / std::max(wanted, floor);
            worst = error <= worst ? worst : error;
            REQUIRE(values[i] >= 0);
        }
        INFO("y = " << line.lorentz / doppler);
        CHECK(worst < 2e-5);
    }
}

TEST_CASE("The Voigt derivative is as close as its interface demands", "[simd]") {
    struct Change {
        double lorentz, doppler, centre;  // the widths' are shares; this is of the Lorentz width
    };
    const Change change = GENERATE(Change{1, 0, -0.5}, Change{-0.7, 0.5, 0}, Change{1, 0, 0});
    const auto voigt = instance_of(shipped("shape_voigt"));
    std::vector<float> offsets(400), values(offsets.size());
    for (std::size_t i = 0; i < offsets.size(); ++i) {
        const auto n = static_cast<double>(i);
        const double distance = doppler * (n < 300 ? n / 25 : 12 * std::pow(1.1, n - 300));
        offsets[i] = static_cast<float>(i % 2 == 0 ? distance : -distance);
    }
    for (const shapes::VoigtLine& line : lines_of_every_y()) {
        constexpr double step = 1e-5;
        const auto moved = [&](double by) {
            return shapes::VoigtLine{line.lorentz * (1 + by * change.lorentz),
                                     line.doppler * (1 + by * change.doppler)};
        };
        const std::array others{moved(-step), moved(step)};
        const double strength = 0.3, centre = change.centre * line.lorentz;
        const std::uint32_t only = 0;
        const marfa_rows rows{&line, &only, 1, offsets.size()};
        const marfa_line_changes changes{
            {others.data(), &others[1]}, {-0.5 / step, 0.5 / step}, &strength, &centre};
        voigt->call(voigt->find<marfa_shape_derivative>(MARFA_SHAPE_DERIVATIVE)->evaluate, &rows,
                    &changes, offsets.data(), values.data());
        double worst = 0;
        for (std::size_t i = 0; i < offsets.size(); ++i) {
            const auto at = [&](double by) {
                const auto [lorentz, width] = moved(by);
                return re_w_of_z((offsets[i] - by * centre) / width, lorentz / width) *
                       std::numbers::inv_sqrtpi / width;
            };
            const double wanted = strength * at(0) + (at(step) - at(-step)) / (2 * step);
            const double error =
                std::abs(values[i] - wanted) / (std::abs(wanted) + at(0) + 1e-30 * exact(line, 0));
            worst = error <= worst ? worst : error;
        }
        INFO("y = " << line.lorentz / doppler);
        CHECK(worst < 3e-4);
    }
}

TEST_CASE("The Voigt wing series holds from its reach on", "[simd]") {
    const auto voigt = instance_of(shipped("shape_voigt"));
    constexpr double unit = 0.3;
    for (const shapes::VoigtLine& line : lines_of_every_y()) {
        std::array<float, 3> terms{};
        const std::array places{terms.data(), &terms[1], &terms[2]};
        marfa_wing_limits limits{};
        voigt->call(voigt->find<marfa_shape_wings>(MARFA_SHAPE_WINGS)->expand, &line, 1, unit,
                    places.data(), &limits);
        double worst = 0;
        for (int i = 0; i < 100; ++i) {
            const double offset = limits.reach * std::pow(1.03, i);
            const double u = std::pow(unit / offset, 2);
            const double wanted = exact(line, offset);
            const double error = std::abs(u * (terms[0] + u * (terms[1] + u * terms[2])) - wanted) /
                                 std::max(wanted, 1e-30 * exact(line, 0));
            worst = error <= worst ? worst : error;
        }
        INFO("y = " << line.lorentz / doppler);
        CHECK(worst < 1e-5);
    }
}

}  // namespace marfa::tests
