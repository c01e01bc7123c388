#pragma once

#include <vector>

#include "randdiag/matrix/matrix.hpp"

namespace randdiag {

/// The LU factors of a square matrix. Every call but `singular` is collective.
class LuFactors {
 public:
  explicit LuFactors(Matrix a);

  /// If so, the other calls must not be made.
  [[nodiscard]] bool singular() const { return singular_; }
  /// b ← A⁻¹·b
  void solve(Matrix& b) const;
  [[nodiscard]] Matrix inverse() &&;

 private:
  Matrix factors_;
  std::vector<int> pivots_;
  bool singular_ = false;
};

}  // namespace randdiag
