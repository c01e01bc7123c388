#pragma once

#include "solver/check/traces.hpp"
#include "solver/dense/task.hpp"

namespace randdiag {

/// The eigenvalues of a unitary matrix from those of a Hermitian Cayley transform, with no vectors
/// at any step. If no pole was found clear of the spectrum, it gives nothing, or the best try where
/// there is no memory for vectors. Collective.
std::optional<Solution> solve_by_cayley(const Task& task, Matrix entries, const Traces& traces,
                                        HermitianLog& log);

}  // namespace randdiag
