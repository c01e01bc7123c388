#pragma once

#include "solver/dense/task.hpp"

// `entries` is a copy of task.a. Calls that take them are collective.
namespace randdiag {

/// The Hermitian solve and all refinement.
Solution solve_normal(const Task& task, Matrix entries, const Probes& probes, HermitianLog& log);

/// The eigenvalues of a Hermitian matrix, with no vectors at any step.
Solution solve_hermitian_values(const Task& task, Matrix entries, HermitianLog& log);

}  // namespace randdiag
