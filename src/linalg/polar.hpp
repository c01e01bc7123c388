#pragma once

#include "linalg/distributed.hpp"

// Small corrections to a nearly unitary matrix, with three matrices in memory. Collective.
namespace randdiag {

/// u ← u + u·change, which rounds less than u·(I + change).
void add_product(Matrix& u, Matrix change);

/// Moves `u`, whose singular values are below √3, to the nearest unitary matrix.
void orthonormalize(Matrix& u, Sums sums);

}  // namespace randdiag
