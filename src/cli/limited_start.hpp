#pragma once

// OpenBLAS starts its threads and maps their buffers before main(), and never gives up on a buffer
// that `ulimit -v` or `-d` denies it. So under such a limit, a program that links this file steps
// in earlier still. It ends with exit 4 if it has no room to start. Otherwise it starts itself
// again with one BLAS thread, and choose_blas_threads adds those that fit.
namespace randdiag::cli {

/// Gives the environment back the thread counts that the user had set.
void finish_limited_start();

/// Whether this process will be rank 0, as far as that shows before MPI runs.
bool launched_first();

}  // namespace randdiag::cli
