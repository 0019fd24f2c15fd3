#include "kernel/multigrid/centre_order.hpp"

#include "kernel/base/parallel.hpp"

#include <numeric>

namespace marfa::multigrid {
namespace {

constexpr std::size_t task_size = 1 << 13;

/// Item i becomes the one that was at order[i]. An item is `size` of T.
template <class T>
void permute(const T* from, T* to, std::size_t size, std::span<const std::uint32_t> order,
             Buffer<std::byte>& scratch) {
    scratch.reserve(order.size() * size * sizeof(T));
    T* const moved = reinterpret_cast<T*>(scratch.data());
    parallel_ranges(order.size(), task_size, [&](std::size_t first, std::size_t end) {
        for (std::size_t i = first; i < end; ++i) {
            for (std::size_t part = 0; part < size; ++part) {
                moved[i * size + part] = from[order[i] * size + part];
            }
        }
    });
    parallel_ranges(order.size(), 4 * task_size, [&](std::size_t first, std::size_t end) {
        std::copy(moved + first * size, moved + end * size, to + first * size);
    });
}

/// As many as there are lines, of equal width.
class Bins {
public:
    explicit Bins(const PreparedLines& lines)
        : lines_(&lines),
          lowest_(lines.wavenumber[0] - lines.extremes.shift),
          width_((lines.wavenumber[lines.count - 1] + lines.extremes.shift - lowest_) /
                 static_cast<double>(lines.count - 1)) {}

    [[nodiscard]] double width() const { return width_; }
    [[nodiscard]] double middle(std::size_t bin) const {
        return lowest_ + width_ * static_cast<double>(bin);
    }

    /// Calls visit(line, bin) for the lines whose centres are in these bins, in their order.
    template <class Visit>
    void for_lines_in(std::size_t first, std::size_t end, const Visit& visit) const {
        const std::size_t count = lines_->count;
        const LineRange near = lines_within_cutoff({lines_->wavenumber, count},
                                                   1.001 * lines_->extremes.shift + width_,
                                                   middle(first), middle(end));
        const double per_width = 1 / width_;
        for (std::size_t line = near.first; line < near.end; ++line) {
            const double place = std::max(0.0, (lines_->centre[line] - lowest_) * per_width + 0.5);
            if (const std::size_t bin = std::min(count - 1, static_cast<std::size_t>(place));
                first <= bin && bin < end) {
                visit(static_cast<std::uint32_t>(line), bin);
            }
        }
    }

private:
    const PreparedLines* lines_;
    double lowest_, width_;
};

/// A counting sort. It puts each line's home at the middle of its bin.
void find_order(const Bins& bins, std::span<std::uint32_t> order, double* homes) {
    std::vector<std::uint32_t> starts(order.size());
    std::vector<std::uint32_t> before((order.size() + task_size - 1) / task_size);
    parallel_ranges(order.size(), task_size, [&](std::size_t first, std::size_t end) {
        std::uint32_t count = 0;
        bins.for_lines_in(first, end, [&](std::uint32_t, std::size_t bin) {
            ++starts[bin];
            ++count;
        });
        before[first / task_size] = count;
    });
    std::exclusive_scan(before.begin(), before.end(), before.begin(), 0U);
    parallel_ranges(order.size(), task_size, [&](std::size_t first, std::size_t end) {
        const std::span own = std::span(starts).subspan(first, end - first);
        std::exclusive_scan(own.begin(), own.end(), own.begin(), before[first / task_size]);
        bins.for_lines_in(first, end, [&](std::uint32_t line, std::size_t bin) {
            homes[starts[bin]] = bins.middle(bin);
            order[starts[bin]++] = line;
        });
    });
}

}  // namespace

bool needs_sorting(const PreparedLines& lines) {
    constexpr double most_shift = 0.04;  // of a breakpoint's offset
    const double shift = lines.extremes.shift;
    const auto is_blurred = [&](double breakpoint) {
        return shift > most_shift * std::abs(breakpoint) && breakpoint != 0;
    };
    return shift * lines.points_per_unit > 16 &&
           lines.wavenumber[lines.count - 1] - lines.wavenumber[0] <
               shift * static_cast<double>(lines.count) / 8 &&
           std::ranges::any_of(lines.model->traits().breakpoints, is_blurred);
}

void sort_by_centre(PreparedLines& lines) {
    const Bins bins(lines);
    std::vector<std::uint32_t> order(lines.count);
    lines.own_homes.reserve(lines.count);
    find_order(bins, order, lines.own_homes.data());
    lines.home_wavenumber = lines.own_homes.data();
    lines.centre_slip = 0.51 * bins.width() + 1e-15 * std::abs(lines.wavenumber[lines.count - 1]);
    lines.cutoff_slip = lines.extremes.shift + lines.centre_slip;

    lines.own_wavenumbers.reserve(lines.count);
    permute(lines.wavenumber, lines.own_wavenumbers.data(), 1, order, lines.scratch);
    lines.wavenumber = lines.own_wavenumbers.data();
    const auto in_place = [&](auto* items, std::size_t size = 1) {
        permute(items, items, size, order, lines.scratch);
    };
    in_place(lines.centre.data());
    in_place(lines.strength.data());
    in_place(lines.core_half_width.data());
    const LineModel::Traits& traits = lines.model->traits();
    if (traits.state_size % sizeof(std::uint64_t) == 0) {
        in_place(reinterpret_cast<std::uint64_t*>(lines.states.data()),
                 traits.state_size / sizeof(std::uint64_t));
    } else {
        in_place(lines.states.data(), traits.state_size);
    }
    if (traits.has_line_breakpoints) {
        in_place(lines.farthest_breakpoint.data());
    }
    lines.regroup();
}

}  // namespace marfa::multigrid
