#pragma once

#include "solver/check/traces.hpp"
#include "solver/dense/task.hpp"

namespace randdiag {

/// Eigenvalues, without vectors where the route and the matrix allow it. `entries` is
/// a copy of task.a. Collective.
Solution solve_values(const Task& task, Matrix entries, const Traces& traces, HermitianLog& log);

}  // namespace randdiag
