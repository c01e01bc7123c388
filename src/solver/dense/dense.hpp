#pragma once

#include "solver/diagonalize.hpp"

namespace randdiag::solver {

/// RandDiag, as docs/method.md describes it. `report` comes with the size and the seed. Collective.
Eigenpairs solve_dense(const Operator& a, const Options& options, const Route& route,
                       const Hooks& hooks, Report report);

}  // namespace randdiag::solver
