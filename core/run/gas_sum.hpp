// The sum over one gas's lines, as a plan holds it.
#pragma once

#include "kernel/spectroscopy/regions.hpp"
#include "kernel/spectroscopy/threshold.hpp"
#include "kernel/sum/sum_of_parts.hpp"
#include "run/setup.hpp"
#include "transfer/product.hpp"

namespace marfa::run {

struct Plan;

struct GasSum {
    spectroscopy::Thresholded thresholded = {};
    std::unique_ptr<PageReleaser> releaser = {};  // while its lines stream through a memory limit
    std::shared_ptr<const spectroscopy::Bands> bands = {};  // with line mixing
    std::unique_ptr<spectroscopy::RegionAbsorbers> regions = {};
    std::optional<sum::SumOfParts> sum = {};  // none without lines
    std::map<config::Variable, sum::SumOfParts> derivatives = {};

    [[nodiscard]] const sum::SumOfParts& of(const transfer::Product& source) const {
        return source.by ? derivatives.at(*source.by) : sum.value();
    }
};

/// For the gas of that index, in a plan that lacks only its sums.
GasSum plan_sum(const Plan& plan, std::size_t index, const RunOptions& options,
                MemoryBudget& budget, sum::Workspace& workspace);

}  // namespace marfa::run
