#include "hermitian/solvers.hpp"
#include "randdiag/linalg/local.hpp"

namespace randdiag {
namespace {

class Lapack final : public SolverOf<Lapack> {
 public:
  [[nodiscard]] Backend backend() const override { return Backend::lapack; }

  template <class T>
  [[nodiscard]] HermitianEigenpairs<T> solve_any(DistributedMatrix<T> matrix,
                                                 bool with_vectors) const {
    std::vector<double> values = hermitian_eigenvalues(matrix.local(), with_vectors);
    if (with_vectors) return {std::move(values), std::move(matrix)};
    return {std::move(values), {matrix.grid(), matrix.rows(), 0}};
  }
};

}  // namespace

const HermitianSolver& lapack_solver() {
  static const Lapack solver;
  return solver;
}

}  // namespace randdiag
