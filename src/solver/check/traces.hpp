#pragma once

#include <span>

#include "matrix/matrix.hpp"
#include "randdiag/solver/report.hpp"

namespace randdiag {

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

/// For scaled eigenvalues. `noise` is the screen's, and `known_error` what the solve itself has
/// seen of their error.
ErrorMeasure check_by_traces(std::span<const Complex> values, const Traces& traces, double noise,
                             double known_error = 0);

}  // namespace randdiag
