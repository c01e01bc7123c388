#pragma once

#include <span>
#include <vector>

#include "randdiag/core/types.hpp"

namespace randdiag {

struct Ordering {
  /// The eigenvalue that comes at each place.
  std::vector<Index> order;
  /// For a unitary matrix, −arg λ in [−π, π) at each place; else empty.
  std::vector<double> phases;
};

/// By quasienergy if every |λ| is within 1e-4 of 1, else by real and then imaginary part. Rounding
/// decides neither the side of the cut at −1 nor between real parts: `residuals` say how much.
Ordering order_eigenvalues(std::span<const Complex> values, std::span<const double> residuals);

}  // namespace randdiag
