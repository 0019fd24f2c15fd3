// Spreads a line sum over ranks. Rank 0 hands out pieces as ranks fall idle, computes some itself,
// and receives all the values.
#pragma once

#include "kernel/io/journal.hpp"
#include "kernel/sum/sum_of_parts.hpp"

#include <marfa/ranks.hpp>

namespace marfa::run {

/// Called by all. Throws BadInput unless all would compute the same values.
void check_ranks_agree(Ranks& ranks, const io::Identity& identity);

/// On rank 0, for the sum with this number. Refers to its arguments.
sum::TileSource distributed(const sum::SumOfParts& lines, std::size_t number, Ranks& ranks);

/// On the others: computes what rank 0 asks for, until it calls stop_serving. `sources` are by that
/// number.
void serve(Ranks& ranks, std::span<const sum::TileSource> sources);

void stop_serving(Ranks& ranks);

}  // namespace marfa::run
