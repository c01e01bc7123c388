#pragma once

namespace randdiag::python {

/// Starts MPI unless it is running, and then finalizes it as the interpreter ends. Whoever
/// finalizes it, that waits for a running solve. Requires the GIL.
void start_mpi();

}  // namespace randdiag::python
