#pragma once

#include <span>
#include <vector>

#include "core/random.hpp"
#include "matrix/matrix.hpp"
#include "randdiag/solver/report.hpp"
#include "solver/check/scaled_operator.hpp"

namespace randdiag {

struct Estimate {
  double error = 0;  ///< ‖U\*AU − Λ‖_F; for fewer than n vectors, ‖AU − UΛ‖_F.
  double orthogonality = 0;       ///< ‖U\*U − I‖_F
  std::vector<double> residuals;  ///< ‖Au − λu‖ of each column.
  /// ‖diag(U\*AU) − Λ‖_F. About a sixth of the rest of `error` leaks into it.
  double diagonal = 0;
};

/// As a report gives them, for these eigenvectors of `a`. Not collective.
ErrorMeasure figures_of(const Estimate& estimate, const ScaledOperator& a, const Matrix& vectors,
                        ErrorMethod method = ErrorMethod::estimate);

/// An error beside a norm of 0 is infinite.
inline double relative_to(double norm, double error) {
  if (norm > 0) return error / norm;
  return error == 0 ? 0 : HUGE_VAL;
}

/// Gaussian rows Ω and Ω·A, which measure any eigenpairs of A after A itself is gone. The
/// refinement never fits to them. Every call is collective.
class Probes {
 public:
  static constexpr Index count = 32;
  /// Of so many rows that it holds.
  static constexpr double matrices = 2;

  Probes(const Matrix& a, RandomKey key);

  [[nodiscard]] Estimate estimate(std::span<const Complex> values, const Matrix& vectors) const;

 private:
  RandomKey key_;
  Matrix rows_;
  Matrix images_;
};

}  // namespace randdiag
