#pragma once

#include "randdiag/solver/options.hpp"
#include "workflow/measure/analysis.hpp"
#include "workflow/source.hpp"

namespace randdiag {

/// What the fullest rank of a solve allocates, in bytes.
struct SolveMemory {
  double usual = 0;
  /// Also enough for a spectrum that needs recovery, or a slower route. `solve` asks for this.
  double reserved = 0;
};

/// Prices one solve on any grid.
class SolvePricing {
 public:
  /// `symmetric` if the operator is known to have a symmetric frame. Not collective.
  SolvePricing(const Run& run, SourceFacts source, const Options& options,
               const AnalysisRequest& analysis, bool symmetric = false);

  [[nodiscard]] SolveMemory on(GridShape shape, Index block) const;

 private:
  SourceFacts source_;
  Options options_;
  bool symmetric_;
  double matrices_after_solve_;
  double array_bytes_;
};

/// Throws Failure::resources unless the solve fits the memory of this run. Collective.
void require_solve_memory(const Run& run, const SourceFacts& source, const Options& options,
                          const AnalysisRequest& analysis);

}  // namespace randdiag
