#pragma once

#include "solver/diagonalize.hpp"

namespace randdiag {

/// One solve by the route's method, with this seed. The operator's leak is left out of its error.
Eigenpairs by_method(const Operator& a, const Options& options, const Route& route,
                     const Hooks& hooks, std::uint64_t seed);

}  // namespace randdiag
