#pragma once

#include "randdiag/hermitian/solve.hpp"

namespace randdiag {

const HermitianSolver& lapack_solver();
const HermitianSolver& scalapack_solver();
/// For Backend::elpa1 or Backend::elpa2.
const HermitianSolver& elpa_solver(Backend stages);

/// A HermitianSolver from a class with one template `solve_any` for both number types.
template <class Library>
class SolverOf : public HermitianSolver {
 public:
  [[nodiscard]] bool accepts(const Grid& grid, Index size) const override {
    return within_32_bits(size, grid.shape(), grid.block(), backend());
  }
  [[nodiscard]] HermitianEigenpairs<Complex> solve(Matrix matrix, bool with_vectors) const final {
    return static_cast<const Library&>(*this).solve_any(std::move(matrix), with_vectors);
  }
  [[nodiscard]] HermitianEigenpairs<double> solve(RealMatrix matrix,
                                                  bool with_vectors) const final {
    return static_cast<const Library&>(*this).solve_any(std::move(matrix), with_vectors);
  }
};

/// Zeros in the shape of the result for `matrix`. Collective.
template <class T>
HermitianEigenpairs<T> blank_eigenpairs(const DistributedMatrix<T>& matrix, bool with_vectors) {
  const Index n = matrix.rows();
  return {std::vector<double>(n), {matrix.grid(), n, with_vectors ? n : 0}};
}

}  // namespace randdiag
