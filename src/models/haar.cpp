#include "models/haar.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "linalg/distributed.hpp"
#include "linalg/polar.hpp"
#include "matrix/columns.hpp"
#include "matrix/random_matrix.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag {
namespace {

RandomKey checked_key(const RandomMatrixModel& model) {
  if (model.size < 1) {
    throw Error{Failure::bad_input, fmt::format("the size must be 1 or more, not {}", model.size)};
  }
  return {model.seed, model.realization};
}

}  // namespace

Matrix haar_matrix(const Grid& grid, const RandomMatrixModel& model) {
  Matrix unitary = gaussian_matrix(grid, model.size, model.size, checked_key(model), "haar");
  // Q is Haar distributed only for the R with a positive diagonal.
  std::vector<Complex> phases = orthogonalize(unitary);
  for (Complex& phase : phases) phase = phase == 0.0 ? 1 : phase / std::abs(phase);
  scale_columns(unitary, phases);
  return unitary;
}

std::vector<Complex> normal_eigenvalues(const RandomMatrixModel& model) {
  RandomStream stream{checked_key(model), "normal eigenvalues"};
  std::vector<Complex> values(model.size);
  std::ranges::generate(values, [&] { return stream.complex_gaussian(); });
  return values;
}

Matrix normal_matrix(const Grid& grid, const RandomMatrixModel& model) {
  // With care, so that the matrix is not what limits a test of accuracy.
  Matrix vectors = haar_matrix(grid, model);
  orthonormalize(vectors, Sums::careful);
  const Matrix adjoint = transposed(Op::adjoint, vectors);
  scale_columns(vectors, normal_eigenvalues(model));
  return product(Sums::careful, Op::none, vectors, adjoint);
}

}  // namespace randdiag
