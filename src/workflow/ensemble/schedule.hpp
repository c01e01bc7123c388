#pragma once

#include <optional>
#include <vector>

#include "workflow/ensemble/study.hpp"

namespace randdiag {

/// One realization to compute.
struct Task {
  Index point = 0;
  Index offset = 0;  ///< From the first realization.
};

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
std::vector<Stage> plan_stages(const std::vector<Batch>& batches, int ranks, bool spread);

/// What a rank of a group of `ranks` holds at most for a realization of `point`, in bytes.
double realization_bytes_per_rank(const Study& study, Index point, int ranks, Index block);

/// For each point, the fewest ranks that have the memory for it, or `requested`. Throws
/// Failure::resources if all ranks together do not. Collective.
std::vector<int> smallest_groups(const Communicator& ranks, const Study& study, Index block,
                                 std::optional<int> requested);

}  // namespace randdiag
