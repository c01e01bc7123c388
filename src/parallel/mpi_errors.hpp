#pragma once

#include <mpi.h>

#include <stdexcept>
#include <string>

// A caller's communicator may return errors instead of ending the job, as those of mpi4py do.
namespace randdiag {

/// Not an Error, so that no fallback or warning takes it: the ranks may no longer be in step.
class MpiFault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Throws MpiFault unless `code`, which an MPI call returned, is success.
void check_mpi(int code);

/// BLACS and ELPA ignore what MPI returns. So if a communicator of our own would return errors, it
/// and all that are made from it keep them too, for Communicator::agree to throw.
void keep_errors_of(MPI_Comm own);
/// The text of the first error that was kept for this thread, which is then forgotten; or "".
std::string take_kept_mpi_error();

}  // namespace randdiag
