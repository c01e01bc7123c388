#pragma once

namespace randdiag {

/// Calls MPI_Init_thread. A process that no launcher started shares no files with others that start
/// beside it, and leaves none behind however it ends. Changes the environment.
void init_mpi(int thread_level);

}  // namespace randdiag
