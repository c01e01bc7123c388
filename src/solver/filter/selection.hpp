#pragma once

#include <vector>

#include "randdiag/solver/options.hpp"
#include "solver/filter/levels.hpp"
#include "solver/filter/recurrence.hpp"

namespace randdiag::filter {

/// The eigenvalues of all levels as they are reported, with those on the cut put onto it.
struct Reported {
  /// `noise` is how far the operator's own rounding may move one.
  Reported(const Levels& levels, const Recurrence& recurrence, double noise);

  std::vector<Complex> values;
  /// −arg λ in [−π, π)
  std::vector<double> phases;
};

/// The levels that the options ask for, in the result's order. Empty if the arcs do not reach far
/// enough to be sure of them. Requires the whole spectrum without Options::near. Not collective.
Range wanted_levels(const Levels& levels, const Reported& reported, const Options& options,
                    Index size);

/// The arcs whose levels are all known as far as they see.
Range checkable_arcs(const Levels& levels, Index size);

}  // namespace randdiag::filter
