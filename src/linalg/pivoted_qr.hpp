#pragma once

#include <vector>

#include "matrix/local_matrix.hpp"

namespace randdiag::linalg {

/// A·Π = Q·R on one rank, with the columns in such an order that R's diagonal descends.
class PivotedQr {
 public:
  explicit PivotedQr(LocalMatrix<Complex> a);

  /// How many of R's diagonal entries are above `floor`.
  [[nodiscard]] Index rank(double floor) const;
  /// b ← Q\*·b, for the Q of the first `rank` columns. The rows of b past `rank` are then what lies
  /// outside their span.
  void rotate(Index rank, View<Complex> b) const;
  /// The shortest X for which A·X is those first `rank` columns of Q.
  [[nodiscard]] LocalMatrix<Complex> inverse(Index rank) const;

 private:
  LocalMatrix<Complex> factors_;
  std::vector<int> pivots_;
  std::vector<Complex> scalars_;
};

}  // namespace randdiag::linalg
