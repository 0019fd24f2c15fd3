// One curve of the page, at full resolution.
#pragma once

#include <marfa/results.hpp>
#include <marfa/run.hpp>

namespace marfa::web {

/// Appends each new warning to `warnings`, which must outlive it.
Log collect_warnings(std::vector<std::string>& warnings);

class Spectrum : public results::Result {
public:
    /// The options ask for one level.
    Spectrum(const Config& config, RunOptions options, double point_limit);

    /// `own` less `reference`, or that in percent of `reference`, at the points that they share.
    /// Nothing is interpolated: it refuses unless one grid holds the other where they overlap.
    Spectrum(const Spectrum& own, const Spectrum& reference, bool is_relative);

    RunSummary summary;
    std::vector<std::string> warnings;
    marfa_level reference_level{};  // of a difference

    /// Those of the run, so that a plot's legend can tell curves apart.
    void set_settings(std::vector<std::pair<std::string, std::string>> settings) {
        description_.settings = std::move(settings);
    }

private:
    [[nodiscard]] double position(std::uint64_t point) const;
    void describe();
    void load_wavenumbers(std::uint64_t first, std::span<double> wavenumbers) const override;
    void load(std::size_t level, std::uint64_t first, std::span<float> values) const override;

    std::vector<float> values_;
};

}  // namespace marfa::web
