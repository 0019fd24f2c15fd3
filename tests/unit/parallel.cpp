#include "kernel/base/parallel.hpp"

#include "catch.hpp"

#include "kernel/base/event_count.hpp"
#include "kernel/base/span_meter.hpp"

#include <algorithm>
#include <cfenv>
#include <numeric>
#include <set>
#include <string>
#include <vector>

namespace marfa::tests {

TEST_CASE("Nested loops do each task once, and no two running tasks share a slot", "[threads]") {
    const std::size_t threads = GENERATE(1, 2, 7, 128);
    constexpr std::size_t side = 60;
    std::vector<int> visits(side * side);
    std::array<std::atomic<int>, 3> in_slot{};
    std::atomic<int> clashes = 0;
    with_threads(threads, [&] {
        parallel_for(side, in_slot.size(), [&](std::size_t row, std::size_t slot) {
            clashes += in_slot.at(slot)++;
            parallel_for(side, [&](std::size_t column) {
                visits[row * side + column] += thread_number() < threads ? 1 : 100;
                std::this_thread::yield();
            });
            --in_slot.at(slot);
        });
    });
    CHECK(clashes == 0);
    CHECK(visits == std::vector(side * side, 1));
}

TEST_CASE("A thread that waits for an inner loop takes no outer task", "[threads]") {
    std::vector<int> depth(5);
    std::atomic<int> intrusions = 0;
    with_threads(depth.size(), [&] {
        parallel_for(200, [&](std::size_t) {
            intrusions += depth[thread_number()]++;
            parallel_for(4, [](std::size_t) { std::this_thread::yield(); });
            --depth[thread_number()];
        });
    });
    CHECK(intrusions == 0);
}

TEST_CASE("The failure of the lowest index is thrown, even if it comes last", "[threads]") {
    EventCount failed;
    std::atomic<int> begun = 0;
    const auto task = [&](std::size_t index) {
        ++begun;
        if (index == 0) {
            failed.wait_for(1);
            std::this_thread::sleep_for(std::chrono::milliseconds(5));
        }
        failed.advance();
        throw std::runtime_error(std::to_string(index));
    };
    CHECK_THROWS_WITH(with_threads(2, [&] { parallel_for(1000, task); }), "0");
    CHECK(begun == 2);
}

TEST_CASE("Every thread rounds as the caller of its loop does", "[threads]") {
    std::vector<int> modes;
    with_threads(3, [&] {
        for (const int mode : {FE_UPWARD, FE_TONEAREST}) {
            std::fesetround(mode);
            EventCount arrived;
            std::array<int, 3> seen{};
            parallel_for(seen.size(), [&](std::size_t index) {
                arrived.advance();
                arrived.wait_for(seen.size());  // so each task has a thread of its own
                seen.at(index) = std::fegetround();
            });
            modes.insert(modes.end(), seen.begin(), seen.end());
        }
    });
    CHECK(modes ==
          std::vector{FE_UPWARD, FE_UPWARD, FE_UPWARD, FE_TONEAREST, FE_TONEAREST, FE_TONEAREST});
}

TEST_CASE("Threads may run on every core that their caller may", "[threads]") {
    EventCount arrived;
    std::vector<std::size_t> cores(4);
    with_threads(cores.size(), [&] {
        parallel_for(cores.size(), [&](std::size_t index) {
            arrived.advance();
            arrived.wait_for(cores.size());
            cores[index] = core_count();
        });
    });
    CHECK(cores == std::vector(cores.size(), core_count()));
}

TEST_CASE("All of 128 threads are at work at once, in one loop or in nested ones", "[threads]") {
    constexpr std::size_t threads = 128;
    const std::size_t outer = GENERATE(1, 2, 16, 128);
    with_threads(threads, [&] {
        for (int round = 0; round < 3; ++round) {  // the first starts them, the others wake them
            EventCount arrived;
            std::vector<std::size_t> numbers(threads);
            parallel_for(outer, [&](std::size_t row) {
                parallel_for(threads / outer, [&](std::size_t column) {
                    numbers[column * outer + row] = thread_number();
                    arrived.advance();
                    arrived.wait_for(threads);
                });
            });
            CHECK(std::set(numbers.begin(), numbers.end()).size() == threads);
        }
    });
}

TEST_CASE("A caller that waits for its helper joins the helper's loop", "[threads]") {
    EventCount begun, arrived;
    std::array<std::size_t, 2> numbers{};
    with_threads(2, [&] {
        parallel_for(2, [&](std::size_t outer) {
            begun.advance();
            begun.wait_for(2);
            parallel_for(2 * outer, [&](std::size_t inner) {
                numbers.at(inner) = thread_number();
                arrived.advance();
                arrived.wait_for(2);
            });
        });
    });
    CHECK(numbers == std::array<std::size_t, 2>{1, 0});
}

TEST_CASE("Loops with work for three threads never call on a fourth", "[threads]") {
    std::vector<int> tasks_done(128);
    with_threads(tasks_done.size(), [&] {
        for (int round = 0; round < 200; ++round) {
            EventCount arrived;
            parallel_for(3, [&](std::size_t) {
                ++tasks_done[thread_number()];
                arrived.advance();
                arrived.wait_for(3);
            });
        }
    });
    CHECK(std::vector(tasks_done.begin(), tasks_done.begin() + 4) == std::vector{200, 200, 200, 0});
}

namespace {

/// Measures `work` by a clock that moves only when `work` adds to its argument.
std::pair<double, double> work_and_span(const std::function<void(double&)>& work) {
    double time = 1000;
    const WorkAndSpan found =
        SpanMeter::measure([&] { return time; }, [&] { with_threads(2, [&] { work(time); }); });
    return {found.work, found.span};
}

}  // namespace

TEST_CASE("The span is the serial stretches and the longest task of each loop", "[threads]") {
    CHECK(work_and_span([](double& time) {
              time += 1;
              parallel_for(3, [&](std::size_t outer) {
                  time += 2;
                  parallel_for(500, [&](std::size_t i) { time += outer == 1 && i == 7 ? 10 : 1; });
                  time += 3;
              });
              time += 4;
              parallel_ranges(10, 6, [&](std::size_t first, std::size_t end) {
                  time += static_cast<double>(end - first);
              });
              parallel_for(0, [&](std::size_t) { time += 100; });
          }) == std::pair(1.0 + 3 * 505 + 9 + 4 + 10, 1.0 + 15 + 4 + 6));
}

TEST_CASE("A loop's width lengthens the span, unless it is the number of threads", "[threads]") {
    const auto span_at = [](const std::function<std::size_t()>& width) {
        return work_and_span([&](double& time) {
                   parallel_for(600, width(),
                                [&](std::size_t i, std::size_t) { time += i == 0 ? 4 : 1; });
               })
            .second;
    };
    CHECK(span_at([] { return 1; }) == 603);
    CHECK(span_at([] { return 2; }) == 302);  // though the run asked for just two threads
    CHECK(span_at([] { return 3; }) == 201);
    CHECK(span_at(thread_count) == 4);
}

TEST_CASE("Steps that are taken one at a time add up in the span, lock by lock", "[threads]") {
    const std::array<int, 2> locks{};
    CHECK(work_and_span([&](double& time) {
              time += 1;
              parallel_for(10, [&](std::size_t) {
                  parallel_for(10, [&](std::size_t i) {
                      time += 5;
                      const SpanMeter::OneAtATime turn(&locks.at(i < 3 ? 0 : 1));
                      time += 1;
                  });
              });
          }) == std::pair(601.0, 71.0));
}

TEST_CASE("Pieces that a task takes from a queue are shared among its loop's width", "[threads]") {
    CHECK(work_and_span([](double& time) {
              int left = 40;
              parallel_for(4, [&](std::size_t) {
                  for (; left > 0; --left) {
                      SpanMeter::next_task();
                      time += 1;
                  }
              });
          }) == std::pair(40.0, 10.0));
}

TEST_CASE("A measurement that fails leaves no meter behind", "[threads]") {
    CHECK_THROWS(work_and_span(
        [](double&) { parallel_for(3, [](std::size_t) { throw std::runtime_error("failed"); }); }));
    CHECK(SpanMeter::current() == nullptr);
}

}  // namespace marfa::tests
