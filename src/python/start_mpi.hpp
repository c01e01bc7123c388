#pragma once

namespace randdiag::python {

/// Starts MPI unless it is running, and then finalizes it as the interpreter ends. Whoever
/// finalizes it, that waits for a running solve. Requires the GIL.
void start_mpi();

/// Before a solve that needs no MPI. Under a launcher it starts MPI all the same, as another rank
/// may be waiting in that start.
void start_without_mpi();

}  // namespace randdiag::python
