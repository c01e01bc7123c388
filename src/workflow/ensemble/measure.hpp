#pragma once

#include "workflow/ensemble/ensemble.hpp"
#include "workflow/solve.hpp"

// The values that a caller's own function adds to each realization.
namespace randdiag::workflow {

/// Rank 0 calls the function, and gets its values. The other ranks serve it the `vectors` that it
/// asks for. Collective. Throws the same error on every rank.
std::vector<Measured> measure_on_first_rank(const Caller& caller, const SolveSummary& summary,
                                            const Matrix& vectors);

/// Makes sure that realizations can be averaged and tabulated together.
class MeasuredShapes {
 public:
  /// Throws Failure::bad_input if its names or shapes do not fit those so far.
  void add(const Realization& realization, const Point& point);

 private:
  std::map<Index, std::vector<observables::Quantity>> at_points_;
};

}  // namespace randdiag::workflow
