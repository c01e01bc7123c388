#include "linalg/polar.hpp"

#include <functional>

#include "linalg/norms.hpp"

namespace randdiag {

void add_product(Matrix& u, Matrix change) {
  const Matrix step = product(Op::none, u, Op::none, change);
  const std::span<Complex> entries = u.local_entries();
  std::ranges::transform(entries, step.local_entries(), entries.begin(), std::plus{});
}

// Newton–Schulz steps, each of which squares the loss of orthogonality.
void orthonormalize(Matrix& u, Sums sums) {
  for (int step = 0; step < 10; ++step) {
    Matrix change = product(sums, Op::adjoint, u, u);
    add_to_diagonal(change, -1);
    const double loss = frobenius_norm(change);
    for (Complex& entry : change.local_entries()) entry *= -0.5;
    add_product(u, std::move(change));
    if (!(loss * loss > machine_epsilon)) return;
  }
}

}  // namespace randdiag
