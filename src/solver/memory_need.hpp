#pragma once

#include "randdiag/solver/diagonalize.hpp"

namespace randdiag {

/// The ways through the solver that differ in memory.
enum class Route {
  general,  ///< A complex Hermitian solve with vectors.
  real,     ///< A real one, as in a symmetric frame.
  cayley,   ///< The eigenvalues of a unitary matrix.
};

/// As solver_bytes_per_rank, for a solve that takes `route` and needs no recovery.
double route_bytes_per_rank(Route route, double size, GridShape shape, Index block,
                            const Options& options);

}  // namespace randdiag
