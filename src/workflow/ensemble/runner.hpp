#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "workflow/ensemble/study.hpp"

namespace randdiag {

struct EnsembleProgress {
  Index finished = 0;  ///< With those that were resumed.
  Index total = 0;
  int groups = 1;
  /// Unknown until a realization has finished.
  std::optional<double> seconds_left;
};

/// How to run a study. None of it changes the results beyond rounding.
struct RunSettings {
  /// By default as small as memory allows.
  std::optional<Index> group_size;
  Index block = default_block;
  std::optional<std::filesystem::path> checkpoint;
};

struct Groups {
  /// For each point, the fewest ranks that can take a realization.
  std::vector<int> smallest;
  /// Whether a group may be larger than that, where ranks would be idle.
  bool may_grow = true;
};

/// Refuses a study that these ranks cannot run. Collective.
Groups choose_groups(const Communicator& ranks, const Study& study, const RunSettings& settings);

/// Called on rank 0, often. It must not throw.
using ProgressListener = std::function<void(const EnsembleProgress&)>;

struct EnsembleRun {
  /// Its points have realizations on rank 0 only.
  Ensemble ensemble;
  std::uint64_t seed = 0;
  Index resumed = 0;
  /// About the run, on rank 0; the ensemble has those about its realizations.
  std::vector<std::string> warnings;
};

/// Computes every realization that the checkpoint does not hold. Collective. Throws the same error
/// on every rank: that of the first group to fail, or Failure::stopped after a stop request.
EnsembleRun run_study(const Communicator& ranks, const Study& study, const Groups& groups,
                      const RunSettings& settings, const ProgressListener& on_progress);

}  // namespace randdiag
