#include "kernel/multigrid/direct.hpp"

#include "kernel/multigrid/prepared_lines.hpp"

namespace marfa::multigrid {

std::vector<DirectSum> direct_sum(const LineModel& model, LineRange candidates,
                                  std::span<const double> wavenumbers) {
    std::vector<DirectSum> sums(wavenumbers.size());
    if (wavenumbers.empty()) {
        return sums;
    }
    const LineModel::Traits& traits = model.traits();
    std::array<double, LineBatch::capacity> strength{};
    std::array<double, LineBatch::capacity> centre{};
    std::array<double, LineBatch::capacity> core_half_width{};
    std::vector<double> states(LineBatch::capacity * traits.state_size / sizeof(double) + 1);
    std::vector<double> offsets(wavenumbers.size() + node_count);
    std::vector<double> shape(offsets.size());
    std::vector<double> magnitudes(traits.has_signed_terms ? offsets.size() : 0);
    const std::vector<double>& magnitude = traits.has_signed_terms ? magnitudes : shape;
    std::vector<double> chi(offsets.size());

    const LineRange near =
        lines_within_cutoff(traits.wavenumbers.subspan(candidates.first, candidates.size()),
                            traits.cutoff, wavenumbers.front(), wavenumbers.back());
    const LineRange lines{candidates.first + near.first, candidates.first + near.end};
    for (std::size_t first = lines.first; first < lines.end; first += LineBatch::capacity) {
        const std::size_t count = std::min(LineBatch::capacity, lines.end - first);
        model.prepare(
            {first, count, strength.data(), centre.data(), core_half_width.data(), states.data()});
        for (std::uint32_t line = 0; line < count; ++line) {
            const double wavenumber = traits.wavenumbers[first + line];
            const auto opens = std::ranges::upper_bound(wavenumbers, wavenumber - traits.cutoff);
            const auto closes = std::ranges::upper_bound(wavenumbers, wavenumber + traits.cutoff);
            const std::span<const double> reached(opens, closes);
            if (reached.empty()) {
                continue;
            }
            const std::size_t padded = (reached.size() + node_count - 1) / node_count * node_count;
            for (std::size_t i = 0; i < padded; ++i) {
                offsets[i] = reached[std::min(i, reached.size() - 1)] - centre[line];
            }
            const marfa_rows row{states.data(), &line, 1, padded};
            if (traits.has_signed_terms) {
                model.shape_and_magnitudes(row, offsets.data(), shape.data(), magnitudes.data());
            } else {
                model.shape(row, offsets.data(), shape.data());
            }
            model.chi(padded, offsets.data(), chi.data());
            DirectSum* sum = sums.data() + (opens - wavenumbers.begin());
            for (std::size_t i = 0; i < reached.size(); ++i) {
                sum[i].value += strength[line] * shape[i] * chi[i];
                sum[i].magnitude += std::abs(strength[line] * magnitude[i] * chi[i]);
            }
        }
    }
    return sums;
}

}  // namespace marfa::multigrid
