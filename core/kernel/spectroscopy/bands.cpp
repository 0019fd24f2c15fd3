#include "kernel/spectroscopy/bands.hpp"

#include "kernel/base/text.hpp"
#include "kernel/lines/line_columns.hpp"
#include "kernel/spectroscopy/composition.hpp"
#include "kernel/spectroscopy/level_lines.hpp"
#include "kernel/spectroscopy/line_widths.hpp"

#include <marfa/sdk/line_mixing.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

namespace marfa::spectroscopy {
namespace {

const marfa_line_mixing& table_of(const host::Instance& plugin) {
    return *plugin.find<marfa_line_mixing>(MARFA_LINE_MIXING);
}

double widest_band(const host::Instance& plugin) {
    const double width = table_of(plugin).widest_band(plugin.self());
    if (!(width >= 0 && std::isfinite(width))) {
        throw std::runtime_error(
            fmt::format("{} gave {} as its widest band", plugin.label(), width));
    }
    return width;
}

lines::LineStore store_like(const marfa_lines& lines) {
    return lines::LineStore({lines.extra_names, lines.extra_names + lines.extra_count});
}

void append(lines::LineStore& store, const marfa_lines& from,
            std::span<const std::size_t> indices) {
    const std::size_t first = store.size();
    store.resize(first + indices.size());
    store.gather(from, indices, first);
}

/// A band takes the cut-off of its strongest line.
Interval reach_of(const marfa_lines& band, const config::Gas& gas) {
    const auto strongest = std::max_element(band.intensity, band.intensity + band.count);
    const double cutoff = gas.cutoff_at(band.wavenumber[strongest - band.intensity]);
    return {band.wavenumber[0] - cutoff, band.wavenumber[band.count - 1] + cutoff};
}

/// A band's lines at a level, as they would be without mixing.
struct Uncoupled {
    Uncoupled(Absorber absorber, const marfa_lines& all, std::size_t first, std::size_t count,
              const GasLevel& gas)
        : lines(lines::slice(all, first, count, extras)), equivalent(count, {NAN, NAN, NAN, NAN}) {
        constexpr std::size_t capacity = multigrid::LineBatch::capacity;
        absorber.lines = lines;
        const LevelLines model(absorber, gas, 0, 0);
        alignas(64) std::array<double, capacity> strengths, centres, lorentz, doppler;
        for (std::size_t done = 0; done < count; done += capacity) {
            const std::size_t size = std::min(capacity, count - done);
            model.outline(done, size,
                          {strengths.data(), centres.data(), lorentz.data(), doppler.data()});
            intensity.insert(intensity.end(), strengths.data(), strengths.data() + size);
            centre.insert(centre.end(), centres.data(), centres.data() + size);
            half_width.insert(half_width.end(), lorentz.data(), lorentz.data() + size);
        }
    }

    marfa_band abi() {
        return {&lines, intensity.data(), centre.data(), half_width.data(), equivalent.data(),
                nullptr};
    }

    std::vector<const double*> extras;
    marfa_lines lines;
    std::vector<double> intensity, centre, half_width;
    std::vector<marfa_equivalent_line> equivalent;
};

}  // namespace

double band_margin(const host::Instance& plugin) {
    // With a quarter more, a band that is too wide shows it, whatever the range.
    return 1.25 * widest_band(plugin);
}

Bands::Bands(const host::Instance& plugin, const Absorber& absorber, const config::Gas& gas,
             Interval output, const std::function<void(std::uint64_t)>& hold)
    : plugin_(plugin),
      absorber_(absorber),
      mixed_(store_like(absorber.lines)),
      plain_(store_like(absorber.lines)) {
    const marfa_lines& all = absorber.lines;
    absorber_.chi = nullptr;
    absorber_.intensity_threshold = 0;
    hold(all.count * (lines::bytes_per_line(all.extra_count) + 3 * sizeof(std::size_t)));
    std::vector<std::uint32_t> numbers(all.count);
    plugin.call(table_of(plugin).group, &all, numbers.data());
    // An equivalent line has one mass, so isotopologues are never mixed.
    std::map<std::pair<std::uint32_t, std::uint16_t>, std::vector<std::size_t>> members;
    std::vector<std::size_t> plain;
    for (std::size_t i = 0; i < all.count; ++i) {
        (numbers[i] == 0 ? plain : members[{numbers[i], all.isotopologue[i]}]).push_back(i);
    }
    const auto reaches = [&](std::size_t line) {
        const double wavenumber = all.wavenumber[line];
        const double cutoff = gas.cutoff_at(wavenumber);
        return wavenumber - cutoff < output.highest && wavenumber + cutoff >= output.lowest;
    };
    in_no_band_ = static_cast<std::size_t>(std::ranges::count_if(plain, reaches));

    std::vector<const double*> extras;
    for (const auto& [key, indices] : members) {
        const std::size_t first = mixed_.size();
        append(mixed_, all, indices);
        const marfa_lines band = lines::slice(mixed_.view(), first, indices.size(), extras);
        const Interval reach = reach_of(band, gas);
        if (const char* reason = refusal(band)) {
            plain.insert(plain.end(), indices.begin(), indices.end());
            if (const auto count = std::ranges::count_if(indices, reaches); count != 0) {
                ++refused_[reason].bands;
                refused_[reason].lines += static_cast<std::size_t>(count);
            }
        } else if (reach.lowest < output.highest && reach.highest >= output.lowest) {
            bands_.push_back({first, indices.size(), reach});
            continue;
        }
        mixed_.resize(first);
    }
    // The order of summation follows from the bands themselves, and not from their numbers.
    const double* wavenumbers = mixed_.view().wavenumber;
    std::ranges::stable_sort(bands_, std::greater(), [&](const Band& band) {
        return std::pair(band.count, wavenumbers[band.first]);
    });
    std::erase_if(plain, std::not_fn(reaches));
    std::ranges::sort(plain);
    append(plain_, all, plain);
}

const char* Bands::refusal(const marfa_lines& band) const {
    const char* reason = nullptr;
    if (band.wavenumber[band.count - 1] - band.wavenumber[0] > widest_band(plugin_)) {
        reason = "too wide";
    } else if (const auto refuse = table_of(plugin_).refuse) {
        plugin_.call(refuse, &band, &reason);
    }
    return reason;
}

void Bands::announce(host::Services& services, const config::Gas& gas,
                     std::span<const GasLevel> levels, Interval listed) const {
    std::vector<std::string> plain;
    for (const auto& [reason, count] : refused_) {
        plain.push_back(fmt::format("{} in {} band{} ({})", count.lines, count.bands,
                                    count.bands == 1 ? "" : "s", reason));
    }
    if (in_no_band_ != 0) {
        plain.push_back(fmt::format("{} in no band", in_no_band_));
    }
    services.log(
        bands_.empty() && !plain.empty() ? Severity::warning : Severity::info,
        fmt::format("line mixing couples {} {} lines in {} band{}{}{}", line_count(),
                    services.molecules().formula(gas.molecule), size(), size() == 1 ? "" : "s",
                    plain.empty() ? "" : "; these stay plain: ", joined(plain)));
    const auto has_chi = [](const auto& each) { return each.chi.has_value(); };
    if (has_chi(gas) || std::ranges::any_of(gas.regions, has_chi)) {
        services.log(Severity::info, "'chi' applies to the plain lines only, not to mixed bands");
    }
    if (gas.intensity_threshold > 0) {
        services.log(Severity::info,
                     "'intensity_threshold' applies to the plain lines only: a band stays whole");
    }
    if (const auto check = table_of(plugin_).check) {
        std::vector<std::vector<const double*>> extras(size());
        std::vector<marfa_lines> views;
        for (const Band& band : bands_) {
            views.push_back(
                lines::slice(mixed_.view(), band.first, band.count, extras[views.size()]));
        }
        const std::vector<marfa_mixture> mixtures = mixtures_of(levels);
        const marfa_line_mixing_task task{views.size(),    views.data(),  mixtures.size(),
                                          mixtures.data(), listed.lowest, listed.highest};
        plugin_.call(check, &task);
    }
}

void Bands::log_notes(host::Services& services) const {
    const std::scoped_lock lock(mutex_);
    for (const auto& [note, count] : notes_) {
        services.log(Severity::info,
                     fmt::format("line mixing: {}, in {} of the {} cases of a band at a level",
                                 note, count, evaluations_));
    }
}

std::vector<std::size_t> Bands::reaching(Interval interval) const {
    std::vector<std::size_t> indices;
    for (std::size_t i = 0; i < size(); ++i) {
        if (!bands_[i].reach.within(interval).is_empty()) {
            indices.push_back(i);
        }
    }
    return indices;
}

std::vector<Bands::Evaluated> Bands::evaluate_with_notes(std::span<const std::size_t> indices,
                                                         const GasLevel& gas) const {
    std::vector<Uncoupled> inputs;
    inputs.reserve(indices.size());
    std::vector<marfa_band> views;
    for (const std::size_t index : indices) {
        const Band& band = bands_[index];
        views.push_back(
            inputs.emplace_back(absorber_, mixed_.view(), band.first, band.count, gas).abi());
    }
    const marfa_mixture mixture = mixture_of(gas);
    plugin_.call(table_of(plugin_).evaluate, &mixture, views.size(), views.data());

    std::vector<Evaluated> results;
    for (std::size_t i = 0; i < inputs.size(); ++i) {
        results.push_back(
            {completed(bands_[indices[i]], inputs[i].equivalent, gas.level), views[i].note});
    }
    return results;
}

std::vector<multigrid::MixedBand> Bands::evaluate(std::span<const std::size_t> indices,
                                                  const GasLevel& gas) const {
    std::vector<Evaluated> found = evaluate_with_notes(indices, gas);
    std::vector<multigrid::MixedBand> results;
    const std::scoped_lock lock(mutex_);
    evaluations_ += found.size();
    for (Evaluated& each : found) {
        results.push_back(std::move(each.band));
        if (each.note != nullptr) {
            ++notes_[each.note];
        }
    }
    return results;
}

multigrid::MixedBand Bands::uncoupled(std::size_t index, const GasLevel& gas) const {
    const Band& band = bands_[index];
    Uncoupled input(absorber_, mixed_.view(), band.first, band.count, gas);
    for (std::size_t i = 0; i < band.count; ++i) {
        const double factor =
            sdk::radiation_factor(input.lines.wavenumber[i], gas.level.temperature);
        input.equivalent[i] = {input.centre[i], input.half_width[i], input.intensity[i] / factor,
                               0};
    }
    return completed(band, input.equivalent, gas.level);
}

multigrid::MixedBand Bands::completed(const Band& band,
                                      std::span<const marfa_equivalent_line> lines,
                                      const marfa_level& level) const {
    const marfa_lines all = mixed_.view();
    const double lowest = all.wavenumber[band.first];
    const double mass = absorber_.masses[all.isotopologue[band.first]];
    const double doppler = doppler_factor(level.temperature, mass) / std::sqrt(std::numbers::ln2);
    multigrid::MixedBand result{band.reach};
    for (const auto& [centre, half_width, strength, dispersion] : lines) {
        if (!std::isfinite(centre + half_width + strength + dispersion) || half_width < 0) {
            throw std::runtime_error(fmt::format(
                "{} gave the band from {} cm-1, at {} atm and {} K, a line with the centre {}, "
                "the half-width {}, the strength {} and the dispersion {}",
                plugin_.label(), lowest, level.pressure, level.temperature, centre, half_width,
                strength, dispersion));
        }
        result.lines.push_back(
            {centre, half_width, doppler * std::max(centre, lowest / 2), strength, dispersion});
    }
    return result;
}

}  // namespace marfa::spectroscopy
