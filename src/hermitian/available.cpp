#include "hermitian/available.hpp"

#include <algorithm>

#include "core/messages.hpp"
#include "hermitian/solvers.hpp"

namespace randdiag::hermitian {
namespace {

/// Null in a build without the library.
const HermitianSolver* find_solver(Backend backend) {
  if (backend == Backend::scalapack) return scalapack_solver();
  if (backend == Backend::lapack) return lapack_solver();
  return backend == Backend::automatic ? nullptr : elpa_solver(backend);
}

}  // namespace

std::vector<Backend> all_backends() {
  return {Backend::automatic, Backend::elpa1, Backend::elpa2, Backend::scalapack, Backend::lapack};
}

const HermitianSolver& solver_for(Backend backend) { return *find_solver(backend); }

void require_available(Backend backend, int ranks) {
  if (backend == Backend::automatic) return;
  if (find_solver(backend) == nullptr) {
    reject(
        "⟦backend⟧ {} needs ELPA, which this build lacks; use ⟦backend⟧ scalapack or auto, or "
        "install ELPA and build again",
        name_of(backend));
  }
  if (!solver_for(backend).fit({.size = ranks, .shape = {1, ranks}, .block = 1}).accepts) {
    reject("⟦backend⟧ {} runs on one rank, and there are {}; start one rank, or use ⟦backend⟧ auto",
           name_of(backend), ranks);
  }
}

bool within_32_bits(Index size, GridShape shape, Index block, Backend backend) {
  // A backend may also decline a matrix that is smaller than the grid.
  const HermitianProblem problem{std::max<Index>({size, shape.rows, shape.columns}), shape, block};
  const Solvers solvers = solvers_for(problem, backend);
  return !solvers.empty() && (backend == Backend::automatic || solvers[0]->backend() == backend);
}

Solvers solvers_for(const HermitianProblem& problem, Backend asked, double most_matrices) {
  const auto place = [&](const HermitianSolver* solver) {
    return solver->backend() == asked ? std::optional{-1} : solver->fit(problem).place;
  };
  const auto matrices = [&](const HermitianSolver* solver) {
    return solver->backend() == asked ? 0 : solver->fit(problem).matrices;
  };
  Solvers solvers;
  for (const Backend backend : all_backends()) {
    const HermitianSolver* const solver = find_solver(backend);
    if (solver != nullptr && solver->fit(problem).accepts && place(solver))
      solvers.push_back(solver);
  }
  if (solvers.empty()) return solvers;
  std::ranges::stable_sort(solvers, {}, place);
  const double limit = std::max(most_matrices, matrices(std::ranges::min(solvers, {}, matrices)));
  std::erase_if(solvers, [&](const HermitianSolver* solver) { return matrices(solver) > limit; });
  return solvers;
}

double hermitian_matrices(const HermitianProblem& problem, Backend asked, double most_matrices) {
  const Solvers solvers = solvers_for(problem, asked, most_matrices);
  // Where none can run, the price is that of one that would on a larger grid.
  return (solvers.empty() ? scalapack_solver() : solvers.front())->fit(problem).matrices;
}

}  // namespace randdiag::hermitian
