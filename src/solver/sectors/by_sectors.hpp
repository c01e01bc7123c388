#pragma once

#include "solver/diagonalize.hpp"
#include "symmetry/search.hpp"

namespace randdiag::sectors {

/// Finds the sectors of `a`, solves each apart, and gives their eigenpairs as those of `a`.
/// Collective. Throws the same error on every rank.
Eigenpairs solve(const Operator& a, const Options& options, const Route& route, const Hooks& hooks,
                 std::uint64_t seed);

}  // namespace randdiag::sectors
