// The bands that a line-mixing plugin takes out of a gas's lines, and their equivalent lines.
#pragma once

#include "kernel/config/gas.hpp"
#include "kernel/host/services.hpp"
#include "kernel/lines/line_store.hpp"
#include "kernel/multigrid/mixed_bands.hpp"
#include "kernel/spectroscopy/variation.hpp"

#include <marfa/abi/line_mixing.h>

#include <map>

namespace marfa::spectroscopy {

/// Safe on many threads.
class Bands {
public:
    /// Copies the lines of `absorber` that can reach the `output`: into bands, or among the plain
    /// ones. `hold` is told of memory before it is taken. The plugins must outlive it.
    Bands(const host::Instance& plugin, const Absorber& absorber, const config::Gas& gas,
          Interval output, const std::function<void(std::uint64_t)>& hold);

    /// Logs what is mixed and what is not, and lets the plugin refuse these levels or warn of them.
    /// `listed` is from the first line of the files to their last.
    void announce(host::Services& services, const config::Gas& gas,
                  std::span<const GasLevel> levels, Interval listed) const;

    /// Logs the fallbacks that the plugin has noted so far.
    void log_notes(host::Services& services) const;

    [[nodiscard]] marfa_lines plain_lines() const { return plain_.view(); }
    [[nodiscard]] std::size_t line_count() const { return mixed_.size(); }
    [[nodiscard]] std::size_t size() const { return bands_.size(); }

    /// Those that count somewhere in `interval`, the largest first.
    [[nodiscard]] std::vector<std::size_t> reaching(Interval interval) const;

    /// The plugin is quickest with this many neighbours from that list at a time.
    static constexpr std::size_t batch_size = 8;

    /// At any level, on the calling thread.
    [[nodiscard]] std::vector<multigrid::MixedBand> evaluate(std::span<const std::size_t> indices,
                                                             const GasLevel& gas) const;

    /// The derivatives of `factor` times the same bands, but for the radiation factor's part,
    /// in units of Variation::output_size(). Their lines are those of the level and its neighbours,
    /// weighted. The level's own are put in `own`.
    [[nodiscard]] std::vector<multigrid::MixedBand> differentiate(
        std::span<const std::size_t> indices, const GasLevel& gas, double factor,
        const Variation& variation, std::span<multigrid::MixedBand> own) const;

    /// The same band as it would be without mixing.
    [[nodiscard]] multigrid::MixedBand uncoupled(std::size_t index, const GasLevel& gas) const;

private:
    struct Band {
        std::size_t first, count;  // in mixed_
        Interval reach;
    };
    struct Count {
        std::size_t bands = 0, lines = 0;
    };

    struct Evaluated {
        multigrid::MixedBand band;
        const char* note;  // the plugin's, or null
    };

    [[nodiscard]] std::vector<Evaluated> evaluate_with_notes(std::span<const std::size_t> indices,
                                                             const GasLevel& gas) const;

    /// With Doppler widths.
    [[nodiscard]] multigrid::MixedBand completed(const Band& band,
                                                 std::span<const marfa_equivalent_line> lines,
                                                 const marfa_level& level) const;

    /// Or nullptr.
    const char* refusal(const marfa_lines& band) const;

    const host::Instance& plugin_;
    Absorber absorber_;
    lines::LineStore mixed_, plain_;
    std::vector<Band> bands_;
    std::map<std::string, Count> refused_;  // by reason
    std::size_t in_no_band_ = 0;

    mutable std::mutex mutex_;
    mutable std::size_t evaluations_ = 0;
    mutable std::map<std::string, std::size_t> notes_;
};

/// How far beyond the cut-off of the range lines are read, so that bands are whole. In cm-1.
double band_margin(const host::Instance& plugin);

}  // namespace marfa::spectroscopy
