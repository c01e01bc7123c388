#pragma once

#include <functional>
#include <vector>

#include "matrix/local_matrix.hpp"

namespace randdiag::linalg {

struct SomeEigenpairs {
  std::vector<Complex> values;
  /// Of length 1, and independent also for equal eigenvalues.
  LocalMatrix<Complex> vectors;
};

/// The eigenpairs whose eigenvalue `is_wanted`, in no order, of a small matrix with a norm of 1 to
/// 100 that is diagonalizable there. Eigenvalues nearer than `same` count as one. On one rank.
SomeEigenpairs some_eigenpairs(View<const Complex> a, const std::function<bool(Complex)>& is_wanted,
                               double same);

}  // namespace randdiag::linalg
