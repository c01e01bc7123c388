#include "parallel/init_mpi.hpp"

#include <mpi.h>

#include <cstdlib>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace randdiag {
namespace {

#ifdef OPEN_MPI
bool was_launched() {
  for (const char* name :
       {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "ALPS_APP_PE", "FLUX_TASK_RANK"}) {
    if (std::getenv(name) != nullptr) return true;
  }
  const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  return tasks != nullptr && std::string_view{tasks} != "1";
}

#if OMPI_MAJOR_VERSION >= 5
/// While it lives, TMPDIR names a new folder, which then goes with all that it holds.
class PassingTemporaryFolder {
 public:
  PassingTemporaryFolder() {
    if (const char* value = std::getenv("TMPDIR")) before_ = value;
    std::error_code none;
    std::string name = std::filesystem::temp_directory_path(none) / "randdiag.XXXXXX";
    if (none || mkdtemp(name.data()) == nullptr) return;
    folder_ = name;
    setenv("TMPDIR", name.c_str(), 1);
  }
  ~PassingTemporaryFolder() {
    if (folder_.empty()) return;
    before_ ? setenv("TMPDIR", before_->c_str(), 1) : unsetenv("TMPDIR");
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }
  PassingTemporaryFolder(const PassingTemporaryFolder&) = delete;
  PassingTemporaryFolder& operator=(const PassingTemporaryFolder&) = delete;

 private:
  std::optional<std::string> before_;
  std::filesystem::path folder_;
};
#endif
#endif

}  // namespace

void init_mpi(int thread_level) {
  int provided = 0;
#ifdef OPEN_MPI
  // Started alone, Open MPI 4 would launch a daemon, which is slow and needs ssh on the PATH.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  if (!was_launched()) {
    // All lone processes would have one session folder, which one removes as another makes it.
    // Only MPI-IO's shared file pointers and the exchange through shared memory need such files.
    setenv("OMPI_MCA_sharedfp", "^sm,lockedfile,individual", 0);
    setenv("OMPI_MCA_btl", "self", 1);
    // Probing for network cards takes a fifth of a second.
    setenv("OMPI_MCA_pml", "ob1", 0);
#if OMPI_MAJOR_VERSION >= 5
    const PassingTemporaryFolder folder;
#else
    if (std::string_view{std::getenv("OMPI_MCA_ess_singleton_isolated")} == "1") {
      setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
    }
#endif
    MPI_Init_thread(nullptr, nullptr, thread_level, &provided);
    return;
  }
#endif
  MPI_Init_thread(nullptr, nullptr, thread_level, &provided);
}

}  // namespace randdiag
