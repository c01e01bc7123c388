#pragma once

#include <vector>

#include "basis/operator.hpp"
#include "parallel/communicator.hpp"
#include "solver/route.hpp"

// How tiles of lanes are shared out among nodes, ranks and threads.
namespace randdiag::solver::filter {

/// Equal groups of workers. Each steps its tiles in turn, with all its workers on one at a time.
struct Sharing {
  Index groups = 1;
  Index workers_each = 1;
  /// Of one step of all tiles, over that of one tile on one worker.
  double time = 1;
};

/// The most threads that a step of one tile gains from.
Index useful_threads(const OperatorFacts& facts);
/// The fastest, where no more than `useful` workers share a tile.
Sharing best_sharing(Index tiles, Index workers, Index useful);

/// Of one step of so many tiles, in nanoseconds of one core, with idle cores counted as busy.
double step_time(const OperatorFacts& facts, const Resources& resources, Index tiles);

/// Each rank's tiles. Every node gets as many, however its ranks are numbered, and rank 0 has the
/// first. Collective.
std::vector<Range> deal_tiles(const Communicator& ranks, Index tiles, const OperatorFacts& facts,
                              int threads);

}  // namespace randdiag::solver::filter
