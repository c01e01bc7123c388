#pragma once

#include <vector>

#include "matrix/local_matrix.hpp"

namespace randdiag {

/// Q\*·a·Q, where Q is a product of Householder reflectors.
template <class T>
struct Tridiagonal {
  explicit Tridiagonal(Index n) : diagonal(n), beside(n), weights(n) {}

  std::vector<double> diagonal;
  std::vector<double> beside;
  std::vector<T> weights;  ///< Of the reflectors.
};

/// From the lower triangle of `a`, where the reflectors are left in LAPACK's form. The upper
/// triangle is destroyed.
Tridiagonal<double> reduce_to_tridiagonal(View<double> a);
Tridiagonal<Complex> reduce_to_tridiagonal(View<Complex> a);

}  // namespace randdiag
