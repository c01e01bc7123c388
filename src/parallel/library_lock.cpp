#include "parallel/library_lock.hpp"

#include <mpi.h>

namespace randdiag::parallel {
namespace {

std::recursive_mutex own_library_mutex;
std::recursive_mutex* library_mutex = &own_library_mutex;

}  // namespace

std::unique_lock<std::recursive_mutex> lock_libraries() { return std::unique_lock{*library_mutex}; }

bool mpi_takes_threads() {
  int level = MPI_THREAD_SINGLE;
  MPI_Query_thread(&level);
  return level == MPI_THREAD_MULTIPLE;
}

void share_library_lock(std::recursive_mutex& mutex) { library_mutex = &mutex; }

}  // namespace randdiag::parallel
