#include "hermitian/solvers.hpp"
#include "linalg/fortran.hpp"

namespace randdiag::hermitian {
namespace {

/// Sizes from the routines' documentation, for the largest share. Their own queries come out too
/// small, and overflow without notice.
struct WorkspaceSizes {
  explicit WorkspaceSizes(const HermitianProblem& problem) {
    const auto [n, shape, block, with_vectors] = problem;
    const Index rows = matrix::Axis{n, block, shape.rows, 0}.local_size() + block;
    const Index columns = matrix::Axis{n, block, shape.columns, 0}.local_size() + block;
    complex = 4 * n + 2 * (rows + columns + block) * block;
    real = 16 * n + complex + (with_vectors ? 3 * rows * columns : 0);
    integer = 7 * n + 8 * Index{shape.columns} + 2;
  }

  Index complex;
  Index real;
  Index integer;
};

class Scalapack final : public SolverOf<Scalapack> {
 public:
  [[nodiscard]] Backend backend() const override { return Backend::scalapack; }
  [[nodiscard]] BackendFit fit(const HermitianProblem& problem) const override {
    const auto [n, shape, block, with_vectors] = problem;
    return {.accepts = largest_part(problem) <= largest_count &&
                       WorkspaceSizes{{n, shape, block}}.real <= largest_count,
            .matrices = with_vectors ? 3.2 : 1.1,
            .place = 4};
  }

  template <class T>
  [[nodiscard]] HermitianEigenpairs<T> solve_any(matrix::DistributedMatrix<T> matrix,
                                                 bool with_vectors) const {
    constexpr bool is_complex = std::is_same_v<T, Complex>;
    const Grid& grid = matrix.grid();
    HermitianEigenpairs<T> result = blank_eigenpairs(matrix, with_vectors);
    const WorkspaceSizes sizes{{matrix.rows(), grid.shape(), grid.block(), with_vectors}};
    LocalMatrix<Complex> work;
    LocalMatrix<double> real;
    LocalMatrix<int> integer;
    grid.all().agree([&] {
      work = {is_complex ? sizes.complex : 0, 1};
      real = {sizes.real, 1};
      integer = {sizes.integer, 1};
    });
    const auto layout = matrix.descriptor();
    int info = 0;
    const auto run = [&](auto routine, auto... workspace) {
      routine(with_vectors ? 'V' : 'N', 'L', narrow(matrix.rows()), matrix.local().data, 1, 1,
              layout.data(), result.values.data(), result.vectors.local().data, 1, 1, layout.data(),
              workspace..., info, 1, 1);
    };
    const int works = narrow(sizes.complex);
    const int reals = narrow(sizes.real);
    const int integers = narrow(sizes.integer);
    if constexpr (is_complex) {
      with_vectors ? run(linalg::fortran::pzheevd_, work.data(), works, real.data(), reals,
                         integer.data(), integers)
                   : run(linalg::fortran::pzheev_, work.data(), works, real.data(), reals);
    } else {
      with_vectors ? run(linalg::fortran::pdsyevd_, real.data(), reals, integer.data(), integers)
                   : run(linalg::fortran::pdsyev_, real.data(), reals);
    }
    grid.all().agree([&] { linalg::fortran::require_success("ScaLAPACK's eigensolver", info); });
    // Within one block, only its owner gets the eigenvalues.
    grid.all().broadcast(result.values);
    return result;
  }
};

}  // namespace

const HermitianSolver* scalapack_solver() {
  static const Scalapack solver;
  return &solver;
}

}  // namespace randdiag::hermitian
