#pragma once

#include <optional>
#include <set>
#include <vector>

#include "workflow/ensemble/study.hpp"

namespace randdiag {

/// Tasks of one size, each as costly as the next: a run of those that are pending.
struct Batch {
  Index size = 0;  ///< Of the matrix.
  Index tasks = 0;
  int smallest_group = 1;  ///< The fewest ranks that can take one.
};

/// Tasks that are dealt in turn to `groups` groups of ranks, which work side by side.
struct Stage {
  int groups = 1;
  Range tasks;
};

/// As many groups as fit. With `spread`, the last few large matrices of a batch, which would leave
/// most groups idle, get larger groups in a stage of their own. Not collective.
std::vector<Stage> stages_for(const std::vector<Batch>& batches, int ranks, bool spread);

struct Groups {
  /// For each point, the fewest ranks that can take a realization.
  std::vector<int> smallest;
  /// Those that are chosen for the points.
  std::set<Method> methods;
  /// Whether a group may be larger than that, where ranks would be idle.
  bool may_grow = true;
  Index block = default_block;
  /// What a rank may take for the route of a realization.
  double bytes = 0;
  /// Above 1 where a lone rank's threads take the place of ranks. For each point, so many of them
  /// then have a share of the `bytes` that one realization fits into.
  int threads = 1;
  std::vector<int> fewest_threads;
};

/// Refuses a study that these ranks cannot run. Collective.
Groups choose_groups(const Run& run, const Study& study);

}  // namespace randdiag
