#pragma once

#include <vector>

#include "matrix/local_matrix.hpp"

namespace randdiag::linalg {

struct Poles {
  /// In no order.
  std::vector<Complex> values;
  /// A column for each. Of equal eigenvalues, only their sum has a meaning.
  LocalMatrix<Complex> residues;
};

/// Those of p·(z − A)⁻¹·p\* for each row p of a few `probes`, where A is diagonalizable: all its
/// eigenvalues. On one rank.
Poles poles(LocalMatrix<Complex> a, LocalMatrix<Complex> probes);

}  // namespace randdiag::linalg
