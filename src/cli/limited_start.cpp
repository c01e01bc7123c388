#include "cli/limited_start.hpp"

#include <malloc.h>
#include <sys/auxv.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <string_view>
#include <vector>

#include "parallel/memory.hpp"
#include "parallel/mpi_session.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag::cli {
namespace {

constexpr const char* restart_mark = "RANDDIAG_RESTARTED";
/// They go in front of the user's environment: of two entries with one name, the first counts.
constexpr std::array restart_entries{"RANDDIAG_RESTARTED=1", "OPENBLAS_NUM_THREADS=1",
                                     "OMP_NUM_THREADS=1"};

bool is_restarted() {
  return environ[0] != nullptr && std::string_view{environ[0]} == restart_entries[0];
}

#ifdef __GLIBC__
void before_libraries(int count, char** words, char** entries) {
  if (!parallel::address_space_is_limited()) return;
  environ = entries;  // The C library has not yet set it.
  if (const char* message = parallel::lack_of_room_to_start()) {
    // If the first rank has the same limit, it speaks, and the launcher ends the others.
    if (!launched_first()) sleep(3);
    std::fprintf(stderr, "randdiag: %s\n", message);
    if (std::count(words, words + count, std::string_view{"--json"}) > 0) {
      std::printf("{\"status\": \"error\", \"message\": \"%s\"}\n", message);
      std::fflush(stdout);
    }
    std::_Exit(static_cast<int>(Failure::resources));
  }
  // Where the loader itself was run, with the program as an argument, its options would be lost.
  if (!is_restarted() && getauxval(AT_BASE) != 0) {
    std::vector<const char*> all{restart_entries.begin(), restart_entries.end()};
    for (; *entries != nullptr; ++entries) all.push_back(*entries);
    all.push_back(nullptr);
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    const auto* program = reinterpret_cast<const char*>(getauxval(AT_EXECFN));
    execve(program, words, const_cast<char**>(all.data()));
  }
  // Each further arena would map 64 MiB.
  mallopt(M_ARENA_MAX, 1);
}

[[gnu::used, gnu::section(".preinit_array")]] constexpr auto early_call = &before_libraries;
#endif

}  // namespace

void finish_limited_start() {
  if (!is_restarted()) return;
  // unsetenv removes all entries of a name, so ours take one that the user's do not have.
  std::fill_n(environ, restart_entries.size(), environ[0]);
  unsetenv(restart_mark);
}

bool launched_first() {
  const char* rank = parallel::launcher_rank() != nullptr ? parallel::launcher_rank()
                                                          : std::getenv("SLURM_PROCID");
  return rank == nullptr || std::string_view{rank} == "0";
}

}  // namespace randdiag::cli
