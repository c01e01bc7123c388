#pragma once

#include "solver/check/traces.hpp"
#include "solver/dense/problem.hpp"

namespace randdiag {

/// Eigenvalues, without vectors where the route and the matrix allow it. `entries` is
/// a copy of problem.a. Collective.
DenseSolution solve_values(const DenseProblem& problem, Matrix entries, const Traces& traces);

}  // namespace randdiag
