// A band at one level. Its spectrum is R(nu) / pi * Im v' (nu - H)^-1 v, with the complex symmetric
// H = diag(centres) + i relaxation.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

namespace marfa::mixing {

struct CoupledBand {
    explicit CoupledBand(std::size_t count)
        : centres(count),
          half_widths(count),
          amplitudes(count),
          couplings(count * (count - 1) / 2) {}

    [[nodiscard]] std::size_t size() const { return centres.size(); }

    /// The relaxation matrix between a line and each of those before it.
    std::span<double> row(std::size_t line) {
        return std::span(couplings).subspan(line * (line - 1) / 2, line);
    }
    [[nodiscard]] std::span<const double> row(std::size_t line) const {
        return std::span(couplings).subspan(line * (line - 1) / 2, line);
    }

    /// Of two different lines.
    double& between(std::size_t a, std::size_t b) { return row(std::max(a, b))[std::min(a, b)]; }

    std::vector<double> centres, half_widths;  // cm-1; the second is the matrix's diagonal
    std::vector<double> amplitudes;            // v
    std::vector<double> couplings;             // cm-1
};

}  // namespace marfa::mixing
