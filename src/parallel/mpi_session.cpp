#include "parallel/mpi_session.hpp"

#include <mpi.h>

#include <cstdlib>
#include <filesystem>
#include <string>
#include <string_view>

#include "randdiag/core/error.hpp"

namespace randdiag::parallel {
namespace {

bool mpi_is_finalized() {
  int finalized = 0;
  MPI_Finalized(&finalized);
  return finalized != 0;
}

#ifdef OPEN_MPI
bool was_launched() {
  const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  return launcher_rank() != nullptr || std::getenv("ALPS_APP_PE") != nullptr ||
         std::getenv("FLUX_TASK_RANK") != nullptr ||
         (tasks != nullptr && std::string_view{tasks} != "1");
}

/// All lone processes would have one session folder, which one removes as another makes it.
void init_without_session_folder(int thread_level) {
  // Only MPI-IO's shared file pointers and the exchange through shared memory need that folder.
  setenv("OMPI_MCA_sharedfp", "^sm,lockedfile,individual", 0);
  setenv("OMPI_MCA_btl", "self", 1);
  int provided = 0;
#if OMPI_MAJOR_VERSION >= 5
  // It insists on a folder, so it gets a new one, which goes at once.
  std::error_code ignored;
  const std::string usual = std::filesystem::temp_directory_path(ignored);
  std::string own = usual + "/randdiag.XXXXXX";
  const bool was_named = std::getenv("TMPDIR") != nullptr;
  const bool has_own = !usual.empty() && mkdtemp(own.data()) != nullptr;
  if (has_own) setenv("TMPDIR", own.c_str(), 1);
  MPI_Init_thread(nullptr, nullptr, thread_level, &provided);
  if (!has_own) return;
  was_named ? setenv("TMPDIR", usual.c_str(), 1) : unsetenv("TMPDIR");
  std::filesystem::remove_all(own, ignored);
#else
  if (std::string_view{std::getenv("OMPI_MCA_ess_singleton_isolated")} == "1") {
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  }
  MPI_Init_thread(nullptr, nullptr, thread_level, &provided);
#endif
}
#endif

}  // namespace

const char* launcher_rank() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}) {
    if (const char* rank = std::getenv(name)) return rank;
  }
  return nullptr;
}

void init_mpi(int thread_level) {
#ifdef OPEN_MPI
  // Started alone, Open MPI 4 would launch a daemon, which is slow and needs ssh on the PATH.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  if (!was_launched()) {
    // Probing for network cards takes a fifth of a second.
    setenv("OMPI_MCA_pml", "ob1", 0);
    return init_without_session_folder(thread_level);
  }
#endif
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, thread_level, &provided);
}

bool mpi_is_running() {
  int started = 0;
  MPI_Initialized(&started);
  return started != 0 && !mpi_is_finalized();
}

MpiSession::MpiSession() {
  if (mpi_is_running()) return;
  if (mpi_is_finalized()) throw Error{Failure::internal, "MPI cannot be started a second time"};
  init_mpi(MPI_THREAD_SERIALIZED);  // ELPA's OpenMP builds need this level.
  started_here_ = true;
}

MpiSession::~MpiSession() {
  if (started_here_ && mpi_is_running()) MPI_Finalize();
}

}  // namespace randdiag::parallel
