// The functions in which the wings of all lines of a level are expanded.
//
// A shape may declare powers of 1 / offset. Otherwise, or nearer the centre than those hold, a
// basis is fitted: a few sample lines and as many offsets, the nodes, are chosen so that any line
// is the combination of those samples that has its values at the nodes. This is an interpolative
// decomposition, and a line's coefficients are just those values.
#pragma once

#include "kernel/multigrid/prepared_lines.hpp"

#include <optional>
#include <vector>

namespace marfa::multigrid {

/// Functions times chi, each at the same offsets.
struct WingValues {
    static constexpr std::size_t capacity = node_count * node_count;
    using Rows = std::array<std::array<double, capacity>, MARFA_MAX_WING_TERMS>;

    alignas(64) Rows terms;

    /// A method that is accurate for these few, relative to their magnitudes, is so for any line.
    alignas(64) Rows probes, magnitudes;
    std::size_t probe_count = 0;
};

class WingBasis {
public:
    using Weights = std::array<Nodes, MARFA_MAX_WING_TERMS>;

    /// The shape's own series. `lines` must outlive either kind.
    explicit WingBasis(const PreparedLines& lines) : lines_(&lines) {}

    /// For offsets from `reach` cm-1 to the cut-off. None if the lines differ too much.
    static std::optional<WingBasis> fit(const PreparedLines& lines, double reach);

    [[nodiscard]] bool is_fitted() const { return !samples_.empty(); }
    [[nodiscard]] std::size_t size() const;

    /// The most that a term is of any line beyond this distance (cm-1), or 1 if that is not known.
    [[nodiscard]] double share_of(std::size_t term, double distance) const;

    /// `count` is a multiple of 8.
    void evaluate(std::size_t count, const double* offsets, WingValues& values) const;

    /// Of a fitted basis: sets the lines' wing coefficients, and lists those that it does not fit
    /// at further offsets. Runs in parallel.
    void expand(PreparedLines& lines) const;

private:
    const PreparedLines* lines_;
    std::vector<std::uint32_t> samples_;
    Weights from_samples_{};          // [term][sample]
    std::vector<double> offsets_;     // eight for the nodes, then the checks
    std::vector<Weights> at_checks_;  // [term][check], for each eight checks
};

}  // namespace marfa::multigrid
