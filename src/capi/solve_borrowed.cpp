#include "capi/solve_borrowed.hpp"

#include "capi/entry.hpp"
#include "capi/solve_stack.hpp"
#include "linalg/blas_runtime.hpp"
#include "solver/diagonalize.hpp"

namespace randdiag {
namespace capi {
namespace {

BlockCyclic layout_of(const Matrix& matrix) {
  const Grid& grid = matrix.grid();
  return {matrix.rows(), grid.shape().rows, grid.shape().columns, grid.block(), grid.block()};
}

/// Reads the caller's array again whenever the solver needs the matrix.
class BorrowedOperator final : public basis::DenseOperator {
 public:
  BorrowedOperator(Grid grid, const Borrowed<const Complex>& entries)
      : basis::DenseOperator{std::move(grid), {.basis = Basis{entries.layout.n}}},
        entries_{entries} {}

  [[nodiscard]] Matrix matrix() const override {
    Matrix copy{grid(), size(), size()};
    remap(grid().all(), entries_, {layout_of(copy), copy.local().data, copy.local().stride},
          size());
    return copy;
  }

 private:
  Borrowed<const Complex> entries_;
};

void check_arguments(const Communicator& ranks, const Borrowed<const Complex>& a,
                     const Borrowed<Complex>& vectors, const Options& options) {
  require_options(ranks, options);
  if (ranks.size() > 1) {
    require_same(ranks, "size and layout", describe(a.layout));
    if (!options.values_only)
      require_same(ranks, "layout of eigenvectors", describe(vectors.layout));
  }
  ranks.agree([&] {
    require_fitting(a.layout, ranks.size());
    require_room("the matrix", a, ranks.rank());
    if (options.values_only) return;
    require_fitting(vectors.layout, ranks.size());
    require_room("the eigenvectors",
                 {vectors.layout, vectors.data, vectors.stride, vectors.by_columns}, ranks.rank());
  });
}

Diagonalization solve(MPI_Comm communicator, const Borrowed<const Complex>& a,
                      const Borrowed<Complex>& vectors, const Options& options,
                      const std::function<void()>& between_phases) {
  if (const Communicator ranks = callers_ranks(communicator);
      ranks.size() == 1 && solver::SmallSolver::takes(a.layout.n, options)) {
    check_arguments(ranks, a, vectors, options);
    const linalg::BlasThreadLimit serial{1};
    auto small = solve_small(solver::SmallSolver{options}, a,
                             options.values_only ? Borrowed<Complex>{} : vectors);
    if (small) return std::move(*small);
  }
  const Grid grid{communicator};
  check_arguments(grid.all(), a, vectors, options);
  const Index n = a.layout.n;
  if (n == 0) return {};
  const linalg::BlasThreadLimit threads{grid.all()};
  const BorrowedOperator borrowed{grid, a};
  const solver::Route route = solver::require_route(
      borrowed.facts(), options, grid, parallel::MemoryBudget{grid.all(), options.memory});

  solver::Hooks hooks;
  if (between_phases) hooks.on_phase = [&](std::string_view) { grid.all().agree(between_phases); };
  solver::Eigenpairs pairs = solver::diagonalize(borrowed, options, route, hooks);
  grid.all().agree([] {});  // Nothing is written after a fault of MPI within a library.
  if (!options.values_only) {
    const View<Complex> local = pairs.vectors.local();
    remap(grid.all(), {layout_of(pairs.vectors), local.data, local.stride}, vectors,
          pairs.report.count);
    if (vectors.is_square) clear_columns(vectors, grid.all().rank(), pairs.report.count);
  }
  return {std::move(pairs.values), std::move(pairs.report)};
}

}  // namespace

Diagonalization solve_borrowed(MPI_Comm communicator, const Borrowed<const Complex>& a,
                               const Borrowed<Complex>& vectors, const Options& options,
                               const std::function<void()>& between_phases) {
  return in_keywords([&] { return solve(communicator, a, vectors, options, between_phases); });
}

}  // namespace capi

Diagonalization diagonalize(MPI_Comm communicator, const BlockCyclic& layout, const Complex* a,
                            Index lda, Complex* vectors, Index ldv, const Options& options) {
  return capi::solve_borrowed(communicator, {layout, a, lda}, {layout, vectors, ldv}, options);
}

}  // namespace randdiag
