#pragma once

#include <cmath>
#include <span>

#include "solver/check/by_applying.hpp"
#include "solver/check/check.hpp"
#include "solver/check/figures.hpp"

namespace randdiag::filter {

/// For a solve of `count` eigenpairs in all.
inline bool is_checked_exactly(Check check, Index count) {
  return check == Check::exact || (check == Check::automatic && count <= 128);
}

/// The error of one slice, without the matrix. Collective.
inline ErrorMeasure check_slice(const Operator& a, std::span<const Complex> values,
                                const Matrix& vectors, bool exactly, RandomKey key) {
  if (exactly) return check_exactly(ScaledOperator{a}, values, vectors, Sums::plain);
  constexpr Index probes = 8;
  const Estimate estimate = estimate_by_applying(a, values, vectors, key, probes);
  const double norm = std::sqrt(static_cast<double>(vectors.columns()));
  return {.off_diagonal = estimate.error,
          .relative = estimate.error / norm,
          .orthogonality = estimate.orthogonality,
          .method = ErrorMethod::estimate,
          .eigenvalues = estimate.diagonal / norm};
}

}  // namespace randdiag::filter
