#pragma once

#include "solver/dense/problem.hpp"

namespace randdiag {

/// Whether the solution's estimate misses the goals for the error and for orthogonality.
bool needs_recovery(const DenseProblem& problem, const DenseSolution& solution);

/// Rounds of refinement against A itself, for as long as they gain. The columns are in ascending
/// order of the Hermitian solve's eigenvalues. False if the goal is missed for want of memory to
/// solve a large cluster again. Collective.
bool recover(const DenseProblem& problem, const Probes& probes, DenseSolution& solution);

}  // namespace randdiag
