#pragma once

#include <functional>
#include <mutex>

namespace randdiag::python {

/// What the solver's extension shares with that of the studies. The two are apart so that `eig`
/// loads no HDF5, but a process has only one MPI and one BLACS.
struct Runtime {
  static constexpr const char* capsule_name = "_randdiag.runtime";

  void (*start_mpi)();
  void (*run_solve)(const std::function<void()>&);
  void (*call_back)(const std::function<void()>&);
  bool (*is_in_callback)();
  std::recursive_mutex* libraries;
  /// Whether a fork has left the BLAS with one thread for good.
  const bool* has_lost_threads;
};

}  // namespace randdiag::python
