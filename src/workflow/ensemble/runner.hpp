#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "workflow/ensemble/groups.hpp"

namespace randdiag {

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
                      const Progress& progress);

}  // namespace randdiag
