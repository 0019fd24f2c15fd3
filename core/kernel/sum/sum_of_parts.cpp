#include "kernel/sum/sum_of_parts.hpp"

#include "kernel/base/parallel.hpp"
#include "kernel/base/text.hpp"
#include "kernel/multigrid/direct.hpp"
#include "kernel/spectroscopy/bands.hpp"
#include "kernel/sum/task_sum.hpp"

#include <marfa/api.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <numbers>
#include <random>

namespace marfa::sum {

using multigrid::Index;
using multigrid::MixedBand;
using multigrid::PointRange;
using spectroscopy::Bands;

namespace {

constexpr Index longest_piece = 1 << 22;          // and the most points in a group of pieces
constexpr std::size_t most_band_lines = 1 << 18;  // in a group, unless one level has more

/// Parts are added at this scale. Without it, one that is too small for single precision would be
/// missed in a total that is not.
constexpr double part_scale = 0x1p16;

spectroscopy::Absorber scaled(spectroscopy::Absorber absorber) {
    absorber.enrichments.resize(absorber.masses.size(), 1);
    for (double& enrichment : absorber.enrichments) {
        enrichment *= part_scale;
    }
    absorber.intensity_threshold *= part_scale;
    return absorber;
}

std::vector<Piece> cut(std::span<const Piece> pieces, Index least_count) {
    std::vector<Piece> parts;
    for (const auto& [level, points] : pieces) {
        const Index count = std::max(std::min(least_count, points.size() / 512),
                                     (points.size() + longest_piece - 1) / longest_piece);
        for (Index part = 0; part < count; ++part) {
            parts.push_back({level,
                             {points.first + points.size() * part / count,
                              points.first + points.size() * (part + 1) / count}});
        }
    }
    return parts;
}

/// Of the lines in `output`. One that hardly shows beside the band's highest does not count.
double narrowest_half_width(const MixedBand& band, Interval output) {
    const auto width = [](const multigrid::ComplexLine& line) {
        return std::max(line.half_width, line.doppler_width * std::sqrt(std::numbers::ln2));
    };
    double highest = 0, narrowest = HUGE_VAL;
    for (const multigrid::ComplexLine& line : band.lines) {
        highest = std::max(highest, std::abs(line.strength) / width(line));
    }
    for (const multigrid::ComplexLine& line : band.lines) {
        if (output.contains(line.centre) &&
            std::abs(line.strength) > 1e-3 * highest * width(line)) {
            narrowest = std::min(narrowest, width(line));
        }
    }
    return narrowest;
}

}  // namespace

/// What one piece needs beside the line sums: its bands, and a sample of its points to verify.
class SumOfParts::PieceSum {
public:
    PieceSum(const SumOfParts& owner, const Piece& piece)
        : owner_(owner),
          grid_(*owner.grid_),
          piece_(piece),
          gas_(owner.job_.levels[piece.level]),
          factor_(owner.job_.is_derivative() ? 1 : owner.job_.factor(piece.level)) {
        if (owner.bands_ != nullptr) {
            indices_ = owner.bands_->reaching(
                {grid_.at(piece.points.first), grid_.at(piece.points.end - 1)});
            bands_.resize(indices_.size());
            derivatives_.resize(owner.job_.is_derivative() ? indices_.size() : 0);
        }
    }

    /// On the caller's threads.
    void evaluate_bands() {
        parallel_ranges(
            indices_.size(), Bands::batch_size, [&](std::size_t first, std::size_t end) {
                const Job& job = owner_.job_;
                job.checkpoint();
                const std::span some = std::span(indices_).subspan(first, end - first);
                if (job.is_derivative()) {
                    std::ranges::move(
                        owner_.bands_->differentiate(some, gas_, job.factor(piece_.level),
                                                     job.variations[piece_.level],
                                                     {&bands_[first], some.size()}),
                        &derivatives_[first]);
                } else {
                    std::ranges::move(owner_.bands_->evaluate(some, gas_), &bands_[first]);
                }
            });
        for (const MixedBand& band : bands_) {
            narrowest =
                std::min<double>(narrowest, narrowest_half_width(band, {grid_.at(0), grid_.end()}));
        }
    }

    /// From the line sums at the points from `first` on, to the output's values.
    void finish(Index first, std::span<float> values) const {
        for (const Term& term : terms()) {
            add_bands(term, first, values);
        }
        for (const double factor = factor_ / part_scale; float& value : values) {
            value = static_cast<float>(factor * value);
        }
    }

    /// In the cores and on the flanks of equivalent lines, on both sides of bands' ends, and
    /// anywhere. The line sums pick their own as well.
    void choose_sample() {
        const PointRange points = piece_.points;
        std::mt19937_64 random(piece_.level + (points.first << 20));
        const auto add_both_sides = [&](double wavenumber) {
            if (const Index above = grid_.points().first_above(points, wavenumber);
                above > points.first && above < points.end) {
                sample_.insert({{above - 1, NAN}, {above, NAN}});
            }
        };
        for (int round = 0; round < 16; ++round) {
            sample_.emplace(points.first + static_cast<Index>(random() % points.size()), NAN);
            if (!bands_.empty()) {
                const MixedBand& band = bands_[random() % bands_.size()];
                const multigrid::ComplexLine& line = band.lines[random() % band.lines.size()];
                add_both_sides(line.centre);
                add_both_sides(line.centre +
                               (round - 7.5) * (line.half_width + line.doppler_width));
                add_both_sides(round % 2 == 0 ? band.reach.lowest : band.reach.highest);
            }
        }
    }

    /// Safe on many threads for different tiles.
    void collect(const Tile& tile) {
        for (auto point = sample_.lower_bound(tile.first);
             point != sample_.end() && point->first < tile.first + std::ssize(tile.values);
             ++point) {
            point->second = tile.values[point->first - tile.first];
        }
    }

    /// Of the points collected. A band counts by its own value, and not by its terms' magnitudes.
    [[nodiscard]] multigrid::Verification compare() const {
        std::vector<double> wavenumbers, values;
        for (const auto& [point, value] : sample_) {
            if (!std::isnan(value)) {
                wavenumbers.push_back(grid_.at(point));
                values.push_back(value);
            }
        }
        const Job& job = owner_.job_;
        std::vector<multigrid::DirectSum> exact(
            values.size(), {0, job.is_derivative() ? multigrid::least_magnitude(1) : 0});
        for (const spectroscopy::Absorber& absorber : owner_.absorbers_) {
            const auto model = lines_of(job, absorber, piece_.level, grid_.at(0), grid_.end(),
                                        spectroscopy::LevelLines::Checks::usual);
            const double factor = model->factor(1);
            const auto sums = direct_sum(*model, {0, absorber.lines.count}, wavenumbers);
            for (std::size_t i = 0; i < sums.size(); ++i) {
                exact[i].value += factor * sums[i].value;
                exact[i].magnitude += factor * sums[i].magnitude;
            }
        }
        const auto include = [&](const Term& term, double share, double magnitude_share) {
            for (const MixedBand& band : term.bands) {
                const auto sums =
                    multigrid::sum_bands_directly({&band, 1}, term.radiation, wavenumbers);
                for (std::size_t i = 0; i < sums.size(); ++i) {
                    exact[i].value += share * term.factor * sums[i];
                    exact[i].magnitude += magnitude_share * std::abs(term.factor * sums[i]);
                }
            }
        };
        const double widening = job.is_derivative() ? multigrid::derivative_widening : 1;
        std::ranges::for_each(terms(), [&](const Term& term) { include(term, 1, widening); });
        if (job.is_derivative()) {
            include({bands_,
                     {gas_.level.temperature},
                     job.factor(piece_.level) / job.variations[piece_.level].scale},
                    0, widening);
        }
        multigrid::Verification result{values.size(), 0, piece_.level};
        for (std::size_t i = 0; i < values.size(); ++i) {
            const bool has_no_gas = factor_ == 0 && values[i] == 0;
            if (const double error = has_no_gas ? 0 : exact[i].error_of(values[i] / factor_);
                error > result.worst_error) {
                result.worst_error = error;
                result.position = wavenumbers[i];
            }
        }
        return result;
    }

    std::atomic<double> narrowest = HUGE_VAL;  // cm-1

private:
    /// Bands, and what their sum is multiplied by.
    struct Term {
        std::span<const MixedBand> bands;
        multigrid::Radiation radiation;
        double factor = 1;
    };

    [[nodiscard]] std::vector<Term> terms() const {
        const Job& job = owner_.job_;
        const double temperature = gas_.level.temperature;
        if (bands_.empty()) {
            return {};
        }
        if (!job.is_derivative()) {
            return {{bands_, {temperature}}};
        }
        const spectroscopy::Variation& variation = job.variations[piece_.level];
        std::vector<Term> all{
            {derivatives_, {temperature}, variation.output_size(job.factor(piece_.level))}};
        if (const double warming =
                variation.slope(temperature, variation.below.gas.level.temperature,
                                variation.above.gas.level.temperature);
            warming != 0) {
            all.push_back(
                {bands_, {temperature, true}, job.factor(piece_.level) * warming / temperature});
        }
        return all;
    }

    void add_bands(const Term& term, Index first, std::span<float> values) const {
        const marfa_level& level = gas_.level;
        if (!(owner_.job_.is_direct
                  ? add_bands_directly(term, first, values)
                  : multigrid::add_bands(term.bands, term.radiation, part_scale * term.factor,
                                         grid_.points(), first, values))) {
            throw BadInput(fmt::format(
                "the mixed bands at {} atm and {} K overflow between {} and {} cm-1; a "
                "cross-section must stay below 1e8 cm2/molecule, so check the units of the line "
                "intensities",
                level.pressure, level.temperature, grid_.at(first),
                grid_.at(first + values.size() - 1)));
        }
    }

    [[nodiscard]] bool add_bands_directly(const Term& term, Index first,
                                          std::span<float> values) const {
        std::vector<double> wavenumbers(values.size());
        for (std::size_t i = 0; i < values.size(); ++i) {
            wavenumbers[i] = grid_.at(static_cast<std::size_t>(first) + i);
        }
        const auto sums = multigrid::sum_bands_directly(term.bands, term.radiation, wavenumbers);
        std::ranges::transform(values, sums, values.begin(), [&](float value, double sum) {
            return static_cast<float>(value + part_scale * term.factor * sum);
        });
        return std::ranges::all_of(
            sums, [](double sum) { return std::abs(sum) < multigrid::largest_cross_section; });
    }

    const SumOfParts& owner_;
    const Grid& grid_;
    Piece piece_;
    const spectroscopy::GasLevel& gas_;
    double factor_;
    std::vector<std::size_t> indices_;
    std::vector<MixedBand> bands_, derivatives_;
    std::map<Index, float> sample_;  // NaN until collected
};

SumOfParts::SumOfParts(Job job, std::vector<spectroscopy::Absorber> absorbers, const Bands* bands,
                       const Grid& grid, Workspace& workspace)
    : absorbers_(std::move(absorbers)), bands_(bands), grid_(&grid) {
    sums_.reserve(absorbers_.size());
    if (absorbers_.size() == 1 && bands == nullptr) {
        job.absorber = absorbers_[0];
        sums_.emplace_back(std::move(job), grid, workspace);
        return;
    }
    job_ = job;
    if (!job.is_derivative()) {  // a derivative's parts have their factor's in them
        job.factors.clear();
    }
    for (const spectroscopy::Absorber& absorber : absorbers_) {
        job.absorber = scaled(absorber);
        sums_.emplace_back(job, grid, workspace);
    }
}

std::size_t SumOfParts::band_lines() const {
    return bands_ == nullptr ? 0 : bands_->line_count() * (job_.is_derivative() ? 4 : 1);
}

Report SumOfParts::compute(std::span<const Piece> pieces, const TileConsumer& consume) const {
    if (is_plain()) {
        return sums_[0].compute(pieces, consume);
    }
    const std::vector<Piece> parts = cut(pieces, 1);
    Buffer<float> values;
    Report report;
    for (auto first = parts.begin(), end = first; first != parts.end(); first = end) {
        Index points = end++->points.size();
        while (end != parts.end() && end->level > end[-1].level &&
               (points += end->points.size()) <= longest_piece &&
               band_lines() * static_cast<std::size_t>(end - first + 1) <= most_band_lines) {
            ++end;
        }
        report.add(compute_group({first, end}, values, consume));
    }
    return report;
}

Report SumOfParts::compute_group(std::span<const Piece> pieces, Buffer<float>& values,
                                 const TileConsumer& consume) const {
    std::deque<PieceSum> states;
    std::vector<Index> starts;  // in `values`, of each piece's point 0
    Index size = 0;
    for (const Piece& piece : pieces) {
        states.emplace_back(*this, piece);
        starts.push_back(size - piece.points.first);
        size += piece.points.size();
    }
    // Each tile pays for every band that reaches it, so they are as long as the threads allow.
    const Index length =
        job_.is_direct
            ? 512
            : std::clamp<Index>(size / static_cast<Index>(4 * thread_count()), 1 << 12, 1 << 18);
    std::vector<std::pair<std::size_t, PointRange>> tiles;
    for (std::size_t i = 0; i < pieces.size(); ++i) {
        for (Index first = pieces[i].points.first; first < pieces[i].points.end; first += length) {
            tiles.emplace_back(i, overlap({first, first + length}, pieces[i].points));
        }
    }
    parallel_for(states.size(), [&](std::size_t i) {
        states[i].evaluate_bands();
        if (job_.verify) {
            states[i].choose_sample();
        }
    });

    values.reserve(static_cast<std::size_t>(size));
    const auto values_at = [&](std::size_t i, Index point) { return &values[starts[i] + point]; };
    Report report;
    for (std::size_t part = 0; part < sums_.size(); ++part) {
        const auto& [lines, cutoff] = std::tie(absorbers_[part].lines, absorbers_[part].cutoff);
        std::vector<Piece> reached;
        for (const auto& [level, points] : pieces.first(lines.count == 0 ? 0 : pieces.size())) {
            const PointRange own{
                grid_->points().first_above(points, lines.wavenumber[0] - cutoff),
                grid_->points().first_above(points, lines.wavenumber[lines.count - 1] + cutoff)};
            if (own.size() > 0) {
                reached.push_back({level, own});
            }
        }
        report.add(sums_[part].compute(reached, [&](const Tile& tile) {
            const auto i = static_cast<std::size_t>(
                std::ranges::lower_bound(pieces, tile.level, {}, &Piece::level) - pieces.begin());
            float* sums = values_at(i, tile.first);
            std::transform(tile.values.begin(), tile.values.end(), sums, sums, std::plus());
            for (double known = states[i].narrowest;
                 tile.narrowest_half_width < known &&
                 !states[i].narrowest.compare_exchange_weak(known, tile.narrowest_half_width);) {
            }
        }));
    }

    parallel_for(tiles.size(), [&](std::size_t index) {
        const auto [i, points] = tiles[index];
        const std::span own(values_at(i, points.first), static_cast<std::size_t>(points.size()));
        job_.checkpoint();
        states[i].finish(points.first, own);
        const Tile tile{pieces[i].level, points.first, own, states[i].narrowest,
                        job_.is_ordinary(own)};
        states[i].collect(tile);
        consume(tile);
        std::ranges::fill(own, 0.0F);
    });
    std::vector<Report> reports(states.size());
    parallel_for(states.size(), [&](std::size_t i) {
        reports[i] = {states[i].narrowest, pieces[i].level,
                      job_.verify ? states[i].compare() : multigrid::Verification{}};
    });
    std::ranges::for_each(reports, [&](const Report& each) { report.add(each); });
    return report;
}

Report SumOfParts::replay(const Piece& piece,
                          const std::function<void(const TileConsumer&)>& produce,
                          const TileConsumer& consume) const {
    if (is_plain()) {
        return sums_[0].replay(piece, produce, consume);
    }
    std::optional<PieceSum> state;
    Report report;
    produce([&](const Tile& tile) {
        if (job_.verify && !state) {
            state.emplace(*this, piece).evaluate_bands();
            state->choose_sample();
        }
        if (state) {
            state->collect(tile);
        }
        report.add({tile.narrowest_half_width, piece.level});
        consume(tile);
    });
    if (state) {
        report.add({.verification = state->compare()});
    }
    return report;
}

std::vector<Piece> SumOfParts::divide(std::span<const Piece> pieces,
                                      std::size_t worker_count) const {
    if (is_plain()) {
        return sums_[0].divide(pieces, worker_count);
    }
    // Each piece pays for the bands that reach it, so levels stay whole if there are enough.
    const std::size_t count = std::max<std::size_t>(pieces.size(), 1);
    return cut(pieces, static_cast<Index>((worker_count + count - 1) / count));
}

void SumOfParts::release_from(const lines::LineStore& store, std::uint64_t spare_bytes) {
    if (absorbers_[0].lines.wavenumber == store.view().wavenumber) {
        sums_[0].release_from(store, spare_bytes);
    }
}

std::vector<std::string> SumOfParts::slow_paths() const {
    std::vector<std::string> sentences;
    for (const LineSum& sum : sums_) {
        for (const std::string& sentence : sum.slow_paths()) {
            add_once(sentences, sentence);
        }
    }
    if (bands_ != nullptr && bands_->size() != 0) {
        sentences.emplace_back("bands are coupled anew at each level, for 'line_mixing'");
    }
    return sentences;
}

std::uint64_t SumOfParts::working_memory(std::size_t thread_count) const {
    std::uint64_t most = 0;
    for (const LineSum& sum : sums_) {
        most = std::max(most, sum.working_memory(thread_count));
    }
    if (!is_plain()) {
        most += std::min<std::uint64_t>(longest_piece, grid_->size() * job_.levels.size()) *
                sizeof(float);
    }
    if (bands_ != nullptr) {
        constexpr std::uint64_t plugin_tables = 16 << 20, plugin_matrices = 8 << 20;
        const std::size_t lines = band_lines();
        most += std::min(std::max(lines, most_band_lines), lines * job_.levels.size()) *
                    sizeof(multigrid::ComplexLine) +
                plugin_tables + thread_count * plugin_matrices;
    }
    return most;
}

}  // namespace marfa::sum
