#pragma once

#include <memory>
#include <vector>

#include "circuits/sparse_rows.hpp"
#include "matrix/matrix.hpp"

namespace randdiag::circuits {

/// Every rank holds the entries of a matrix that has at most so many in a row, on average.
inline constexpr Index most_entries_in_sparse_row = 256;

/// What every rank knows of a matrix V that is a term of a Hamiltonian.
struct MatrixProfile {
  Complex center;
  /// An estimate of ‖V − center‖₂ that errs upwards.
  double radius = 0;
  /// V·x and V\*·x, for one random x that depends on the size alone.
  std::vector<Complex> image;
  std::vector<Complex> adjoint_image;
  /// Null unless V is sparse.
  std::shared_ptr<const SparseRows> rows;
};

/// Collective. Throws Failure::bad_input if an entry is not finite.
MatrixProfile profile_of(Matrix matrix);
/// The same for a sparse one, on each rank alone.
MatrixProfile profile_of(std::shared_ptr<const SparseRows> rows);

}  // namespace randdiag::circuits
