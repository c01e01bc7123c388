#include "hermitian/solvers.hpp"
#include "linalg/fortran.hpp"

namespace randdiag {
namespace {

using namespace fortran;

/// Sizes from the routines' documentation, for the largest share. Their own queries come out too
/// small, and overflow without notice.
struct WorkspaceSizes {
  WorkspaceSizes(const Grid& grid, Index n, bool with_vectors) {
    const Index block = grid.block();
    const Index rows = Axis{n, block, grid.shape().rows, 0}.local_size() + block;
    const Index columns = Axis{n, block, grid.shape().columns, 0}.local_size() + block;
    panels = 4 * n + 2 * (rows + columns + block) * block;
    real = 16 * n + panels + (with_vectors ? 3 * rows * columns : 0);
    integer = 7 * n + 8 * Index{grid.shape().columns} + 2;
  }

  Index panels;
  Index real;
  Index integer;
};

template <class T>
struct Workspace {
  explicit Workspace(const WorkspaceSizes& sizes)
      : complex_size{narrow(sizes.panels)},
        real_size{narrow(sizes.real)},
        integer_size{narrow(sizes.integer)},
        complex{std::is_same_v<T, Complex> ? complex_size : 0, 1},
        real{real_size, 1},
        integer{integer_size, 1} {}

  int complex_size;
  int real_size;
  int integer_size;
  LocalMatrix<Complex> complex;
  LocalMatrix<double> real;
  LocalMatrix<int> integer;
};

int run(Matrix& a, HermitianEigenpairs<Complex>& out, Workspace<Complex>& work) {
  const int n = narrow(a.rows());
  const auto layout = a.descriptor();
  int info = 0;
  if (out.vectors.columns() > 0) {
    pzheevd_('V', 'L', n, a.local().data, 1, 1, layout.data(), out.values.data(),
             out.vectors.local().data, 1, 1, layout.data(), work.complex.data(), work.complex_size,
             work.real.data(), work.real_size, work.integer.data(), work.integer_size, info, 1, 1);
  } else {
    pzheev_('N', 'L', n, a.local().data, 1, 1, layout.data(), out.values.data(),
            out.vectors.local().data, 1, 1, layout.data(), work.complex.data(), work.complex_size,
            work.real.data(), work.real_size, info, 1, 1);
  }
  return info;
}

int run(RealMatrix& a, HermitianEigenpairs<double>& out, Workspace<double>& work) {
  const int n = narrow(a.rows());
  const auto layout = a.descriptor();
  int info = 0;
  if (out.vectors.columns() > 0) {
    pdsyevd_('V', 'L', n, a.local().data, 1, 1, layout.data(), out.values.data(),
             out.vectors.local().data, 1, 1, layout.data(), work.real.data(), work.real_size,
             work.integer.data(), work.integer_size, info, 1, 1);
  } else {
    pdsyev_('N', 'L', n, a.local().data, 1, 1, layout.data(), out.values.data(),
            out.vectors.local().data, 1, 1, layout.data(), work.real.data(), work.real_size, info,
            1, 1);
  }
  return info;
}

class Scalapack final : public SolverOf<Scalapack> {
 public:
  [[nodiscard]] Backend backend() const override { return Backend::scalapack; }
  [[nodiscard]] bool accepts(const HermitianTask& task) const override {
    const auto [rows, columns] = largest_part_of(task);
    const auto width = static_cast<double>(task.block);
    return 3 * (rows + width) * (columns + width) + 20 * static_cast<double>(task.size) +
               2 * (rows + columns + 3 * width) * width <=
           largest_count;
  }
  [[nodiscard]] double matrices(const HermitianTask& task) const override {
    return task.with_vectors ? 3.2 : 1.1;
  }
  [[nodiscard]] std::optional<int> place(const HermitianTask& /*task*/) const override { return 4; }

  template <class T>
  [[nodiscard]] HermitianEigenpairs<T> solve_any(DistributedMatrix<T> matrix,
                                                 bool with_vectors) const {
    const Communicator& ranks = matrix.grid().all();
    HermitianEigenpairs<T> result = blank_eigenpairs(matrix, with_vectors);
    std::optional<Workspace<T>> work;
    ranks.agree([&] { work.emplace(WorkspaceSizes{matrix.grid(), matrix.rows(), with_vectors}); });
    const int info = run(matrix, result, *work);
    ranks.agree([&] { require_success("ScaLAPACK's eigensolver", info); });
    // Within one block, only its owner gets the eigenvalues.
    ranks.broadcast(result.values);
    return result;
  }
};

}  // namespace

const HermitianSolver* scalapack_solver() {
  static const Scalapack solver;
  return &solver;
}

}  // namespace randdiag
