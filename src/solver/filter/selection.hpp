#pragma once

#include <string>

#include "randdiag/solver/options.hpp"
#include "solver/filter/levels.hpp"

namespace randdiag::filter {

/// The accuracy that every solve aims for: of a residual, or a loss of orthogonality, per vector.
inline double guarantee(Index size) {
  return std::max(1e-14, 2 * std::sqrt(static_cast<double>(size)) * machine_epsilon);
}

/// −arg λ in [−π, π), where rounding does not decide the side of the cut.
double reported_phase(const Levels& levels, Index level);

/// The levels that the options ask for, in the result's order. Empty if the arcs do not reach far
/// enough to be sure of them. Requires the whole spectrum without Options::near. Not collective.
Range wanted_levels(const Levels& levels, const Options& options, Index size);

/// The arcs whose levels are all known as far as they see.
Range checkable_arcs(const Levels& levels, Index size);

}  // namespace randdiag::filter
