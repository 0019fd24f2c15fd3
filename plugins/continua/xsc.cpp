// Measured cross-sections from HITRAN's .xsc files. Sets are never added. At each wavenumber, those
// that cover it are sorted into isotherms; a level is placed on each isotherm by its pressure, and
// then between two of them by its temperature.
#include <filesystem>
#include <set>

#include "continua/coverage.hpp"
#include "continua/partner.hpp"
#include "continua/xsc_file.hpp"

namespace marfa::continua {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t most_sets = 2000;

/// A laboratory's cell drifts by less than this, in K, while its pressure is varied.
constexpr double isotherm_width = 2;

/// Sets of one band may end this share of its width apart.
constexpr double ragged_end = 0.01;

/// A value in another unit may be off by its rounding.
bool is_close(double a, double b) {
    return std::abs(a - b) <= 1e-9 * b;
}

struct Term {
    const XscSet* set;
    double weight;
};

/// Sets by rising pressure.
using Isotherm = std::vector<const XscSet*>;

/// Linear in pressure between two sets; beyond them all, the nearest.
std::vector<Term> at_pressure(const Isotherm& isotherm, double pressure) {
    const auto above = std::ranges::lower_bound(isotherm, pressure, {}, &XscSet::pressure);
    if (above == isotherm.begin() || above == isotherm.end()) {
        return {{above == isotherm.end() ? isotherm.back() : *above, 1}};
    }
    const XscSet* below = above[-1];
    const double part = (pressure - below->pressure) / ((*above)->pressure - below->pressure);
    return {{below, 1 - part}, {*above, part}};
}

double temperature_of(std::span<const Term> terms) {
    double temperature = 0;
    for (const auto& [set, weight] : terms) {
        temperature += weight * set->temperature;
    }
    return temperature;
}

/// Wavenumbers that the same sets cover.
struct Stretch {
    Interval extent;
    std::vector<Isotherm> isotherms = {};  // by rising temperature

    /// Sets must come by rising temperature. Of two in one state, the first is kept.
    void add(const XscSet& set) {
        const auto has_its_pressure = [&](const XscSet* other) {
            return other->pressure == set.pressure;
        };
        const auto is_far = [&](const XscSet* other) {
            return set.temperature - other->temperature > isotherm_width;
        };
        for (const XscSet* other : isotherms.empty() ? Isotherm() : isotherms.back()) {
            if (has_its_pressure(other) && other->temperature == set.temperature) {
                return;
            }
        }
        if (isotherms.empty() || std::ranges::any_of(isotherms.back(), is_far) ||
            std::ranges::any_of(isotherms.back(), has_its_pressure)) {
            isotherms.emplace_back();
        }
        Isotherm& last = isotherms.back();
        last.insert(std::ranges::lower_bound(last, set.pressure, {}, &XscSet::pressure), &set);
    }

    /// The least and the greatest temperature or pressure.
    [[nodiscard]] std::pair<double, double> span_of(double XscSet::*field) const {
        std::pair<double, double> span(HUGE_VAL, 0);
        for (const Isotherm& isotherm : isotherms) {
            for (const XscSet* set : isotherm) {
                span = {std::min(span.first, set->*field), std::max(span.second, set->*field)};
            }
        }
        return span;
    }

    [[nodiscard]] bool covers(double XscSet::*field, double value) const {
        const auto [least, most] = span_of(field);
        return (value >= least && value <= most) || is_close(value, least) || is_close(value, most);
    }

    /// Linear in temperature between two isotherms; beyond them all, the nearest.
    [[nodiscard]] std::vector<Term> terms(const sdk::Level& level) const {
        std::vector<Term> colder;
        for (const Isotherm& isotherm : isotherms) {
            std::vector<Term> warmer = at_pressure(isotherm, level.pressure);
            const double high = temperature_of(warmer);
            if (is_close(level.temperature, high) || (high > level.temperature && colder.empty())) {
                return warmer;
            }
            if (high > level.temperature) {
                const double low = temperature_of(colder);
                const double part = (level.temperature - low) / (high - low);
                std::ranges::for_each(warmer, [&](Term& term) { term.weight *= part; });
                for (const auto& [set, weight] : colder) {
                    warmer.push_back({set, weight * (1 - part)});
                }
                return warmer;
            }
            colder = std::move(warmer);
        }
        return colder;
    }
};

/// A set serves as far as any other of its band, so that no sliver at an end has fewer sets.
Interval reach_of(const XscSet& set, std::span<const XscSet> all) {
    const double slack = ragged_end * (set.to - set.from);
    Interval reach{set.from, set.to};
    for (const XscSet& other : all) {
        if (std::abs(other.from - set.from) <= slack && std::abs(other.to - set.to) <= slack) {
            reach = {std::min(reach.from, other.from), std::max(reach.to, other.to)};
        }
    }
    return reach;
}

/// They rise, and none is empty. `sets` are by rising temperature.
std::vector<Stretch> stretches_of(std::span<const XscSet> sets) {
    std::vector<Interval> reaches;
    std::set<double> ends;
    for (const XscSet& set : sets) {
        const Interval reach = reaches.emplace_back(reach_of(set, sets));
        ends.insert({reach.from, reach.to});
    }
    std::vector<Stretch> stretches;
    for (auto end = ends.begin(); std::next(end) != ends.end(); ++end) {
        Stretch stretch{{*end, *std::next(end)}};
        for (std::size_t i = 0; i < sets.size(); ++i) {
            if (reaches[i].from <= stretch.extent.from && reaches[i].to >= stretch.extent.to) {
                stretch.add(sets[i]);
            }
        }
        if (!stretch.isotherms.empty()) {
            stretches.push_back(std::move(stretch));
        }
    }
    return stretches;
}

/// Adds the set, which is linear between its values and level beyond them.
void add_term(Term term, std::span<const double> wavenumbers, double* sums) {
    const std::vector<float>& values = term.set->values;
    const auto last = static_cast<double>(values.size() - 1);
    const double density = last / (term.set->to - term.set->from);
    for (const double wavenumber : wavenumbers) {
        const double place = std::clamp((wavenumber - term.set->from) * density, 0.0, last);
        const std::size_t below = std::min(static_cast<std::size_t>(place), values.size() - 2);
        const double part = place - static_cast<double>(below);
        *sums++ += term.weight * ((1 - part) * values[below] + part * values[below + 1]);
    }
}

/// The file itself, or the .xsc files in a folder, which may be compressed.
std::vector<std::string> files_at(const std::string& path) {
    if (!fs::is_directory(path)) {
        return {path};
    }
    std::vector<std::string> files;
    for (const fs::directory_entry& entry : fs::directory_iterator(path)) {
        const fs::path name = support::lower_case(entry.path().filename().native());
        if (entry.is_regular_file() && !name.native().starts_with('.') &&
            (name.extension() == ".xsc" || name.stem().extension() == ".xsc")) {
            files.push_back(entry.path());
        }
    }
    if (files.empty()) {
        throw sdk::BadInput(path + " holds no .xsc files");
    }
    std::ranges::sort(files);
    return files;
}

std::vector<XscSet> load(const sdk::Context& context) {
    const std::string wanted = context.options().has("molecule") ? context.option("molecule").text()
                                                                 : own_formula(context);
    std::vector<XscSet> sets;
    for (const sdk::Value& path : context.option("files").items()) {
        const std::size_t earlier = sets.size();
        std::set<std::string> others;
        for (const std::string& file : files_at(path.text())) {
            sdk::Stream stream = context.open(file);
            for (XscSet& set : read_xsc(stream)) {
                if (same_formula(set.molecule, wanted)) {
                    sets.push_back(std::move(set));
                } else if (others.size() < 20) {
                    others.insert(support::quoted(set.molecule));
                }
            }
        }
        if (sets.size() == earlier) {
            throw sdk::BadInput(fmt::format(
                "{} holds {}, and not {}; if that is this gas, give it as the option 'molecule'",
                path.text(), support::joined({others.begin(), others.end()}), wanted));
        }
    }
    if (sets.empty() || sets.size() > most_sets) {
        throw sdk::BadInput(
            fmt::format("'files' must hold 1 to {} sets, not {}", most_sets, sets.size()));
    }
    std::ranges::stable_sort(sets, {}, &XscSet::temperature);
    return sets;
}

class Xsc {
public:
    explicit Xsc(const sdk::Context& context)
        : context_(context),
          name_("the .xsc data of " + own_formula(context)),
          outside_(context.option("outside_temperatures").text()),
          sets_(load(context)),
          stretches_(stretches_of(sets_)) {
        const bool keeps_negative = context.option("negative").text() == "keep";
        std::size_t negative_count = 0;
        for (XscSet& set : sets_) {
            for (float& value : set.values) {
                negative_count += value < 0 ? 1 : 0;
                value = keeps_negative ? value : std::max(value, 0.0F);
            }
        }
        if (negative_count != 0) {
            context.info(
                fmt::format("{} has {} negative values, which are {}", name_, negative_count,
                            keeps_negative ? "kept ('negative: zero' drops them)" : "taken as 0"));
        }
    }

    void check(const sdk::ContinuumTask& task) const {
        std::vector<Interval> covered;
        std::ranges::transform(stretches_, std::back_inserter(covered), &Stretch::extent);
        warn_of_gaps(context_, task, covered, name_);
        if (const auto fault =
                find_beyond(task, &XscSet::temperature, &sdk::Level::temperature, "K")) {
            if (outside_ == "error") {
                throw sdk::BadInput(*fault);
            }
            context_.warn(*fault + (outside_ == "zero"
                                        ? ": the cross-section is 0 there"
                                        : ": the nearest temperature's values are used"));
        }
        if (const auto fault = find_beyond(task, &XscSet::pressure, &sdk::Level::pressure, "atm")) {
            if (context_.option("outside_pressures").text() == "error") {
                throw sdk::BadInput(*fault);
            }
            // A band that was measured at one pressure is one that hardly depends on it.
            const std::string text = *fault + ": the nearest pressure's values are used";
            const auto differs = [&](const XscSet& set) {
                return set.pressure != sets_[0].pressure;
            };
            std::ranges::any_of(sets_, differs) ? context_.warn(text) : context_.info(text);
        }
    }

    void evaluate(const sdk::Mixture& mixture, std::span<const double> wavenumbers,
                  double* values) const {
        std::fill_n(values, wavenumbers.size(), 0);
        auto first = wavenumbers.begin();  // a shared end belongs to the lower stretch
        for (const Stretch& stretch : stretches_) {
            first = std::lower_bound(first, wavenumbers.end(), stretch.extent.lowest());
            const auto end = std::upper_bound(first, wavenumbers.end(), stretch.extent.highest());
            if (first != end && (outside_ != "zero" ||
                                 stretch.covers(&XscSet::temperature, mixture.level.temperature))) {
                for (const Term term : stretch.terms(mixture.level)) {
                    add_term(term, {first, end}, values + (first - wavenumbers.begin()));
                }
            }
            first = end;
        }
    }

private:
    /// Tells of the first stretch of the range where some level is beyond the sets.
    [[nodiscard]] std::optional<std::string> find_beyond(const sdk::ContinuumTask& task,
                                                         double XscSet::*field,
                                                         double sdk::Level::*own,
                                                         std::string_view unit) const {
        std::optional<std::string> fault;
        for (const Stretch& stretch : stretches_) {
            const double from = std::max(stretch.extent.from, task.lowest);
            const double to = std::min(stretch.extent.to, task.highest);
            std::vector<std::size_t> beyond;
            for (std::size_t i = 0; from <= to && i < task.level_count; ++i) {
                if (!stretch.covers(field, task.levels[i].level.*own)) {
                    beyond.push_back(i);
                }
            }
            if (!beyond.empty() && fault) {
                return *fault + ", and likewise at higher wavenumbers";
            }
            if (!beyond.empty()) {
                const auto [least, most] = stretch.span_of(field);
                fault = fmt::format(
                    "from {:.8g} to {:.8g} cm-1, {} covers {:.6g} to {:.6g} {}, and not level {} "
                    "at "
                    "{:.6g} {}{}",
                    from, to, name_, least, most, unit, task.level_numbers[beyond[0]],
                    task.levels[beyond[0]].level.*own, unit,
                    beyond.size() > 1 ? fmt::format(" and {} more", beyond.size() - 1) : "");
            }
        }
        return fault;
    }

    sdk::Context context_;
    std::string name_, outside_;
    std::vector<XscSet> sets_;
    std::vector<Stretch> stretches_;  // point into `sets_`
};

}  // namespace
}  // namespace marfa::continua

MARFA_PLUGINS(marfa::sdk::continuum<marfa::continua::Xsc>({
    .name = "xsc",
    .summary = "Measured cross-sections from HITRAN's .xsc files, by temperature and pressure",
    .options = {{.name = "files",
                 .type = MARFA_TYPE_PATH,
                 .flags = MARFA_OPTION_REQUIRED | MARFA_OPTION_LIST,
                 .help = "Files, or folders of them; sets of other molecules are passed over"},
                {.name = "molecule",
                 .type = MARFA_TYPE_TEXT,
                 .help = "The name in the headers, if it is not the gas's"},
                {.name = "outside_temperatures",
                 .type = MARFA_TYPE_TEXT,
                 .default_value = "nearest",
                 .help = "What a level gets that is colder or warmer than every set",
                 .choices = {"nearest", "zero", "error"}},
                {.name = "outside_pressures",
                 .type = MARFA_TYPE_TEXT,
                 .default_value = "nearest",
                 .help = "What a level gets whose pressure is below or above every set's",
                 .choices = {"nearest", "error"}},
                {.name = "negative",
                 .type = MARFA_TYPE_TEXT,
                 .default_value = "keep",
                 .help = "What becomes of the negative values that noise leaves",
                 .choices = {"keep", "zero"}}},
}))
