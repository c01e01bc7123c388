#pragma once

#include "hermitian/solve.hpp"

namespace randdiag::hermitian {

const HermitianSolver* lapack_solver();
const HermitianSolver* scalapack_solver();
const HermitianSolver* elpa_solver(Backend stages);

using Solvers = std::vector<const HermitianSolver*>;

/// Those to try in turn: `asked`, and then the others that accept the problem and hold no more than
/// `most_matrices`, fastest first. If none is so lean, the leanest.
Solvers solvers_for(const HermitianProblem& problem, Backend asked,
                    double most_matrices = HUGE_VAL);

inline constexpr int largest_count = std::numeric_limits<int>::max();

/// The entries of the fullest rank.
inline double largest_part(const HermitianProblem& problem) {
  const auto n = static_cast<double>(problem.size);
  return matrix::largest_share(n, problem.block, problem.shape.rows) *
         matrix::largest_share(n, problem.block, problem.shape.columns);
}

/// A HermitianSolver from a class with one template `solve_any` for both number types.
template <class Library>
class SolverOf : public HermitianSolver {
 public:
  [[nodiscard]] HermitianEigenpairs<Complex> solve(Matrix matrix, bool with_vectors) const final {
    return static_cast<const Library&>(*this).solve_any(std::move(matrix), with_vectors);
  }
  [[nodiscard]] HermitianEigenpairs<double> solve(matrix::RealMatrix matrix,
                                                  bool with_vectors) const final {
    return static_cast<const Library&>(*this).solve_any(std::move(matrix), with_vectors);
  }
};

/// Zeros in the shape of the result for `matrix`. Collective.
template <class T>
HermitianEigenpairs<T> blank_eigenpairs(const matrix::DistributedMatrix<T>& matrix,
                                        bool with_vectors) {
  const Index n = matrix.rows();
  return {std::vector<double>(n), {matrix.grid(), n, with_vectors ? n : 0}};
}

}  // namespace randdiag::hermitian
