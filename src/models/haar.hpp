#pragma once

#include <cstdint>
#include <vector>

#include "matrix/matrix.hpp"

// The models `haar` and `normal` (docs/models.md). The same seed and realization give the same
// matrix, to rounding, on every grid. Calls that take a grid are collective.
namespace randdiag::models {

struct RandomMatrixModel {
  Index size = 0;
  std::uint64_t seed = 0;
  std::uint64_t realization = 0;
};

/// A unitary matrix from the Haar measure.
Matrix haar_matrix(const Grid& grid, const RandomMatrixModel& model);

/// Q·diag(normal_eigenvalues(model))·Q\*, with Q = haar_matrix(grid, model).
Matrix normal_matrix(const Grid& grid, const RandomMatrixModel& model);
/// Independent complex Gaussians, in no order.
std::vector<Complex> normal_eigenvalues(const RandomMatrixModel& model);

}  // namespace randdiag::models
