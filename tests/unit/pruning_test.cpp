// Lines that are left out, held against the direct sum of all of them.
#include "catch.hpp"
#include "dice.hpp"
#include "synthetic_gas.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/multigrid/pruning.hpp"

#include <marfa/sdk.hpp>

namespace marfa::tests {
namespace {

using multigrid::Pruning;

constexpr int enough = Pruning::fewest_lines;

struct Loss {
    double worst = 0;  // the share of the sum that is left out, at the worst point
    double kept = 0;   // the share of the lines
};

std::vector<multigrid::DirectSum> direct_at(SyntheticGas& gas, std::span<const double> points) {
    return gas.with_job([&](const sum::Job& job) {
        const spectroscopy::LevelLines model(job.absorber, job.levels[0], 0, 0);
        return direct_sum(model, {0, gas.lines.size()}, points);
    });
}

/// At the centres and cut-offs of the strongest lines that are left out, and at some other places.
Loss loss_of(SyntheticGas& gas, Dice& dice) {
    SyntheticGas dropped = gas;
    dropped.lines.clear();
    gas.with_job([&](const sum::Job& job) {
        const spectroscopy::LevelLines model(job.absorber, job.levels[0], 0, 0);
        Pruning pruning;
        std::vector<std::uint32_t> kept;
        for (pruning.start(model, {0, gas.lines.size()}); !pruning.is_done();) {
            std::ranges::copy(pruning.next(), std::back_inserter(kept));
        }
        for (std::size_t line = 0, next = 0; line < gas.lines.size(); ++line) {
            if (next < kept.size() && kept[next] == line) {
                ++next;
            } else {
                dropped.lines.push_back(gas.lines[line]);
            }
        }
        return 0;
    });
    std::vector<double> points;
    const std::span lines(dropped.lines);
    for (std::size_t first = 0, count = lines.size() / 8 + 1; first < lines.size();
         first += count) {
        const sdk::LineRecord line =
            std::ranges::max(lines.subspan(first, std::min(count, lines.size() - first)), {},
                             &sdk::LineRecord::intensity);
        const double side = dice.one_of({-1, 1});
        points.insert(points.end(), {line.wavenumber + line.air_shift * gas.pressure,
                                     line.wavenumber + side * gas.cutoff * (1 - 1e-9),
                                     line.wavenumber + side * dice.log_uniform(1e-4, gas.cutoff)});
    }
    std::ranges::sort(points);
    const auto all = direct_at(gas, points), lost = direct_at(dropped, points);
    Loss loss{.kept =
                  1 - static_cast<double>(lines.size()) / static_cast<double>(gas.lines.size())};
    for (std::size_t i = 0; i < points.size(); ++i) {
        loss.worst = std::max(loss.worst, all[i].error_of(all[i].value - lost[i].value));
    }
    return loss;
}

void add_line(SyntheticGas& gas, double wavenumber, double intensity) {
    gas.lines.push_back(
        {.wavenumber = wavenumber, .intensity = intensity, .air_half_width = 0.07F});
}

}  // namespace

TEST_CASE("The lines left out add less than their share at any wavenumber", "[simd][large]") {
    double most_lost = 0, fewest_kept = 1;
    for (int seed = 0; seed < cases(30); ++seed) {
        Dice dice(seed);
        SyntheticGas gas;
        gas.shape = &shipped(dice.one_of({"shape_voigt", "shape_voigt", "shape_lorentz"}));
        gas.chi = dice.chance(0.5) ? &shipped(dice.one_of({"chi_tonkov", "chi_pollack"})) : nullptr;
        gas.pressure = dice.log_uniform(dice.one_of({1e-11, 1e-2}), 100);
        gas.cutoff = dice.one_of({3.0, 25.0, 300.0});
        const double start = dice.one_of({20.0, 4000.0}), length = dice.log_uniform(0.1, 300);
        const double weakest = dice.log_uniform(1e-25, 1e-5), slope = dice.uniform(-20, 20);
        const double shift = dice.one_of({0.0, 0.01}), least_width = dice.one_of({0.09, 0.01});
        for (int i = enough * dice.one_of({1, 1, 3}); i > 0; --i) {
            const double place = std::pow(dice.uniform(0, 1), dice.one_of({1, 1, 8}));
            gas.lines.push_back(
                {.wavenumber = start + length * place,
                 .intensity =
                     1e-22 * std::exp(slope * (place - 0.5)) * dice.log_uniform(weakest, 1),
                 .air_shift = dice.uniform(-shift, shift),
                 .air_half_width = static_cast<float>(dice.uniform(least_width, 0.1))});
        }
        const Loss loss = loss_of(gas, dice);
        INFO("seed " << seed);
        CHECK(loss.worst <= Pruning::share);
        most_lost = std::max(most_lost, loss.worst);
        fewest_kept = std::min(fewest_kept, loss.kept);
    }
    CHECK(most_lost > Pruning::share / 100);  // or the bound would be far too careful
    CHECK(fewest_kept < 0.5);
}

TEST_CASE("A window that holds only weak lines keeps them", "[simd][large]") {
    Dice dice(1);
    SyntheticGas gas;
    gas.pressure = GENERATE(1e-6, 1.0);
    gas.cutoff = 5;
    gas.axis = {1010, 0.05, 801};
    for (int i = 0; i < 2 * enough; ++i) {
        const double wavenumber = dice.uniform(1000, 1060);
        add_line(gas, wavenumber,
                 (std::abs(wavenumber - 1030) < 8 ? 1e-30 : 1e-20) * dice.log_uniform(1e-25, 1));
    }
    CHECK(loss_of(gas, dice).kept < 0.9);
    CHECK(gas.worst_error(3).error <= multigrid::promised_error);
}

TEST_CASE("A weak line just beyond a strong one's cut-off is kept", "[simd][large]") {
    // Between the two cut-offs the weak line is nearly all there is.
    Dice dice(2);
    SyntheticGas gas;
    const double side = GENERATE(-1, 1);
    gas.chi = &shipped("chi_tonkov");
    gas.axis = {1000 + side * gas.cutoff - 0.01, 1e-4, 201};
    for (int i = 0; i < enough; ++i) {
        const double offset = dice.uniform(-1, 1);
        add_line(gas, 1000 + offset,
                 (offset * side < 0 ? 1e-21 : 1e-40) * dice.log_uniform(1e-12, 1));
    }
    add_line(gas, 1000, 1e-18);
    add_line(gas, 1000 + side * 0.005, 1e-30);
    CHECK(loss_of(gas, dice).kept < 0.9);
    CHECK(gas.worst_error().error <= multigrid::promised_error);
}

TEST_CASE("Weak lines that matter only together are kept, between strong ones too",
          "[simd][large]") {
    // Each is 1e-8 of a strong one, and together they are 1e-3 of the sum.
    SyntheticGas gas;
    gas.pressure = GENERATE(0.01, 30.0);
    gas.axis = {960, 4, 21};
    for (int i = 0; i < 1'000'000; ++i) {
        add_line(gas, 1000.01 + 1e-8 * i, i % 100'000 == 50'000 ? 1e-20 : 1e-28);
    }
    CHECK(gas.worst_error().error <= multigrid::promised_error);
}

TEST_CASE("Levels in a group share one reading of the lines, and get the same bits", "[large]") {
    // An intensity provider that notes which half of the lines each call is for.
    static std::vector<int> halves;
    struct Noting {
        static void evaluate(const sdk::Level&, const sdk::Lines& lines,
                             const sdk::IsotopologueState*, double* out) {
            if (thread_count() == 1) {
                halves.push_back(static_cast<int>((lines.wavenumber[0] - 1000) * 2));
            }
            std::copy_n(lines.intensity, lines.count, out);
        }
    };
    static const sdk::detail::Library library({sdk::intensity<Noting>({.name = "noting"})});
    const auto noting = instance_of(*library.get()->plugins);
    Dice dice(3);
    SyntheticGas gas;
    gas.axis = {1000, 0.001, 1000};
    constexpr int line_count = 2'200'000;  // two portions
    for (int i = 0; i < line_count; ++i) {
        add_line(gas, 1000 + (i + 0.5) / line_count, dice.log_uniform(1e-50, 1e-20));
    }
    gas.with_job([&](sum::Job job) {
        job.absorber.intensity = noting.get();
        job.levels.resize(3, job.levels[0]);
        job.levels[1].level.pressure = 0.1;
        const lines::LineStore store({});
        const auto values_with = [&](std::size_t threads, bool streams) {
            sum::Workspace workspace;
            sum::LineSum sum(job, {gas.axis}, workspace);
            if (streams) {
                sum.release_from(store, 1 << 20);
            }
            std::vector<float> values(3000);
            halves.clear();
            with_threads(threads, [&] {
                sum.compute(
                    std::array<sum::Piece, 3>{{{0, {0, 1000}}, {1, {0, 1000}}, {2, {0, 1000}}}},
                    [&](const sum::Tile& tile) {
                        std::ranges::copy(tile.values, &values[1000 * tile.level + tile.first]);
                    });
            });
            return values;
        };
        const auto is_read_once = [] {
            return std::ranges::is_partitioned(halves, [](int half) { return half == 0; });
        };
        const std::vector<float> level_by_level = values_with(1, false);
        CHECK(!is_read_once());
        CHECK(values_with(1, true) == level_by_level);
        CHECK(is_read_once());
        CHECK(values_with(5, true) == level_by_level);
        CHECK(values_with(5, false) == level_by_level);
        return 0;
    });
}

}  // namespace marfa::tests
