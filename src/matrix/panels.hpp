#pragma once

#include <algorithm>
#include <numbers>
#include <vector>

#include "randdiag/core/types.hpp"

// Which lines a rank moves in which round: no storage and no MPI.
namespace randdiag {

/// The one of its `count` pieces that a rank takes in `round`. If all began with their first, they
/// would keep asking the same process column whenever a rank's share is a whole cycle of blocks.
constexpr Index staggered(Index round, Index count, int rank) {
  // Multiples of the golden ratio fall in step with no cycle.
  const auto start = static_cast<Index>(std::numbers::phi * static_cast<double>(count * rank));
  return (start + round) % count;
}

/// panel_rounds, for any rank. Its panels make up share_of(lines, rank, ranks), in no stated order.
inline std::vector<Range> panels_of_rank(int rank, int ranks, Range lines, Index length) {
  // 4 MiB: large enough to hide latency, small enough to stay in the last cache.
  constexpr Index panel_entries = Index{1} << 18;
  const Index widest = std::max<Index>(1, panel_entries / std::max<Index>(1, length));
  const Index rounds = ceil_divide(lines.size, widest * ranks);
  const Range mine = share_of(lines, rank, ranks);
  std::vector<Range> panels;
  for (Index round = 0; round < rounds; ++round) {
    panels.push_back(share_of(mine, staggered(round, rounds, rank), rounds));
  }
  return panels;
}

}  // namespace randdiag
