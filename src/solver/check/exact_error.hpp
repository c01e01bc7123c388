#pragma once

#include <memory>
#include <span>

#include "solver/check/products.hpp"

// Parallel norms of the whole error, a panel of columns at a time. Every call is collective.
namespace randdiag {

struct ExactError {
  double off_diagonal = 0;  ///< ‖offdiag(U\*AU)‖_F; for fewer than n vectors, ‖AU − UΛ‖_F.
  double diagonal = 0;      ///< ‖diag(U\*AU) − Λ‖_F
  double orthogonality = 0;  ///< ‖U\*U − I‖_F
};

/// In the time of two products, one of them with A, whose Frobenius norm is `norm`. Any copy of A
/// that `a` holds is freed on the way.
ExactError exact_error(std::unique_ptr<Multiplier> a, double norm, std::span<const Complex> values,
                       const Matrix& u, Sums sums);

}  // namespace randdiag
