#include "parallel/mpi_session.hpp"

#include <mpi.h>

#include "parallel/init_mpi.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag {
namespace {

bool mpi_is_finalized() {
  int finalized = 0;
  MPI_Finalized(&finalized);
  return finalized != 0;
}

}  // namespace

bool mpi_is_running() {
  int started = 0;
  MPI_Initialized(&started);
  return started != 0 && !mpi_is_finalized();
}

MpiSession::MpiSession() {
  if (mpi_is_running()) return;
  if (mpi_is_finalized()) throw Error{Failure::internal, "MPI cannot be started a second time"};
  init_mpi(MPI_THREAD_SERIALIZED);  // ELPA's OpenMP builds need this level.
  started_here_ = true;
}

MpiSession::~MpiSession() {
  if (started_here_ && mpi_is_running()) MPI_Finalize();
}

}  // namespace randdiag
