#include "capi/solve_borrowed.hpp"

#include <fmt/format.h>

#include "capi/by_name.hpp"
#include "randdiag/linalg/blas_runtime.hpp"
#include "randdiag/parallel/memory.hpp"
#include "randdiag/parallel/mpi_session.hpp"
#include "randdiag/solver/diagonalize.hpp"

namespace randdiag {
namespace capi {
namespace {

BlockCyclic layout_of(const Matrix& matrix) {
  const Grid& grid = matrix.grid();
  return {matrix.rows(), grid.shape().rows, grid.shape().columns, grid.block(), grid.block()};
}

/// Reads the caller's array again whenever the solver needs the matrix.
class BorrowedOperator final : public Operator {
 public:
  BorrowedOperator(Grid grid, const Borrowed<const Complex>& entries)
      : grid_{std::move(grid)}, entries_{entries} {}

  [[nodiscard]] const Grid& grid() const override { return grid_; }
  [[nodiscard]] Index size() const override { return entries_.layout.n; }
  [[nodiscard]] Matrix matrix() const override {
    Matrix copy{grid_, size(), size()};
    remap(grid_.all(), entries_, {layout_of(copy), copy.local().data, copy.local().stride});
    return copy;
  }

 private:
  Grid grid_;
  Borrowed<const Complex> entries_;
};

void require_usable(MPI_Comm communicator) {
  if (!mpi_is_running()) throw Error{Failure::bad_input, "MPI is not running; call MPI_Init first"};
  int joins_two_groups = 0;
  if (communicator != MPI_COMM_NULL) MPI_Comm_test_inter(communicator, &joins_two_groups);
  if (joins_two_groups != 0) {
    throw Error{Failure::bad_input, "an intercommunicator cannot be used; merge its two groups"};
  }
}

void require_same(const Communicator& ranks, std::string_view what, const std::string& mine) {
  std::string first = mine;
  ranks.broadcast(first);
  ranks.agree([&] {
    if (mine == first) return;
    throw Error{
        Failure::bad_input,
        fmt::format("all ranks must pass the same {}, but rank 0 has {}, and rank {} has {}", what,
                    first, ranks.rank(), mine)};
  });
}

void check_arguments(const Communicator& ranks, const Borrowed<const Complex>& a,
                     const Borrowed<Complex>& vectors, const Options& options) {
  require_same(ranks, "options", describe(options));
  require_same(ranks, "size and layout", describe(a.layout));
  if (!options.values_only) require_same(ranks, "layout of eigenvectors", describe(vectors.layout));
  ranks.agree([&] {
    validate(options, ranks.size());
    require_fitting(a.layout, ranks.size());
    require_room("the matrix", a, ranks.rank());
    if (options.values_only) return;
    require_fitting(vectors.layout, ranks.size());
    require_room("the eigenvectors",
                 {vectors.layout, vectors.data, vectors.stride, vectors.by_columns}, ranks.rank());
  });
}

Diagonalization solve(MPI_Comm communicator, const Borrowed<const Complex>& a,
                      const Borrowed<Complex>& vectors, const Options& options) {
  require_usable(communicator);
  const Grid grid{communicator};
  check_arguments(grid.all(), a, vectors, options);
  const Index n = a.layout.n;
  if (n == 0) return {};
  const BlasThreadLimit threads{grid.all()};
  require_memory(grid.all(),
                 solver_bytes_per_rank(static_cast<double>(n), grid.shape(), grid.block(), options),
                 fmt::format("a solve of size {}", n));

  Eigenpairs pairs = diagonalize(BorrowedOperator{grid, a}, options);
  for (std::string& warning : pairs.report.warnings) warning = without_flags(warning);
  if (!options.values_only) {
    const View<Complex> local = pairs.vectors.local();
    remap(grid.all(), {layout_of(pairs.vectors), local.data, local.stride}, vectors);
  }
  return {std::move(pairs.values), std::move(pairs.report)};
}

}  // namespace

Diagonalization solve_borrowed(MPI_Comm communicator, const Borrowed<const Complex>& a,
                               const Borrowed<Complex>& vectors, const Options& options) {
  try {
    return solve(communicator, a, vectors, options);
  } catch (...) {
    const Error error = current_error();
    throw Error{error.failure(), without_flags(error.what())};
  }
}

}  // namespace capi

Diagonalization diagonalize(MPI_Comm communicator, const BlockCyclic& layout, const Complex* a,
                            Index lda, Complex* vectors, Index ldv, const Options& options) {
  return capi::solve_borrowed(communicator, {layout, a, lda}, {layout, vectors, ldv}, options);
}

}  // namespace randdiag
