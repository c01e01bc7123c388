#pragma once

#include <string>

#include "randdiag/solver/options.hpp"
#include "solver/filter/levels.hpp"

namespace randdiag::filter {

/// The accuracy that every solve aims for: of a residual, or a loss of orthogonality, per vector.
inline double guarantee(Index size) {
  return std::max(1e-14, 2 * std::sqrt(static_cast<double>(size)) * machine_epsilon);
}

/// The eigenvalues of all levels as they are reported, with those on the cut put onto it.
struct Reported {
  /// `noise` is how far the operator's own rounding may move one.
  Reported(const Levels& levels, double noise);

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
