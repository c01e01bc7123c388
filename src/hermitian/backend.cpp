#include "randdiag/hermitian/backend.hpp"

#include <fmt/format.h>

#include "hermitian/message_limit.hpp"
#include "hermitian/solvers.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag {

std::string_view name_of(Backend backend) {
  constexpr std::array names{"auto", "elpa1", "elpa2", "scalapack", "lapack"};
  return names.at(static_cast<std::size_t>(backend));
}

void require_available(Backend backend, int ranks) {
  if ((backend == Backend::elpa1 || backend == Backend::elpa2) && !elpa_version()) {
    throw Error{Failure::bad_input,
                fmt::format("--backend {} needs ELPA, which this build lacks; use --backend "
                            "scalapack or auto, or install ELPA and build again",
                            name_of(backend))};
  }
  if (backend == Backend::lapack && ranks > 1) {
    throw Error{Failure::bad_input,
                fmt::format("--backend lapack runs on one rank, and there are {}; start one rank, "
                            "or use --backend auto",
                            ranks)};
  }
}

bool within_32_bits(Index size, GridShape shape, Index block, Backend backend) {
  constexpr double most = std::numeric_limits<int>::max();
  const auto n = static_cast<double>(size);
  const auto width = static_cast<double>(block);
  const double rows = largest_share(n, block, shape.rows);
  const double columns = largest_share(n, block, shape.columns);
  const double scalapack_work =
      3 * (rows + width) * (columns + width) + 20 * n + 2 * (rows + columns + 3 * width) * width;
  // LAPACK's workspace has 2n² numbers.
  const bool lapack = shape == GridShape{1, 1} && size <= 32'000;
  const bool scalapack = scalapack_work <= most;
  const bool elpa =
      elpa_version() && rows * columns <= most && mpi_carries_elpa_message(size, shape, block);
  if (backend == Backend::lapack) return lapack;
  if (backend == Backend::scalapack) return scalapack;
  return elpa || (backend == Backend::automatic && (lapack || scalapack));
}

std::vector<Backend> backends_by_speed(Index n, bool with_vectors) {
  if (!elpa_version()) return {Backend::lapack, Backend::scalapack};
  if (!with_vectors && n >= 2048) {
    return {Backend::lapack, Backend::elpa2, Backend::elpa1, Backend::scalapack};
  }
  if (!with_vectors || n <= 512) return {Backend::lapack, Backend::elpa1, Backend::scalapack};
  return {Backend::elpa1, Backend::lapack, Backend::scalapack};
}

const HermitianSolver& solver_for(Backend backend) {
  if (backend == Backend::lapack) return lapack_solver();
  if (backend == Backend::scalapack) return scalapack_solver();
  return elpa_solver(backend);
}

}  // namespace randdiag
