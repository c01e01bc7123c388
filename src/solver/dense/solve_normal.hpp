#pragma once

#include "solver/dense/problem.hpp"

namespace randdiag {

/// The Hermitian solve and all refinement. `entries` is a copy of problem.a. Collective.
DenseSolution solve_normal(const DenseProblem& problem, Matrix entries, const Probes& probes);

}  // namespace randdiag
