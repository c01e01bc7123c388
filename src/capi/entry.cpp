#include "capi/entry.hpp"

#include "capi/by_name.hpp"
#include "core/messages.hpp"
#include "parallel/communicator.hpp"
#include "parallel/mpi_session.hpp"
#include "solver/option_table.hpp"

namespace randdiag::capi {

Communicator callers_ranks(MPI_Comm communicator) {
  if (!parallel::mpi_is_running()) reject("MPI is not running; call MPI_Init first");
  Communicator ranks{communicator};
  int joins_two_groups = 0;
  parallel::check_mpi(MPI_Comm_test_inter(communicator, &joins_two_groups));
  if (joins_two_groups != 0) reject("an intercommunicator cannot be used; merge its two groups");
  return ranks;
}

void require_same(const Communicator& ranks, std::string_view what, const std::string& mine) {
  std::string first = mine;
  ranks.broadcast(first);
  ranks.agree([&] {
    if (mine == first) return;
    reject("all ranks must pass the same {}, but rank 0 has {}, and rank {} has {}", what, first,
           ranks.rank(), mine);
  });
}

void require_options(const Communicator& ranks, const Options& options) {
  if (ranks.size() > 1) require_same(ranks, "options", describe(options));
  ranks.agree([&] { solver::validate(options, ranks.size()); });
}

Diagonalization in_keywords(const std::function<Diagonalization()>& solve) {
  try {
    Diagonalization result = solve();
    for (std::string& warning : result.report.warnings) warning = as_keywords(warning);
    return result;
  } catch (...) {
    const Error error = current_error();
    throw Error{error.failure(), as_keywords(error.what())};
  }
}

}  // namespace randdiag::capi
