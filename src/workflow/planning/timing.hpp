#pragma once

#include "randdiag/solver/report.hpp"
#include "workflow/solve.hpp"

namespace randdiag {

/// Predicted wall time, without reading and writing files and without observables.
struct TimeEstimate {
  double hermitian = 0;  ///< The part that cannot be interrupted.
  double total = 0;
};

/// A short solve on the ranks at hand, from which longer ones are predicted.
class Calibration {
 public:
  /// Runs the same built-in model, or else a circuit that takes the same route. Collective.
  Calibration(const Run& run, const SolveRequest& request, Index size, bool symmetric);

  [[nodiscard]] TimeEstimate on(double cores) const;

  [[nodiscard]] Index size() const { return own_size_; }
  [[nodiscard]] int cores() const { return cores_; }

 private:
  Index own_size_;
  int cores_;
  TimeEstimate on_own_cores_;
};

}  // namespace randdiag
