#include "solver/probes.hpp"

#include <cmath>

#include "randdiag/linalg/distributed.hpp"
#include "randdiag/linalg/norms.hpp"
#include "randdiag/matrix/random_matrix.hpp"
#include "solver/products.hpp"

namespace randdiag {

Probes::Probes(const Matrix& a, RandomKey key)
    : key_{key},
      rows_{gaussian_matrix(a.grid(), count, a.rows(), key, "probes")},
      images_{product(Op::none, rows_, Op::none, a)} {}

Estimate Probes::estimate(std::span<const Complex> values, const Matrix& vectors) const {
  // ‖Ω·B‖ times this estimates ‖B‖.
  const double weight = 1 / std::sqrt(2.0 * count);
  Estimate estimate;

  const Matrix probed = product(Op::none, rows_, Op::none, vectors);
  Matrix residual = product(Op::none, images_, Op::none, vectors);
  subtract_scaled_columns(residual, probed, values);
  estimate.residuals = column_norms(residual);
  for (double& norm : estimate.residuals) norm *= weight;

  if (vectors.columns() < vectors.rows()) {
    Matrix defect = gaussian_matrix(vectors.grid(), count, vectors.columns(), key_, "few probes");
    const Matrix spread = product(Op::none, defect, Op::adjoint, vectors);
    multiply(1.0, Op::none, spread, Op::none, vectors, -1.0, defect);
    estimate.orthogonality = weight * frobenius_norm(defect);
  } else {
    Matrix defect = rows_.clone();
    multiply(-1.0, Op::none, probed, Op::adjoint, vectors, 1.0, defect);
    estimate.orthogonality = weight * frobenius_norm(defect);
    // U\*AU − Λ = U\*·(AU − UΛ) + (U\*U − I)·Λ
    subtract_scaled_columns(residual, product(Op::none, defect, Op::none, vectors), values);
  }
  estimate.error = weight * frobenius_norm(residual);
  return estimate;
}

}  // namespace randdiag
