#pragma once

#include <vector>

#include "matrix/local_matrix.hpp"

namespace randdiag::linalg {

struct Poles {
  /// In no order.
  std::vector<Complex> values;
  /// A column for each: the probes times its right and its left eigenvector, whose overlap is 1.
  LocalMatrix<Complex> right;
  LocalMatrix<Complex> left;

  /// Of equal eigenvalues, only the sum of these has a meaning.
  [[nodiscard]] Complex residue(Index probe, Index pole) const {
    return right(probe, pole) * conj(left(probe, pole));
  }
};

/// Those of p·(z − A)⁻¹·p\* for each row p of a few `probes`, where A is diagonalizable: all its
/// eigenvalues. On one rank.
Poles poles(LocalMatrix<Complex> a, LocalMatrix<Complex> probes);

}  // namespace randdiag::linalg
