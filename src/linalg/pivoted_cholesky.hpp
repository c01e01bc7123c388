#pragma once

#include <vector>

#include "matrix/local_matrix.hpp"

namespace randdiag::linalg {

/// Πᵀ·A·Π ≈ L·L\* on one rank, for a Hermitian A that is positive up to noise.
class PivotedCholesky {
 public:
  /// From the lower triangle. It ends where no diagonal entry above `floor` is left.
  PivotedCholesky(LocalMatrix<Complex> a, double floor);

  [[nodiscard]] Index rank() const { return rank_; }
  /// The row of A that row k of L stands for.
  [[nodiscard]] Index pivot(Index k) const { return pivots_[k] - 1; }
  /// L, with rank() columns.
  [[nodiscard]] View<const Complex> lower() const {
    return factor_.view().column_range({0, rank_});
  }
  /// b ← T⁻¹·b, for the triangle T of the first rank() rows of L.
  void divide_from_left(View<Complex> b) const;
  /// b ← b·(T\*)⁻¹
  void divide_from_right(View<Complex> b) const;

 private:
  LocalMatrix<Complex> factor_;
  std::vector<int> pivots_;
  int rank_ = 0;
};

}  // namespace randdiag::linalg
