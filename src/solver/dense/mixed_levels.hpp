#pragma once

#include "solver/dense/problem.hpp"

namespace randdiag {

/// A matrix can be normal to the tolerance, and yet have a block that is far from normal, beside a
/// large eigenvalue or a shift. No orthonormal vectors give the eigenvalues of that block. This
/// takes them from its Schur form, and says whether there was one. Throws Failure::refused if it is
/// too large for that. Collective.
bool correct_mixed_levels(const DenseProblem& problem, DenseSolution& solution);

}  // namespace randdiag
