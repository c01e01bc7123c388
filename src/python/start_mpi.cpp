#include "python/start_mpi.hpp"

#include <Python.h>
#include <mpi.h>
#include <unistd.h>

#include <cstdlib>
#include <map>
#include <string>
#include <utility>

#include "parallel/address_space.hpp"
#include "parallel/mpi_session.hpp"
#include "python/running_solve.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag::python {
namespace {

/// The level that mpi4py asks for, in case it is imported later.
constexpr int thread_level = MPI_THREAD_MULTIPLE;

bool is_alone() { return launcher_rank() == nullptr; }

std::map<std::string, std::string> environment() {
  std::map<std::string, std::string> variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string text = *entry;
    const std::size_t sign = text.find('=');
    if (sign != std::string::npos) variables.emplace(text.substr(0, sign), text.substr(sign + 1));
  }
  return variables;
}

void init_mpi_alone() {
  const auto before = environment();
#ifdef OPEN_MPI
  // One process needs no network, whichever the site has chosen.
  unsetenv("OMPI_MCA_pml");
  // In a notebook that srun started, Open MPI would look for Slurm's process manager, and abort.
  for (const auto& [name, value] : before) {
    if (name.starts_with("SLURM_")) unsetenv(name.c_str());
  }
#endif
  init_mpi(thread_level);
  // What MPI leaves in the environment would break an mpirun that this process starts.
  for (const auto& [name, value] : environment()) {
    if (!before.contains(name)) unsetenv(name.c_str());
  }
  for (const auto& [name, value] : before) setenv(name.c_str(), value.c_str(), 1);
}

/// 0 if another, such as mpi4py, started MPI.
pid_t starter = 0;

void end_with_interpreter() {
  // A launcher takes a rank that does not finalize for one that failed.
  if (is_alone() && !end_or_abandon_solves()) return;
  if (getpid() == starter && mpi_is_running()) MPI_Finalize();
  end_solves();
}

/// Whoever calls MPI_Finalize, it begins by deleting the attributes of MPI_COMM_SELF.
void end_solves_before_mpi() {
  const auto on_delete = [](MPI_Comm, int, void*, void*) -> int {
    end_solves();
    return MPI_SUCCESS;
  };
  int key = MPI_KEYVAL_INVALID;
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, on_delete, &key, nullptr);
  MPI_Comm_set_attr(MPI_COMM_SELF, key, nullptr);
  MPI_Comm_free_keyval(&key);
}

void start() {
  int finalized = 0;
  MPI_Finalized(&finalized);
  if (finalized != 0) {
    throw Error{Failure::bad_input, "MPI has been finalized; solve before MPI.Finalize()"};
  }
  if (const char* message = lack_of_room_to_start()) throw Error{Failure::resources, message};
  is_alone() ? init_mpi_alone() : init_mpi(thread_level);
  starter = getpid();
}

void watch_the_exit() {
  static bool is_watched = false;
  if (!std::exchange(is_watched, true)) Py_AtExit(end_with_interpreter);
}

}  // namespace

void start_mpi() {
  if (!mpi_is_running()) start();
  static bool is_watched = false;
  if (!std::exchange(is_watched, true)) end_solves_before_mpi();
  watch_the_exit();
}

void start_without_mpi() { is_alone() ? watch_the_exit() : start_mpi(); }

}  // namespace randdiag::python
