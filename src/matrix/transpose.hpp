#pragma once

#include "matrix/matrix.hpp"

// Joins each entry of a square matrix with its mirror image, through thin buffers.
namespace randdiag::matrix {

/// matrix ← matrix + matrix\*, in place. The result is exactly Hermitian. Collective.
template <class T>
void add_adjoint(DistributedMatrix<T>& matrix);

/// tr A² = Σ a_ij·a_ji. Collective.
Complex trace_of_square(const Matrix& matrix);

}  // namespace randdiag::matrix
