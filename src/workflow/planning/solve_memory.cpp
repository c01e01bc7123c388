#include "workflow/planning/solve_memory.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "randdiag/hermitian/available.hpp"
#include "randdiag/parallel/memory.hpp"
#include "solver/memory_need.hpp"

namespace randdiag {

SolvePricing::SolvePricing(const Run& run, SourceFacts source, const Options& options,
                           const AnalysisRequest& analysis, bool symmetric)
    : source_{std::move(source)},
      options_{options},
      symmetric_{symmetric},
      matrices_after_solve_{(options.values_only ? 0.0 : 1.0) +
                            (analysis.effective_hamiltonian ? 2 : 0)},
      array_bytes_{Analysis{{analysis.observables}, source_.size}.bytes(run)} {}

SolveMemory SolvePricing::on(GridShape shape, Index block) const {
  const auto n = static_cast<double>(source_.size);
  const double matrix = sizeof(Complex) * largest_share(n, block, shape.rows) *
                        largest_share(n, block, shape.columns);
  const auto beside_the_rest = [&](double solver) {
    return std::max({source_.peak_matrices * matrix, source_.kept_matrices * matrix + solver,
                     matrices_after_solve_ * matrix + array_bytes_});
  };
  const auto by = [&](Route route) {
    return beside_the_rest(route_bytes_per_rank(route, n, shape, block, options_));
  };
  const double most = beside_the_rest(solver_bytes_per_rank(n, shape, block, options_));
  if (options_.refine == Refine::full) return {most, most};
  if (options_.refine == Refine::none) return {by(Route::general), most};
  if (!options_.values_only || options_.mu || !source_.unitary) {
    return {by(symmetric_ ? Route::real : Route::general), most};
  }
  // A unitary matrix may turn out to be symmetric, and is then solved with real vectors.
  return {by(symmetric_ ? Route::real : Route::cayley),
          std::max(by(Route::cayley), by(Route::real))};
}

void require_solve_memory(const Run& run, const SourceFacts& source, const Options& options,
                          const AnalysisRequest& analysis) {
  const Grid& grid = run.grid();
  const SolveMemory memory =
      SolvePricing{run, source, options, analysis}.on(grid.shape(), grid.block());
  const std::string what = fmt::format("solving a matrix of size {}", source.size);
  require_memory(run.ranks(), memory.reserved, what);
  if (!within_32_bits(source.size, grid.shape(), grid.block(), Backend::automatic)) {
    throw Error{Failure::resources,
                fmt::format("{} on {} ranks is past the libraries' 32-bit limits; use more ranks",
                            what, run.ranks().size())};
  }
}

}  // namespace randdiag
