#include "live.hpp"

#include "refusal.hpp"

#include <marfa/sdk/lines.hpp>
#include <marfa/strongest_line.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace marfa::web {
namespace {

constexpr std::size_t kept_lists = 8;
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

/// Adds the rotational quantum numbers of a line, if its list has them.
void add_labels(Json& item, const ListedLine& line, const LoadedLines& loaded) {
    const std::vector<std::string> labels = {"j_upper", "j_lower"};
    const auto all = loaded.columns(labels);
    for (std::size_t i = 0; i < all->count; ++i) {
        if (all->wavenumber[i] == line.wavenumber && all->isotopologue[i] == line.isotopologue &&
            all->lower_state_energy[i] == line.lower_state_energy &&
            all->intensity[i] == line.intensity) {
            for (const std::string& label : labels) {
                const double* column = sdk::find_column(*all, label.c_str());
                item[label] = column != nullptr ? column[i] : NAN;
            }
        }
    }
}

}  // namespace

const Live::Lines& Live::load(const std::string& yaml) {
    return remembered(lines_, kept_lists, yaml, [&] {
        // The lines keep their log, so it must own what it writes to.
        const auto warnings = std::make_shared<std::vector<std::string>>();
        const Log log = [warnings](Severity severity, std::string_view message) {
            collect_warnings (*warnings)(severity, message);
        };
        return Lines{
            LoadedLines::from_config(Config::from_text(yaml, config_name, "."), {.log = log}),
            *warnings};
    });
}

/// Does `action` on lines that are kept in memory. They do not serve a run that reaches beyond its
/// range and cut-off, as one with an instrument or line mixing does. So a run that is refused is
/// tried again on the files themselves, which also gives a real fault its proper message.
template <class Action>
auto Live::with_lines(const Json& plan, const Action& action) {
    const Prepared plain{
        Config::from_text(plan["yaml"], config_name, "."), {.in_memory = true}, {}};
    try {
        Prepared quick = plain;
        quick.options.session = session_;
        for (const Json& gas : plan["gases"]) {
            if (const std::string yaml = gas["yaml"]; !yaml.empty()) {
                const Lines& loaded = load(yaml);
                quick.config = quick.config.with(fmt::format(
                    "{}=\"{}\"", gas["key"].get<std::string>(), loaded.lines.reference()));
                quick.options.lines.push_back(loaded.lines);
                std::ranges::copy(loaded.warnings, std::back_inserter(quick.warnings));
            }
        }
        return action(quick);
    } catch (const BadInput&) {
        return action(plain);
    }
}

const std::vector<marfa_level>& Live::levels(const Json& plan) {
    return remembered(levels_, kept_spectra, plan["yaml"], [&] {
        return with_lines(plan, [](const Prepared& run) {
            const RunSummary summary = Run(run.config, run.options).summary();
            if (summary.quantity != "transit_depth") {
                return summary.levels;
            }
            // A transit has only its lowest level, unless others are asked for.
            return Run(run.config.with("quantity=optical_depth")
                           .with("path=limb")
                           .with("star_radius=null"),
                       run.options)
                .summary()
                .levels;
        });
    });
}

std::uint32_t Live::level_of(const Json& plan) {
    const std::vector<marfa_level>& all = levels(plan);
    if (plan["level"] == "highest") {
        return static_cast<std::uint32_t>(std::ranges::max_element(all, {}, &marfa_level::height) -
                                          all.begin() + 1);
    }
    if (plan["level"] > all.size()) {
        throw Refusal(400, fmt::format("the last level is {}", all.size()), "level");
    }
    return plan["level"];
}

std::shared_ptr<Spectrum> Live::spectrum(const Json& plan) {
    const std::uint32_t level = level_of(plan);
    const std::string key = fmt::format("{} {}", level, plan["yaml"].get<std::string>());
    auto spectrum = remembered(spectra_, kept_spectra, key, [&] {
        return with_lines(plan, [&](Prepared run) {
            run.options.levels = {level};
            auto made = std::make_shared<Spectrum>(run.config, run.options,
                                                   plan["point_limit"].get<double>());
            for (const std::string& warning : run.warnings) {
                collect_warnings(made->warnings)(Severity::warning, warning);
            }
            return made;
        });
    });
    std::uint64_t points = 0;
    spectra_.remove_if([&](const auto& kept) {
        points += kept.second->summary.point_count;
        return points > kept_points && kept.second != spectrum;
    });
    return spectrum;
}

Json Live::strongest_line(const Json& plan, double from, double to) {
    const std::uint32_t level = level_of(plan);
    const std::optional<ListedLine> line = with_lines(plan, [&](Prepared run) {
        run.options.levels = {level};
        return marfa::strongest_line(run.config, run.options, from, to);
    });
    Json item;
    if (line) {
        item["molecule"] = line->molecule;
        item["isotopologue"] = line->isotopologue_name;
        item["wavenumber"] = line->wavenumber;
        item["intensity"] = line->intensity;
        item["lower_state_energy"] = line->lower_state_energy;
        item["j_upper"] = item["j_lower"] = nullptr;
        add_labels(item, *line, load(plan["gases"][line->gas]["yaml"]).lines);
    }
    return item;
}

}  // namespace marfa::web
