#pragma once

namespace randdiag::parallel {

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

/// Calls MPI_Init_thread. A process that no launcher started shares no files with others that start
/// beside it, and leaves none behind however it ends. Changes the environment.
void init_mpi(int thread_level);

/// The rank that an MPI launcher has put into the environment; null if there is none.
const char* launcher_rank();

}  // namespace randdiag::parallel
