// The partition sums of one TIPS edition, from data/tips. docs/reference/formats.md has the file's
// layout.
#pragma once

#include <marfa/sdk/context.hpp>

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

namespace marfa::tips {

/// From the line list, for an isotopologue that HITRAN does not list. Empty if it has none.
std::optional<double> declared_partition_sum(const sdk::Context& context, int isotopologue,
                                             double temperature);

class TipsTables {
public:
    /// Loads the tables of the context's molecule.
    TipsTables(const sdk::Context& context, std::uint32_t year);

    [[nodiscard]] double partition_sum(int isotopologue, double temperature) const;

private:
    struct Table {
        double step;  // K; the nodes are at 1 K, step, 2 step, ...
        std::vector<double> sums;

        [[nodiscard]] double node(std::size_t index) const;
        [[nodiscard]] double interpolate(double temperature) const;
    };

    [[nodiscard]] std::string name_of(int isotopologue) const;

    sdk::Context context_;
    std::uint32_t year_;
    std::map<int, Table> tables_;  // by isotopologue
};

template <std::uint32_t year>
struct Edition : TipsTables {
    explicit Edition(const sdk::Context& context) : TipsTables(context, year) {}
};

}  // namespace marfa::tips
