#include "solver/memory_need.hpp"

#include <cmath>

#include "randdiag/hermitian/available.hpp"
#include "solver/probes.hpp"
#include "solver/sketch.hpp"

// The figures are fitted to peaks of resident memory: see tests/bench/plan_memory.py.
namespace randdiag {
namespace {

/// A round of recovery holds U, A·U and U\*AU.
constexpr double recovery_matrices = 3.1;

/// What a backend touches at once, in matrices of M's type.
double hermitian_matrices(Backend backend, GridShape shape, bool with_vectors) {
  const bool alone = shape == GridShape{1, 1};
  if (backend == Backend::automatic && (!elpa_version() || (alone && !with_vectors))) {
    backend = alone ? Backend::lapack : Backend::scalapack;
  }
  if (backend == Backend::lapack) return with_vectors ? 2.8 : 1.1;
  if (backend == Backend::scalapack) return with_vectors ? 3.2 : 1.1;
  // ELPA finds the tridiagonal matrix's eigenvectors even for values alone, and its merges hold
  // more on a single process column.
  return (with_vectors ? 2.7 : 1.95) + (shape.columns == 1 ? 0.3 : 0);
}

double bytes_with(double matrices, bool sketched, double size, GridShape shape, Index block) {
  const double rows = largest_share(size, block, shape.rows);
  const double columns = largest_share(size, block, shape.columns);
  const auto sketch_rows = static_cast<double>(SketchShape{std::min(size, 0x1p60)}.rows);
  const double thin_rows = sketched ? largest_share(sketch_rows, block, shape.rows) +
                                          2 * largest_share(Probes::count, block, shape.rows)
                                    : 0;
  const double panels = 4 * static_cast<double>(block) * (rows + columns) + 32 * size;
  return static_cast<double>(sizeof(Complex)) * ((matrices * rows + thin_rows) * columns + panels);
}

}  // namespace

double route_bytes_per_rank(Route route, double size, GridShape shape, Index block,
                            const Options& options) {
  const double hermitian = hermitian_matrices(options.backend, shape, route != Route::cayley);
  if (route == Route::cayley) return bytes_with(hermitian, false, size, shape, block);
  // A real solve takes less than the two that checking it against the original does.
  return bytes_with(route == Route::real ? 2 : hermitian, true, size, shape, block);
}

double solver_bytes_per_rank(double size, GridShape shape, Index block, const Options& options) {
  return std::max(route_bytes_per_rank(Route::general, size, shape, block, options),
                  bytes_with(recovery_matrices, true, size, shape, block));
}

}  // namespace randdiag
