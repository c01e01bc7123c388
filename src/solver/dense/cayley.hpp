#pragma once

#include "solver/check/traces.hpp"
#include "solver/dense/problem.hpp"

namespace randdiag {

/// The eigenvalues of a unitary matrix from those of a Hermitian Cayley transform, with no vectors
/// at any step. If no pole was found clear of the spectrum, it gives nothing, or the best try where
/// there is no memory for vectors. Collective.
std::optional<DenseSolution> solve_by_cayley(const DenseProblem& problem, Matrix entries,
                                             const Traces& traces);

}  // namespace randdiag
