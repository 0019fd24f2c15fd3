#include "bench.hpp"

#include "kernel/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <ctime>
#include <thread>

namespace marfa::plugin_tool {
namespace {

constexpr std::size_t most_levels = 12;

// Stands after an array, to show whether a plugin writes beyond it.
constexpr std::size_t fence_size = 32;
constexpr float fence = -12345;

template <class Real>
void require_fence(const std::vector<Real>& array, const char* fault) {
    require(std::all_of(array.end() - fence_size, array.end(), [](Real x) { return x == fence; }),
            fault);
}

/// A value that the plugin does not write stays NaN.
template <class Real, class Evaluate>
Values evaluate_padded(const Values& offsets, const Evaluate& evaluate) {
    std::vector<Real> padded(offsets.begin(), offsets.end());
    padded.resize((padded.size() + 7) / 8 * 8, padded.back());
    std::vector<Real> values(padded.size(), NAN);
    values.resize(padded.size() + fence_size, fence);
    evaluate(padded.size(), padded.data(), values.data());
    require_fence(values, "it wrote beyond the end of `values`");
    return {values.data(), values.data() + offsets.size()};
}

std::vector<std::string> search_path(const Subject& subject, std::vector<std::string> folders) {
    folders.insert(folders.begin(), subject.folder);
    return folders;
}

}  // namespace

Setting::Setting(const Subject& subject, const Config& config)
    : description(config::describe(config.root(), services.molecules(), services.data_folder())),
      host(services, search_path(subject, description.plugin_paths)) {
    if (description.listed_grid) {
        throw BadInput(
            "the checks choose their own points: give 'range' in place of 'wavenumbers'");
    }
}

Bench::Bench(const Subject& subject, const Config& config)
    : Setting(subject, config),
      physics(spectroscopy::choose_physics(host, description.gases[0])),
      profile(transfer::load_levels(host, description.gases[0])),
      lines(lines::load_list(host, description.gases[0],
                             spectroscopy::selection_for(services.molecules(), description.gases[0],
                                                         physics, description.axis))) {
    const marfa_lines view = with_columns(subject.columns);
    if (view.count == 0) {
        throw BadInput("no line lies within the cut-off of 'range'");
    }
    absorber =
        spectroscopy::make_absorber(services.molecules(), description.gases[0], physics, view);
    absorber.finds_breakpoints = false;  // the checks report them
    std::vector<std::size_t> indices(std::min(most_levels, profile.levels.size()));
    for (std::size_t i = 1; i < indices.size(); ++i) {
        indices[i] = i * (profile.levels.size() - 1) / (indices.size() - 1);
    }
    levels = spectroscopy::gas_levels(services.molecules(), description.gases[0], physics,
                                      lines.census.isotopologues, profile.levels, indices);
}

marfa_lines Bench::with_columns(const std::map<std::string, double>& given) {
    marfa_lines view = lines.store.view();
    const std::vector<std::string> wanted(view.extra_names, view.extra_names + view.extra_count);
    for (const auto& column : given) {
        if (std::ranges::count(wanted, column.first) == 0) {
            throw BadInput("--column: " + unknown_name("column", column.first, wanted));
        }
    }
    for (std::size_t i = 0; i < wanted.size(); ++i) {
        const auto value = given.find(wanted[i]);
        const double* column = value == given.end()
                                   ? view.extra_values[i]
                                   : columns_.emplace_back(view.count, value->second).data();
        column_pointers_.push_back(column);
        if (std::all_of(column, column + view.count, [](double x) { return std::isnan(x); })) {
            empty_columns.push_back(wanted[i]);
        }
    }
    view.extra_values = column_pointers_.data();
    return view;
}

Sample::Sample(const Bench& bench, const spectroscopy::GasLevel& gas, std::size_t first,
               std::size_t count, const spectroscopy::ShapeFactor* factor)
    : model(bench.absorber, gas, bench.absorber.lines.wavenumber[0],
            bench.absorber.lines.wavenumber[bench.absorber.lines.count - 1],
            spectroscopy::LevelLines::Checks::every_value, factor),
      level_(gas.level),
      first_(first) {
    if (count == 0) {
        count = std::min(bench.absorber.lines.count, multigrid::LineBatch::capacity);
    }
    strength.resize(count, NAN);
    centre.resize(count);
    core_half_width.resize(count);
    Values prepared((count * model.traits().state_size + 7) / 8 + fence_size, fence);
    model.prepare(
        {first, count, strength.data(), centre.data(), core_half_width.data(), prepared.data()});
    require_fence(prepared, "`prepare` wrote more than `state_size` bytes for a line");
    // The host may move states, so one that points into itself must not work here either.
    states_ = prepared;
    auto* const old = static_cast<volatile double*>(prepared.data());
    for (std::size_t i = 0; i < prepared.size(); ++i) {
        old[i] = NAN;
    }
}

const void* Sample::state(std::size_t line) const {
    return reinterpret_cast<const char*>(states_.data()) + line * model.traits().state_size;
}

std::vector<std::uint32_t> Sample::some_lines() const {
    const auto count = static_cast<std::uint32_t>(size());
    return {0, count / 2, count - 1};
}

Values Sample::shape(std::uint32_t line, const Values& offsets) const {
    return evaluate_padded<double>(offsets, [&](std::size_t count, auto* at, auto* values) {
        model.shape({state(0), &line, 1, count}, at, values);
    });
}

Values Sample::single(std::uint32_t line, const Values& offsets) const {
    return evaluate_padded<float>(offsets, [&](std::size_t count, auto* at, auto* values) {
        model.shape({state(0), &line, 1, count}, at, values);
    });
}

Values Sample::magnitudes(std::uint32_t line, const Values& offsets) const {
    if (!model.traits().has_signed_terms) {
        Values values = shape(line, offsets);
        std::ranges::transform(values, values.begin(), [](double x) { return std::abs(x); });
        return values;
    }
    return evaluate_padded<double>(offsets, [&](std::size_t count, auto* at, auto* values) {
        model.shape_magnitudes({state(0), &line, 1, count}, at, values);
    });
}

Values Sample::chi(const Values& offsets) const {
    return evaluate_padded<double>(
        offsets, [&](std::size_t count, auto* at, auto* values) { model.chi(count, at, values); });
}

Values Sample::breakpoints(std::uint32_t line) const {
    Values all = model.traits().breakpoints;
    if (model.traits().has_line_breakpoints) {
        model.add_line_breakpoints(state(line), all);
    }
    std::ranges::sort(all);
    return all;
}

std::string Sample::level() const {
    return fmt::format("{:.4g} atm and {:.4g} K", level_.pressure, level_.temperature);
}

std::string Sample::place(std::size_t line) const {
    return fmt::format("the line at {} cm-1, at {}", model.traits().wavenumbers[first_ + line],
                       level());
}

Values spread_offsets(double cutoff, double ratio) {
    Values offsets;
    for (double distance = 1.05 * cutoff; distance > 1e-8; distance /= ratio) {
        const auto rounded = static_cast<float>(distance);
        offsets.insert(offsets.end(), {rounded, -rounded});
    }
    offsets.resize(offsets.size() / 8 * 8 + 8, 0);
    std::ranges::sort(offsets);
    return offsets;
}

bool same_bits(const Values& a, const Values& b) {
    return a.size() == b.size() && std::memcmp(a.data(), b.data(), a.size() * sizeof(double)) == 0;
}

std::string compare_threads(std::size_t count, const std::function<Values(std::size_t)>& compute) {
    constexpr std::size_t thread_count = 8;
    constexpr std::size_t fewest_rounds = 2;
    std::vector<Values> expected;
    for (std::size_t index = 0; index < count; ++index) {
        expected.push_back(compute(index));
    }
    for (std::size_t index = count; index-- > 0;) {
        require(same_bits(compute(index), expected[index]),
                "even on one thread, the same arguments gave other values the second time");
    }
    // Processor time, so that a busy machine still switches between the threads many times.
    const std::clock_t end = std::clock() + CLOCKS_PER_SEC / 8;
    std::atomic<std::size_t> rounds = 0, wrong = 0, started = 0;
    const auto work = [&](std::size_t thread) {
        for (++started; started < thread_count;) {
            std::this_thread::yield();
        }
        for (std::size_t round = 0; round < fewest_rounds || std::clock() < end;
             ++round, ++rounds) {
            const std::size_t index = (thread + round) % count;
            try {
                wrong += same_bits(compute(index), expected[index]) ? 0 : 1;
            } catch (...) {
                ++wrong;
            }
        }
    };
    std::vector<std::jthread> threads;
    for (std::size_t thread = 0; thread < thread_count; ++thread) {
        threads.emplace_back(work, thread);
    }
    threads.clear();
    require(wrong == 0,
            fmt::format("{} of {} results changed on {} threads: look for a static, mutable or "
                        "SAVEd variable",
                        wrong.load(), rounds.load(), thread_count));
    return fmt::format("{} results on {} threads equal those on one", rounds.load(), thread_count);
}

}  // namespace marfa::plugin_tool
