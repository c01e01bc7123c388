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

Backend backend_that_runs(Backend asked, double size, GridShape shape, Index block,
                          bool with_vectors) {
  const auto n = static_cast<Index>(std::min(size, 0x1p60));
  std::vector<Backend> ranked = backends_by_speed(n, with_vectors);
  if (asked != Backend::automatic) ranked.insert(ranked.begin(), asked);
  for (const Backend backend : ranked) {
    if (within_32_bits(n, shape, block, backend)) return backend;
  }
  // None can run on this grid, so price the one that would on a larger grid.
  return ranked[asked == Backend::automatic && ranked.front() == Backend::lapack ? 1 : 0];
}

/// What a backend touches at once, in matrices of M's type.
double hermitian_matrices(Backend backend, GridShape shape, bool with_vectors) {
  if (backend == Backend::lapack) return with_vectors ? 2.8 : 1.1;
  if (backend == Backend::scalapack) return with_vectors ? 3.2 : 1.1;
  // ELPA finds the tridiagonal matrix's eigenvectors even for values alone, and its merges hold
  // more on a single process column.
  const double one_stage = (with_vectors ? 2.7 : 1.95) + (shape.columns == 1 ? 0.1 : 0);
  if (backend == Backend::elpa1) return one_stage;
  // The second stage keeps its reflectors, and sends them through two buffers of 1/P matrices.
  return 0.5 + std::max(one_stage, 1 + 2.0 / shape.rows);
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
  const bool with_vectors = route != Route::cayley;
  const double hermitian = hermitian_matrices(
      backend_that_runs(options.backend, size, shape, block, with_vectors), shape, with_vectors);
  if (route == Route::cayley) return bytes_with(hermitian, false, size, shape, block);
  // A real solve takes less than the two that checking it against the original does.
  return bytes_with(route == Route::real ? 2 : hermitian, true, size, shape, block);
}

double solver_bytes_per_rank(double size, GridShape shape, Index block, const Options& options) {
  const auto by = [&](Route route) {
    return route_bytes_per_rank(route, size, shape, block, options);
  };
  return std::max({by(Route::general), options.values_only ? by(Route::cayley) : 0,
                   bytes_with(recovery_matrices, true, size, shape, block)});
}

}  // namespace randdiag
