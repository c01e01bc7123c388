#pragma once

#include <span>
#include <vector>

#include "randdiag/core/types.hpp"

namespace randdiag::solver {

struct Ordering {
  /// The eigenvalue that comes at each place.
  std::vector<Index> order;
  /// For a unitary matrix, −arg λ in [−π, π) at each place; else empty.
  std::vector<double> phases;
};

/// Whether every |λ| is within 1e-4 of 1.
bool are_on_circle(std::span<const Complex> values);

/// −arg λ in [−π, π).
double phase_of(Complex value);

/// By quasienergy if they are on the circle or `needs_phases`, else by real and then imaginary
/// part. Rounding does not decide between real parts: `residuals` say how much.
Ordering order_eigenvalues(std::span<const Complex> values, std::span<const double> residuals,
                           bool needs_phases = false);

}  // namespace randdiag::solver
