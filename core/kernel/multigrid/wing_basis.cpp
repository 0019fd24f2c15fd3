#include "kernel/multigrid/wing_basis.hpp"

#include "kernel/base/parallel.hpp"

#include <marfa/sdk/simd.hpp>

#include <algorithm>
#include <numeric>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/multigrid/wing_basis.cpp"
#include <hwy/foreach_target.h>

#include "kernel/multigrid/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace marfa::multigrid::HWY_NAMESPACE {

constexpr double check_tolerance = 1e-5;

/// From a line's values at eight nodes and then at the checks.
bool fits(std::span<const WingBasis::Weights> at_checks, std::size_t term_count,
          const double* values, const double* magnitudes) {
    const CellDoubles d;
    bool all_fit = true;
    for (std::size_t at = node_count; const WingBasis::Weights& terms : at_checks) {
        for (std::size_t lane = 0; lane < node_count; lane += Lanes(d), at += Lanes(d)) {
            auto error = LoadU(d, values + at);
            for (std::size_t k = 0; k < term_count; ++k) {
                error = NegMulAdd(Set(d, values[k]), LoadU(d, &terms[k][lane]), error);
            }
            const auto limit = Mul(Abs(LoadU(d, magnitudes + at)), Set(d, check_tolerance));
            all_fit &= AllTrue(d, Le(Abs(error), limit));
        }
    }
    return all_fit;
}

}  // namespace marfa::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::multigrid {
namespace {

constexpr std::size_t spread_samples = 30;
constexpr std::size_t side_length = 48;  // trial offsets in each wing
constexpr std::size_t trial_count = 2 * side_length;

constexpr double fit_tolerance = 4e-6;  // relative, for the sample lines at all trial offsets

/// The most that a line's terms may add up to in magnitude, over its own. Sums of many lines are
/// rounded to single precision term by term.
constexpr double most_cancellation = 12;

/// Terms and coefficients are kept in single precision. A node far down a steep wing would make the
/// one overflow, and the other underflow.
constexpr double largest_term = 1e18;

static_assert(MARFA_MAX_WING_TERMS == node_count);

using Trial = std::array<double, trial_count>;

void evaluate_line(const PreparedLines& lines, std::uint32_t line, std::size_t length,
                   const double* offsets, double* values, double* magnitudes) {
    const marfa_rows rows{lines.states.data(), &line, 1, length};
    if (lines.model->traits().has_signed_terms) {
        lines.model->shape_and_magnitudes(rows, offsets, values, magnitudes);
    } else {  // which saves evaluating it again
        lines.model->shape(rows, offsets, values);
        std::transform(values, values + length, magnitudes,
                       [](double value) { return std::abs(value); });
    }
}

/// The narrowest line, the broadest, and some from all along the list.
std::vector<std::uint32_t> choose_samples(const PreparedLines& lines) {
    const float* widths = lines.core_half_width.data();
    const auto [narrowest, broadest] = std::minmax_element(widths, widths + lines.count);
    std::vector samples{static_cast<std::uint32_t>(narrowest - widths),
                        static_cast<std::uint32_t>(broadest - widths)};
    for (std::size_t i = 0; i < spread_samples; ++i) {
        samples.push_back(static_cast<std::uint32_t>((lines.count - 1) * i / (spread_samples - 1)));
    }
    return samples;
}

/// Evenly in the logarithm: outwards along the left wing, then along the right.
Trial trial_offsets(double nearest, double farthest) {
    Trial offsets{};
    for (std::size_t i = 0; i < side_length; ++i) {
        const double share = static_cast<double>(i) / (side_length - 1);
        offsets[side_length + i] = nearest * std::pow(farthest / nearest, share);
        offsets[i] = -offsets[side_length + i];
    }
    return offsets;
}

template <class Row>
void subtract(Row& from, double factor, const Row& row) {
    for (std::size_t i = 0; i < from.size(); ++i) {
        from[i] -= factor * row[i];
    }
}

struct Entry {
    double error = 0;
    std::size_t line = 0, trial = 0;
};

/// NaN counts as the worst.
Entry worst_entry(std::span<const Trial> residuals, std::span<const Trial> magnitudes) {
    Entry worst;
    for (std::size_t line = 0; line < residuals.size(); ++line) {
        for (std::size_t i = 0; i < trial_count; ++i) {
            if (!(std::abs(residuals[line][i]) <= worst.error * magnitudes[line][i])) {
                const double error = std::abs(residuals[line][i]) / magnitudes[line][i];
                if (!std::isfinite(error)) {
                    return {HUGE_VAL};
                }
                worst = {error, line, i};
            }
        }
    }
    return worst;
}

/// Between two of its breakpoints a shape may take any form, so each such piece needs a check.
bool has_unchecked_piece(const LineModel::Traits& traits, double reach,
                         std::span<const double> checks) {
    const auto is_unchecked = [&](double low, double high) {
        return (low > reach || high < -reach) && low < traits.cutoff && high > -traits.cutoff &&
               std::ranges::none_of(checks, [&](double at) { return low < at && at < high; });
    };
    return traits.shape_has_breakpoints &&
           std::ranges::adjacent_find(traits.breakpoints, is_unchecked) != traits.breakpoints.end();
}

}  // namespace

std::size_t WingBasis::size() const {
    return is_fitted() ? samples_.size() : lines_->model->traits().wing_powers->size();
}

double WingBasis::share_of(std::size_t term, double distance) const {
    const LineModel::Traits& traits = lines_->model->traits();
    if (is_fitted() || (*traits.wing_powers)[term] <= 2 ||
        std::ranges::count(*traits.wing_powers, 2) == 0) {
        return 1;
    }
    double share = lines_->extremes.term_ratios[term];
    for (int power = 2; power < (*traits.wing_powers)[term]; ++power) {
        share *= traits.wing_unit / distance;
    }
    return share < 1 ? std::max(share, 1e-30) : 1;
}

std::optional<WingBasis> WingBasis::fit(const PreparedLines& lines, double reach) {
    const Trial offsets = trial_offsets(reach, lines.model->traits().cutoff + lines.extremes.shift);
    const std::vector<std::uint32_t> samples = choose_samples(lines);
    std::vector<Trial> values(samples.size()), magnitudes(samples.size());
    for (std::size_t i = 0; i < samples.size(); ++i) {
        evaluate_line(lines, samples[i], trial_count, offsets.data(), values[i].data(),
                      magnitudes[i].data());
    }

    // Gauss-Jordan elimination, with the largest relative residual as each pivot. A term is 1 at
    // its own node and 0 at the others.
    WingBasis basis(lines);
    std::vector<Trial> residuals = values, terms;
    std::vector<std::size_t> nodes;
    for (Entry pivot; (pivot = worst_entry(residuals, magnitudes)).error > fit_tolerance;) {
        if (nodes.size() == MARFA_MAX_WING_TERMS || pivot.error == HUGE_VAL) {
            return std::nullopt;
        }
        Trial term = residuals[pivot.line];
        Nodes& weights = basis.from_samples_[nodes.size()];
        weights[nodes.size()] = 1;
        for (std::size_t k = 0; k < nodes.size(); ++k) {
            subtract(weights, values[pivot.line][nodes[k]], basis.from_samples_[k]);
        }
        const auto normalise = [at_node = term[pivot.trial]](double& value) { value /= at_node; };
        std::ranges::for_each(term, normalise);
        std::ranges::for_each(weights, normalise);
        for (std::size_t k = 0; k < nodes.size(); ++k) {
            subtract(basis.from_samples_[k], terms[k][pivot.trial], weights);
            subtract(terms[k], terms[k][pivot.trial], term);
        }
        for (Trial& residual : residuals) {
            subtract(residual, residual[pivot.trial], term);
        }
        terms.push_back(term);
        nodes.push_back(pivot.trial);
        basis.samples_.push_back(samples[pivot.line]);
    }

    for (std::size_t line = 0; line < samples.size(); ++line) {
        residuals[line].fill(0);
        for (std::size_t k = 0; k < nodes.size(); ++k) {
            for (std::size_t i = 0; i < trial_count; ++i) {
                residuals[line][i] += std::abs(terms[k][i] * values[line][nodes[k]]);
            }
        }
    }
    const auto is_too_large = [](double value) { return std::abs(value) > largest_term; };
    if (nodes.empty() ||
        std::ranges::any_of(
            terms, [&](const Trial& term) { return std::ranges::any_of(term, is_too_large); }) ||
        worst_entry(residuals, magnitudes).error > most_cancellation) {
        return std::nullopt;
    }

    // A shape with a series is known to be smooth out there, and any other needs closer checks.
    const std::size_t side_checks = lines.model->traits().wing_powers ? 4 : 16;
    basis.offsets_.assign(node_count, offsets[nodes[0]]);
    for (std::size_t k = 0; k < nodes.size(); ++k) {
        basis.offsets_[k] = offsets[nodes[k]];
    }
    basis.at_checks_.resize(2 * side_checks / node_count);
    for (std::size_t check = 0; check < 2 * side_checks; ++check) {
        const std::size_t trial = check / side_checks * side_length +
                                  check % side_checks * (side_length - 1) / (side_checks - 1);
        basis.offsets_.push_back(offsets[trial]);
        for (std::size_t k = 0; k < nodes.size(); ++k) {
            basis.at_checks_[check / node_count][k][check % node_count] = terms[k][trial];
        }
    }
    if (has_unchecked_piece(lines.model->traits(), reach, basis.offsets_)) {
        return std::nullopt;
    }
    return basis;
}

void WingBasis::evaluate(std::size_t count, const double* offsets, WingValues& values) const {
    const LineModel& model = *lines_->model;
    alignas(64) std::array<double, WingValues::capacity> chi;
    model.chi(count, offsets, chi.data());
    if (!is_fitted()) {
        // Steeper terms are harder to interpolate, but beyond the reach they weigh less by far
        // more.
        values.probe_count = 1;
        alignas(64) std::array<double, WingValues::capacity> ratios;
        for (std::size_t i = 0; i < count; ++i) {
            ratios[i] = model.traits().wing_unit / offsets[i];
            values.probes[0][i] = chi[i] * ratios[i] * ratios[i];
            values.magnitudes[0][i] = std::abs(values.probes[0][i]);
        }
        int reached = 0;
        for (std::size_t k = 0; const int power : *model.traits().wing_powers) {
            for (; reached < power; ++reached) {
                std::transform(chi.data(), chi.data() + count, ratios.data(), chi.data(),
                               std::multiplies());
            }
            std::copy_n(chi.data(), count, values.terms[k++].data());
        }
        return;
    }
    values.probe_count = samples_.size();
    for (std::size_t j = 0; j < samples_.size(); ++j) {
        double* probe = values.probes[j].data();
        double* magnitude = values.magnitudes[j].data();
        evaluate_line(*lines_, samples_[j], count, offsets, probe, magnitude);
        for (std::size_t i = 0; i < count; ++i) {
            probe[i] *= chi[i];
            magnitude[i] *= std::abs(chi[i]);
        }
    }
    for (std::size_t k = 0; k < samples_.size(); ++k) {
        for (std::size_t first = 0; first < count; first += node_count) {
            Nodes sums{};
            for (std::size_t j = 0; j < samples_.size(); ++j) {
                for (std::size_t i = 0; i < node_count; ++i) {
                    sums[i] += from_samples_[k][j] * values.probes[j][first + i];
                }
            }
            std::ranges::copy(sums, &values.terms[k][first]);
        }
    }
}

void WingBasis::expand(PreparedLines& lines) const {
    constexpr std::size_t batch = 32, task_size = 4096;
    const std::size_t term_count = lines.term_count = size();
    for (std::size_t k = 0; k < term_count; ++k) {
        lines.wing[k].reserve(lines.count);
    }
    const std::size_t length = offsets_.size();
    std::vector<double> offsets;
    for (std::size_t i = 0; i < batch; ++i) {
        offsets.insert(offsets.end(), offsets_.begin(), offsets_.end());
    }
    const bool is_signed = lines.model->traits().has_signed_terms;
    std::vector<std::vector<Outlier>> outliers((lines.count + task_size - 1) / task_size);
    parallel_ranges(lines.count, task_size, [&](std::size_t start, std::size_t end) {
        std::array<std::uint32_t, batch> which{};
        std::vector<double> values(offsets.size()), magnitudes(is_signed ? offsets.size() : 0);
        for (std::size_t first = start; first < end; first += batch) {
            const marfa_rows rows{lines.states.data(), which.data(), std::min(batch, end - first),
                                  length};
            std::iota(which.begin(), which.end(), first);
            if (is_signed) {
                lines.model->shape_and_magnitudes(rows, offsets.data(), values.data(),
                                                  magnitudes.data());
            } else {
                lines.model->shape(rows, offsets.data(), values.data());
            }
            for (std::size_t i = 0; i < rows.count; ++i) {
                const double* row = &values[i * length];
                float& strength = lines.strength[first + i];
                const bool is_fit = MARFA_DISPATCH(fits)(at_checks_, term_count, row,
                                                         is_signed ? &magnitudes[i * length] : row);
                if (!is_fit) {
                    outliers[start / task_size].push_back({which[i], std::exchange(strength, 0)});
                }
                for (std::size_t k = 0; k < term_count; ++k) {
                    lines.wing[k][first + i] = is_fit ? static_cast<float>(row[k] * strength) : 0;
                }
            }
        }
    });
    for (const std::vector<Outlier>& some : outliers) {
        lines.outliers.insert(lines.outliers.end(), some.begin(), some.end());
    }
}

}  // namespace marfa::multigrid
#endif
