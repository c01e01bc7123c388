#include "solver/check/measures.hpp"

#include <cmath>
#include <functional>

#include "linalg/norms.hpp"
#include "linalg/thin.hpp"
#include "matrix/random_matrix.hpp"
#include "solver/check/products.hpp"

namespace randdiag::solver {
namespace {

Matrix difference(Matrix a, const Matrix& b) {
  const std::span<Complex> entries = a.local_entries();
  std::ranges::transform(entries, b.local_entries(), entries.begin(), std::minus{});
  return a;
}

}  // namespace

ErrorMeasure figures_of(const Estimate& estimate, const ScaledOperator& a, const Matrix& vectors,
                        ErrorMethod method) {
  // The part of the norm that the vectors account for.
  const double norm = a.norm() * std::sqrt(static_cast<double>(vectors.columns()) /
                                           static_cast<double>(vectors.rows()));
  return {.off_diagonal = a.unscaled(estimate.error),
          .relative = relative_to(norm, estimate.error),
          .orthogonality = estimate.orthogonality,
          .method = method,
          .eigenvalues = relative_to(norm, estimate.diagonal)};
}

Probes::Probes(const Matrix& a, RandomKey key)
    : key_{key},
      rows_{matrix::gaussian_matrix(a.grid(), count, a.rows(), key, "probes")},
      images_{linalg::short_product(rows_, Op::none, a)} {}

Estimate Probes::estimate(std::span<const Complex> values, const Matrix& vectors) const {
  // ‖Ω·B‖ times this estimates ‖B‖.
  const double weight = 1 / std::sqrt(2.0 * count);
  Estimate estimate;

  const Matrix probed = linalg::short_product(rows_, Op::none, vectors);
  Matrix residual = linalg::short_product(images_, Op::none, vectors);
  subtract_scaled_columns(residual, probed, values);
  estimate.residuals = linalg::column_norms(residual);
  for (double& norm : estimate.residuals) norm *= weight;
  estimate.diagonal = std::sqrt(linalg::sum_of_squares(column_quotients(probed, residual)));

  if (vectors.columns() < vectors.rows()) {
    const Matrix few =
        matrix::gaussian_matrix(vectors.grid(), count, vectors.columns(), key_, "few probes");
    const Matrix back =
        linalg::short_product(linalg::short_product(few, Op::adjoint, vectors), Op::none, vectors);
    estimate.orthogonality = weight * linalg::frobenius_norm(difference(few.clone(), back));
  } else {
    const Matrix defect =
        difference(rows_.clone(), linalg::short_product(probed, Op::adjoint, vectors));
    estimate.orthogonality = weight * linalg::frobenius_norm(defect);
    // U\*AU − Λ = U\*·(AU − UΛ) + (U\*U − I)·Λ
    subtract_scaled_columns(residual, linalg::short_product(defect, Op::none, vectors), values);
  }
  estimate.error = weight * linalg::frobenius_norm(residual);
  return estimate;
}

}  // namespace randdiag::solver
