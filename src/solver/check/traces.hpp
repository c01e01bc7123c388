#pragma once

#include <span>

#include "matrix/matrix.hpp"

namespace randdiag {

/// tr A, tr A² and ‖A‖_F, which check eigenvalues that have no vectors.
class Traces {
 public:
  /// Collective.
  Traces(const Matrix& a, double norm);
  Traces(double norm, Complex first, Complex second)
      : norm_{norm}, first_{first}, second_{second} {}

  [[nodiscard]] double norm() const { return norm_; }

  /// About ‖error of the eigenvalues‖₂ / ‖A‖_F, unless their errors cancel. NaN comes through.
  [[nodiscard]] double mismatch(std::span<const Complex> values) const;

 private:
  double norm_;
  Complex first_;
  Complex second_;
};

}  // namespace randdiag
