#include "solver/filter/sharing.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "solver/filter/tuning.hpp"

namespace randdiag::solver::filter {

Index useful_threads(const OperatorFacts& facts) {
  if (!facts.cost.steps_in_threads) return 1;
  return std::max<Index>(1, facts.size() / basis::Stepper::rows_for_each_thread);
}

Sharing best_sharing(Index tiles, Index workers, Index useful) {
  Sharing best{.time = HUGE_VAL};
  for (Index groups = std::min(tiles, workers); groups >= 1; --groups) {
    const Index each = std::clamp<Index>(useful, 1, workers / groups);
    const double time = static_cast<double>(ceil_divide(tiles, groups)) /
                        std::pow(static_cast<double>(each), tuning::thread_scaling);
    if (time < best.time) best = {groups, each, time};
  }
  return best;
}

double step_time(const OperatorFacts& facts, const Resources& resources, Index tiles) {
  const Index ranks = Index{resources.shape.rows} * resources.shape.columns;
  const Index cores = ranks * (facts.needs_calling_thread ? 1 : resources.threads);
  const Sharing sharing = best_sharing(ceil_divide(tiles, resources.nodes),
                                       ceil_divide(cores, resources.nodes), useful_threads(facts));
  return static_cast<double>(facts.size()) *
         (tuning::ns_per_multiplication * facts.cost.per_entry + tuning::ns_per_row) *
         sharing.time * static_cast<double>(ranks * resources.threads);
}

std::vector<Range> deal_tiles(const Communicator& ranks, Index tiles, const OperatorFacts& facts,
                              int threads) {
  const Index first_of_node = ranks.size() > 1 ? ranks.node().min(ranks.rank()) : 0;
  std::map<Index, std::vector<int>> nodes;
  for (int rank = 0; const Index first : ranks.all_gather(first_of_node)) {
    nodes[first].push_back(rank++);
  }
  std::vector<Range> dealt(ranks.size());
  Index left = std::ssize(nodes);
  Index done = 0;
  for (const auto& [first, members] : nodes) {
    const Range own{done, ceil_divide(tiles - done, left--)};
    if (own.size == 0) break;
    // The ranks that get none give their cores to those that do.
    const Index count = std::ssize(members);
    const Index busy = best_sharing(own.size, count, useful_threads(facts) / threads).groups;
    for (Index k = 0; k < busy; ++k) dealt[members[k * count / busy]] = share_of(own, k, busy);
    done = own.end();
  }
  return dealt;
}

}  // namespace randdiag::solver::filter
