#include "python/start_mpi.hpp"

#include <Python.h>
#include <mpi.h>
#include <unistd.h>

#include <cstdlib>
#include <map>
#include <string>

#include "randdiag/core/error.hpp"
#include "randdiag/parallel/mpi_session.hpp"

namespace randdiag::python {
namespace {

using Environment = std::map<std::string, std::string>;

Environment environment() {
  Environment variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string text = *entry;
    const std::size_t sign = text.find('=');
    if (sign != std::string::npos) variables.emplace(text.substr(0, sign), text.substr(sign + 1));
  }
  return variables;
}

void restore(const Environment& wanted) {
  for (const auto& [name, value] : environment()) {
    if (!wanted.contains(name)) unsetenv(name.c_str());
  }
  for (const auto& [name, value] : wanted) setenv(name.c_str(), value.c_str(), 1);
}

/// Open MPI needs no daemon and no network for one process, and probing for them is slow.
void prepare_to_start_alone([[maybe_unused]] const Environment& variables) {
#ifdef OPEN_MPI
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 1);
  setenv("OMPI_MCA_btl", "self", 1);
  // In a notebook that srun started, it would look for Slurm's process manager, and abort.
  for (const auto& [name, value] : variables) {
    if (name.starts_with("SLURM_")) unsetenv(name.c_str());
  }
#endif
}

pid_t starter = 0;

void finalize() {
  if (getpid() == starter && mpi_is_running()) MPI_Finalize();
}

}  // namespace

void start_mpi() {
  if (mpi_is_running()) return;
  int finalized = 0;
  MPI_Finalized(&finalized);
  if (finalized != 0) {
    throw Error{Failure::bad_input, "MPI has been finalized; solve before MPI.Finalize()"};
  }
  const Environment before = environment();
  const bool alone = !before.contains("OMPI_COMM_WORLD_RANK") && !before.contains("PMIX_RANK") &&
                     !before.contains("PMI_RANK");
  if (alone) prepare_to_start_alone(before);
  int provided = 0;
  // The level that mpi4py asks for, in case it is imported later.
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &provided);
  // What MPI leaves in the environment would break an mpirun that this process starts.
  if (alone) restore(before);
  starter = getpid();
  Py_AtExit(finalize);
}

}  // namespace randdiag::python
