#pragma once

#include <vector>

#include "matrix/local_matrix.hpp"

namespace randdiag::linalg {

/// Ascending eigenvalues and their vectors, from the lower triangle of `a`, which is destroyed.
/// For a large matrix whose norm is not extreme, on all of this rank's threads. T is double or
/// Complex. Not collective.
template <class T>
std::vector<double> hermitian_eigenpairs(View<T> a, View<T> vectors);

}  // namespace randdiag::linalg
