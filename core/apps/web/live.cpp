#include "live.hpp"

#include "refusal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

namespace marfa::web {
namespace {

constexpr std::size_t kept_lists = 4;
constexpr std::size_t kept_spectra = 16;
constexpr std::uint64_t kept_points = 50'000'000;

template <class List, class Make>
auto& remembered(List& recent, std::size_t most, const std::string& key, const Make& make) {
    const auto found = std::ranges::find(recent, key, &List::value_type::first);
    if (found != recent.end()) {
        recent.splice(recent.begin(), recent, found);
    } else {
        recent.emplace_front(key, make());
    }
    if (recent.size() > most) {
        recent.pop_back();
    }
    return recent.front().second;
}

/// The configuration with only the keys that choose lines, each still on its own line number.
std::string line_keys(const std::string& yaml) {
    std::string kept;
    std::istringstream rows(yaml);
    for (std::string row; std::getline(rows, row);) {
        const std::string key = row.substr(0, row.find(':'));
        const bool is_kept =
            key == "molecule" || key == "lines" || key == "range" || key == "cutoff";
        kept += is_kept ? row + '\n' : "\n";
    }
    return kept.substr(0, kept.find_last_not_of('\n') + 2);
}

}  // namespace

Log collect_warnings(std::vector<std::string>& warnings) {
    return [&warnings](Severity severity, std::string_view message) {
        if (severity == Severity::warning && warnings.size() < 50 &&
            std::ranges::count(warnings, message) == 0) {
            warnings.emplace_back(message);
        }
    };
}

Spectrum::Spectrum(const Config& config, RunOptions options, double point_limit) {
    options.log = collect_warnings(warnings);
    Run run(config, std::move(options));
    summary = run.summary();
    if (static_cast<double>(summary.point_count) > point_limit + 1) {
        throw Refusal(422, fmt::format("the limit is {:g} points", point_limit), "range");
    }
    values_.resize(summary.point_count);
    run.compute(values_);
    const marfa_level& level = summary.levels.at(0);
    description_.molecule = summary.molecule;
    description_.quantity = summary.quantity;
    description_.unit = summary.unit;
    description_.point_count = summary.point_count;
    description_.levels = {{summary.level_numbers.at(0), level.height, level.pressure,
                            level.temperature, level.mixing_ratio}};
}

void Spectrum::load_wavenumbers(std::uint64_t first, std::span<double> wavenumbers) const {
    for (double& wavenumber : wavenumbers) {
        wavenumber = summary.start + static_cast<double>(first++) * summary.step;
    }
}

void Spectrum::load(std::size_t /*level*/, std::uint64_t first, std::span<float> values) const {
    std::copy_n(values_.data() + first, values.size(), values.data());
}

Live::Prepared Live::prepare(const std::string& yaml) {
    const std::string choice = line_keys(yaml);
    const Lines& loaded = remembered(lines_, kept_lists, choice, [&] {
        // The lines keep their log, so it must own what it writes to.
        const auto warnings = std::make_shared<std::vector<std::string>>();
        const Log log = [warnings](Severity severity, std::string_view message) {
            collect_warnings (*warnings)(severity, message);
        };
        return Lines{
            LoadedLines::from_config(Config::from_text(choice, config_name, "."), {.log = log}),
            *warnings};
    });
    return {Config::from_text(yaml, config_name, ".")
                .with(fmt::format("lines=\"{}\"", loaded.lines.reference())),
            {.in_memory = true, .lines = {loaded.lines}, .session = session_},
            loaded.warnings};
}

const std::vector<marfa_level>& Live::levels(const std::string& yaml) {
    return remembered(levels_, kept_spectra, yaml, [&] {
        const Prepared prepared = prepare(yaml);
        return Run(prepared.config, prepared.options).summary().levels;
    });
}

std::shared_ptr<Spectrum> Live::spectrum(const std::string& yaml, std::uint32_t level,
                                         double point_limit) {
    if (const std::size_t count = levels(yaml).size(); level > count) {
        throw Refusal(400, fmt::format("the last level is {}", count), "level");
    }
    auto spectrum = remembered(spectra_, kept_spectra, fmt::format("{} {}", level, yaml), [&] {
        Prepared prepared = prepare(yaml);
        prepared.options.levels = {level};
        auto made = std::make_shared<Spectrum>(prepared.config, prepared.options, point_limit);
        for (const std::string& warning : prepared.warnings) {
            collect_warnings(made->warnings)(Severity::warning, warning);
        }
        return made;
    });
    std::uint64_t points = 0;
    spectra_.remove_if([&](const auto& kept) {
        points += kept.second->summary.point_count;
        return points > kept_points && kept.second != spectrum;
    });
    return spectrum;
}

}  // namespace marfa::web
