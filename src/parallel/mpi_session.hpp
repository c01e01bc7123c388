#pragma once

namespace randdiag {

/// Starts MPI unless it is running, and finalizes it only if it started it.
class MpiSession {
 public:
  MpiSession();
  ~MpiSession();
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;

 private:
  bool started_here_ = false;
};

/// Whether MPI has been started and not yet finalized.
bool mpi_is_running();

}  // namespace randdiag
