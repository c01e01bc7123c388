#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "core/random.hpp"
#include "linalg/distributed.hpp"
#include "randdiag/solver/report.hpp"
#include "solver/check/scaled_operator.hpp"

// The three measures of an error: by probes, exactly, and by traces. The eigenvalues are scaled as
// the operator is.
namespace randdiag::solver {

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

/// The whole error, a panel of columns at a time, in the time of two
/// products. `entries` may pass a copy of `a`, which is freed on the way. Collective.
ErrorMeasure check_exactly(const ScaledOperator& a, std::span<const Complex> values,
                           const Matrix& vectors, linalg::Sums sums,
                           std::optional<Matrix> entries = {});

/// tr A, tr A² and ‖A‖_F, which check eigenvalues that have no vectors.
struct Traces {
  double norm;
  Complex first;
  Complex second;

  /// About ‖error of the eigenvalues‖₂ / ‖A‖_F, unless their errors cancel. NaN comes through.
  [[nodiscard]] double mismatch(std::span<const Complex> values) const;
};

/// Collective.
Traces traces_of(const Matrix& a, double norm);
/// Of a matrix with these eigenvalues.
Traces traces_of(std::span<const Complex> values, double norm);

/// `noise` is the screen's, and `known_error` what the solve itself has
/// seen of their error.
ErrorMeasure check_by_traces(std::span<const Complex> values, const Traces& traces, double noise,
                             double known_error = 0);

}  // namespace randdiag::solver
