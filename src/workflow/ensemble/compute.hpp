#pragma once

#include "workflow/ensemble/groups.hpp"

namespace randdiag::workflow {

struct ComputedEnsemble {
  /// Its points have realizations on rank 0 only.
  Ensemble ensemble;
  std::uint64_t seed = 0;
  Index resumed = 0;
  /// The realizations that went on from their unfinished work.
  Index continued = 0;
};

/// Computes every realization that the checkpoint does not hold. Collective. Throws the same error
/// on every rank: that of a group that fails, or Failure::stopped after a stop request.
ComputedEnsemble compute_ensemble(Run& run, const ParameterSweep& sweep, const Groups& groups);

}  // namespace randdiag::workflow
