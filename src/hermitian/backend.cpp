#include "randdiag/hermitian/backend.hpp"

#include <algorithm>
#include <array>

#include "core/messages.hpp"
#include "hermitian/solvers.hpp"

namespace randdiag {
namespace {

struct Row {
  Backend backend;
  std::string_view name;
  /// Gives null in a build without the library.
  const HermitianSolver* (*solver)();
};

constexpr std::array table{Row{Backend::elpa1, "elpa1", elpa1_solver},
                           Row{Backend::elpa2, "elpa2", elpa2_solver},
                           Row{Backend::scalapack, "scalapack", scalapack_solver},
                           Row{Backend::lapack, "lapack", lapack_solver}};

const Row& row_of(Backend backend) { return *std::ranges::find(table, backend, &Row::backend); }

bool accepts(const Row& row, const HermitianTask& task) {
  return row.solver() != nullptr && row.solver()->accepts(task);
}

}  // namespace

std::string_view name_of(Backend backend) {
  return backend == Backend::automatic ? "auto" : row_of(backend).name;
}

std::vector<Backend> all_backends() {
  std::vector backends{Backend::automatic};
  for (const Row& row : table) backends.push_back(row.backend);
  return backends;
}

void require_available(Backend backend, int ranks) {
  if (backend == Backend::automatic) return;
  if (row_of(backend).solver() == nullptr) {
    reject(
        "⟦backend⟧ {} needs ELPA, which this build lacks; use ⟦backend⟧ scalapack or auto, or "
        "install ELPA and build again",
        name_of(backend));
  }
  if (!accepts(row_of(backend), {.size = ranks, .shape = {1, ranks}, .block = 1})) {
    reject("⟦backend⟧ {} runs on one rank, and there are {}; start one rank, or use ⟦backend⟧ auto",
           name_of(backend), ranks);
  }
}

bool within_32_bits(Index size, GridShape shape, Index block, Backend backend) {
  // A backend may also decline a matrix that is smaller than the grid.
  const HermitianTask task{std::max<Index>({size, shape.rows, shape.columns}), shape, block};
  return std::ranges::any_of(table, [&](const Row& row) {
    return (backend == Backend::automatic || backend == row.backend) && accepts(row, task);
  });
}

std::vector<Backend> backends_for(const HermitianTask& task, Backend asked, double most_matrices) {
  const auto place = [&](Backend backend) {
    return backend == asked ? std::optional{-1} : solver_for(backend).place(task);
  };
  const auto matrices = [&](Backend backend) {
    return backend == asked ? 0 : solver_for(backend).matrices(task);
  };
  std::vector<Backend> backends;
  for (const Row& row : table) {
    if (accepts(row, task) && place(row.backend)) backends.push_back(row.backend);
  }
  if (backends.empty()) return backends;
  std::ranges::stable_sort(backends, {}, place);
  const double limit = std::max(most_matrices, matrices(std::ranges::min(backends, {}, matrices)));
  std::erase_if(backends, [&](Backend backend) { return matrices(backend) > limit; });
  return backends;
}

double hermitian_matrices(const HermitianTask& task, Backend asked, double most_matrices) {
  const std::vector<Backend> backends = backends_for(task, asked, most_matrices);
  // Where none can run, the price is that of one that would on a larger grid.
  return solver_for(backends.empty() ? Backend::scalapack : backends.front()).matrices(task);
}

const HermitianSolver& solver_for(Backend backend) { return *row_of(backend).solver(); }

}  // namespace randdiag
