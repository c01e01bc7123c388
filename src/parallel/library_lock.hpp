#pragma once

#include <mutex>

namespace randdiag::parallel {

/// BLACS, ScaLAPACK, ELPA and HDF5 keep global state. Hold this while in one of them, wherever the
/// threads of an ensemble may be solving side by side.
[[nodiscard]] std::unique_lock<std::recursive_mutex> lock_libraries();

/// Whether threads may call MPI at the same time.
bool mpi_takes_threads();

/// Makes `lock_libraries` take this mutex, for a process with two copies of this code.
void share_library_lock(std::recursive_mutex& mutex);

}  // namespace randdiag::parallel
