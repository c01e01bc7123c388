#pragma once

#include <vector>

#include "matrix/local_matrix.hpp"

namespace randdiag::linalg {

struct Pole {
  Complex value;
  Complex residue;
};

/// Those of tr P·(z − A)⁻¹·P\*, for a diagonalizable A and a few rows P: all eigenvalues of A, in
/// no order. Of equal eigenvalues, only the sum of the residues has a meaning. On one rank.
std::vector<Pole> poles(LocalMatrix<Complex> a, LocalMatrix<Complex> probes);

}  // namespace randdiag::linalg
