// Chi interpolated in a table, by offset and by temperature.
#include "chi/table_file.hpp"
#include "support/user_table.hpp"

#include <marfa/sdk/chi.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace marfa::chi {
namespace {

/// Between entry `first` and the next.
struct Place {
    std::size_t first;
    double weight;  // of the next
};

/// Holds the end values beyond the ends. At a step, takes the side nearer 0.
Place locate(const std::vector<double>& grid, double x) {
    const auto next = x > 0 ? std::ranges::lower_bound(grid, x) : std::ranges::upper_bound(grid, x);
    if (next == grid.begin()) {
        return {0, 0};
    }
    if (next == grid.end()) {
        return {grid.size() - 2, 1};
    }
    return {static_cast<std::size_t>(next - grid.begin()) - 1, (x - next[-1]) / (*next - next[-1])};
}

class Table {
public:
    explicit Table(const sdk::Context& context)
        : path_(context.option("file").text()),
          table_(read_table(context, context.open(path_))),
          is_symmetric_(table_.offsets.front() >= 0),
          is_logarithmic_(context.option("interpolation").text() == "logarithmic") {
        check_coverage(context.cutoff());
        for (std::vector<double>& column : table_.columns) {
            if (is_logarithmic_ && std::ranges::count(column, 0.0) != 0) {
                throw sdk::BadInput(path_ + " has a chi of 0, which needs 'interpolation: linear'");
            }
            for (double& value : column) {
                value = is_logarithmic_ ? std::log(value) : value;
            }
        }

        breakpoints_ = is_symmetric_ ? sdk::on_both_sides(table_.offsets) : table_.offsets;
        if (is_symmetric_ && is_flat_at_centre()) {
            std::erase(breakpoints_, 0.0);
        }
        if (breakpoints_.size() > MARFA_MAX_BREAKPOINTS) {
            throw sdk::BadInput(fmt::format(
                "{} has {} rows, and the limit is {}; with 'interpolation: logarithmic', an "
                "exponential stretch needs only its two ends",
                path_, table_.offsets.size(), MARFA_MAX_BREAKPOINTS / (is_symmetric_ ? 2 : 1)));
        }
    }

    void evaluate(const sdk::Level& level, std::span<const double> offsets, double* values) const {
        const Place column = locate_temperature(level.temperature);
        for (const double offset : offsets) {
            const Place row = locate(table_.offsets, is_symmetric_ ? std::abs(offset) : offset);
            const auto in_column = [&](std::size_t which) {
                const std::vector<double>& chi = table_.columns[which];
                return (1 - row.weight) * chi[row.first] + row.weight * chi[row.first + 1];
            };
            double value = in_column(column.first);
            if (column.weight != 0) {
                value = (1 - column.weight) * value + column.weight * in_column(column.first + 1);
            }
            *values++ = is_logarithmic_ ? std::exp(value) : value;
        }
    }

    [[nodiscard]] std::vector<double> breakpoints(const sdk::Level&) const { return breakpoints_; }

private:
    void check_coverage(double cutoff) const {
        const double first = table_.offsets.front();
        const double last = table_.offsets.back();
        if (std::isfinite(cutoff) && (last < cutoff || (!is_symmetric_ && first > -cutoff))) {
            throw sdk::BadInput(
                fmt::format("{} covers offsets from {} to {} cm-1, and the cut-off needs {} to {}",
                            path_, first, last, is_symmetric_ ? 0 : -cutoff, cutoff));
        }
        if (first > 0 &&
            std::ranges::any_of(table_.columns, [](const auto& chi) { return chi[0] != 1; })) {
            throw sdk::BadInput(path_ + " must begin at an offset of 0, or with a chi of 1");
        }
    }

    [[nodiscard]] bool is_flat_at_centre() const {
        return std::ranges::all_of(table_.columns,
                                   [](const auto& chi) { return chi[0] == chi[1]; }) &&
               table_.offsets[1] > 0;
    }

    [[nodiscard]] Place locate_temperature(double temperature) const {
        const std::vector<double>& known = table_.temperatures;
        if (known.empty()) {
            return {0, 0};
        }
        if (temperature < known.front() || temperature > known.back()) {
            throw sdk::BadInput(fmt::format("{} covers {} to {} K, and a level is at {} K", path_,
                                            known.front(), known.back(), temperature));
        }
        return locate(known, temperature);
    }

    std::string path_;
    TableFile table_;  // holds ln chi if that is what is interpolated
    bool is_symmetric_;
    bool is_logarithmic_;
    std::vector<double> breakpoints_;
};

}  // namespace
}  // namespace marfa::chi

MARFA_PLUGINS(marfa::sdk::chi<marfa::chi::Table>({
    .name = "table",
    .summary = "Interpolated in a file, by offset and temperature",
    .options = {{.name = "file",
                 .type = MARFA_TYPE_PATH,
                 .flags = MARFA_OPTION_REQUIRED,
                 .help = "Rows of an offset in cm-1 and chi at each temperature."},
                {.name = "interpolation",
                 .type = MARFA_TYPE_TEXT,
                 .default_value = "linear",
                 .help = "Whether chi or its logarithm is linear between entries.",
                 .choices = {"linear", "logarithmic"}},
                marfa::support::table_option()},
}))
