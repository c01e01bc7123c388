#include "randdiag/parallel/threads.hpp"

#include <dlfcn.h>
#include <sched.h>

#include <algorithm>
#include <thread>

namespace randdiag {
namespace {

#ifdef __linux__
/// Under OMP_PROC_BIND, OpenMP has pinned this thread to one of the process's cores. Its places
/// still hold them all.
void add_openmp_places(cpu_set_t& cores) {
  auto* count = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "omp_get_num_places"));
  auto* size = reinterpret_cast<int (*)(int)>(dlsym(RTLD_DEFAULT, "omp_get_place_num_procs"));
  auto* list = reinterpret_cast<void (*)(int, int*)>(dlsym(RTLD_DEFAULT, "omp_get_place_proc_ids"));
  if (count == nullptr || size == nullptr || list == nullptr) return;
  for (int place = 0; place < count(); ++place) {
    std::vector<int> members(size(place));
    list(place, members.data());
    for (const int core : members) CPU_SET(core, &cores);
  }
}
#endif

}  // namespace

int cores_for_this_rank(const Communicator& ranks) {
  const Communicator node = ranks.node();
#ifdef __linux__
  cpu_set_t mine;
  CPU_ZERO(&mine);
  sched_getaffinity(0, sizeof(mine), &mine);
  add_openmp_places(mine);
  const std::vector<cpu_set_t> all = node.all_gather(mine);
  double share = 0;
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    if (!CPU_ISSET(core, &mine)) continue;
    const auto is_bound = [&](const cpu_set_t& cores) { return CPU_ISSET(core, &cores); };
    share += 1.0 / static_cast<double>(std::ranges::count_if(all, is_bound));
  }
  return std::max(1, static_cast<int>(share + 1e-6));
#else
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()) / node.size());
#endif
}

}  // namespace randdiag
