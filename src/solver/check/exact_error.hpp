#pragma once

#include <span>

#include "solver/check/products.hpp"

// Parallel norms of the whole error, a panel of columns at a time. Every call is collective.
namespace randdiag {

struct ExactError {
  double off_diagonal = 0;  ///< ‖offdiag(U\*AU)‖_F; for fewer than n vectors, ‖AU − UΛ‖_F.
  double diagonal = 0;      ///< ‖diag(U\*AU) − Λ‖_F
};

/// Two products, one of them with A.
ExactError exact_error(const Multiplier& a, std::span<const Complex> values, const Matrix& u,
                       Sums sums);

/// ‖U\*U − I‖_F, in little more than half a product.
double exact_orthogonality(const Matrix& u);

}  // namespace randdiag
