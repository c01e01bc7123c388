#include "models/haar.hpp"

#include <algorithm>

#include "linalg/distributed.hpp"
#include "matrix/columns.hpp"
#include "matrix/random_matrix.hpp"

namespace randdiag::models {

Matrix haar_matrix(const Grid& grid, const RandomMatrixModel& model) {
  Matrix unitary = matrix::gaussian_matrix(grid, model.size, model.size,
                                           {model.seed, model.realization}, "haar");
  // Q is Haar distributed only for the R with a positive diagonal.
  std::vector<Complex> phases = linalg::orthogonalize(unitary);
  for (Complex& phase : phases) phase = phase == 0.0 ? 1 : phase / std::abs(phase);
  matrix::scale_columns(unitary, phases);
  return unitary;
}

std::vector<Complex> normal_eigenvalues(const RandomMatrixModel& model) {
  RandomStream stream{{model.seed, model.realization}, "normal eigenvalues"};
  std::vector<Complex> values(model.size);
  std::ranges::generate(values, [&] { return stream.complex_gaussian(); });
  return values;
}

Matrix normal_matrix(const Grid& grid, const RandomMatrixModel& model) {
  // With care, so that the matrix is not what limits a test of accuracy.
  Matrix vectors = haar_matrix(grid, model);
  linalg::orthonormalize(vectors, linalg::Sums::careful);
  const Matrix adjoint = linalg::transposed(Op::adjoint, vectors);
  matrix::scale_columns(vectors, normal_eigenvalues(model));
  return linalg::product(linalg::Sums::careful, Op::none, vectors, adjoint);
}

}  // namespace randdiag::models
