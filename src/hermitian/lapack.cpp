#include "hermitian/solvers.hpp"
#include "linalg/hermitian_steps.hpp"
#include "linalg/local.hpp"

namespace randdiag::hermitian {
namespace {

class Lapack final : public SolverOf<Lapack> {
 public:
  [[nodiscard]] Backend backend() const override { return Backend::lapack; }
  [[nodiscard]] BackendFit fit(const HermitianProblem& problem) const override {
    // Its workspace has 2n² numbers.
    return {.accepts = problem.shape == GridShape{1, 1} && problem.size <= 32'000,
            .matrices = problem.with_vectors ? 2.8 : 1.1,
            .place = 0};
  }

  template <class T>
  [[nodiscard]] HermitianEigenpairs<T> solve_any(matrix::DistributedMatrix<T> matrix,
                                                 bool with_vectors) const {
    if (with_vectors && matrix.rows() > 128) {
      HermitianEigenpairs<T> result = blank_eigenpairs(matrix, true);
      result.values = linalg::hermitian_eigenpairs(matrix.local(), result.vectors.local());
      return result;
    }
    std::vector<double> values = linalg::hermitian_eigenvalues(matrix.local(), with_vectors);
    if (with_vectors) return {std::move(values), std::move(matrix)};
    return {std::move(values), {matrix.grid(), matrix.rows(), 0}};
  }
};

}  // namespace

const HermitianSolver* lapack_solver() {
  static const Lapack solver;
  return &solver;
}

}  // namespace randdiag::hermitian
