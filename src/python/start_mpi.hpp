#pragma once

namespace randdiag::python {

/// Starts MPI unless it is running, and then finalizes it as the interpreter ends. Requires the
/// GIL.
void start_mpi();

}  // namespace randdiag::python
