#include "parallel/threads.hpp"

#include <sched.h>

#include <algorithm>
#include <thread>

#include "parallel/core_share.hpp"
#include "parallel/loaded_function.hpp"

namespace randdiag {
namespace {

#ifdef __linux__
/// Under OMP_PROC_BIND, OpenMP has pinned this thread to one of the process's cores. Its places
/// still hold them all.
void add_openmp_places(cpu_set_t& cores) {
  static auto* const count = openmp_function<int()>("omp_get_num_places");
  static auto* const size = openmp_function<int(int)>("omp_get_place_num_procs");
  static auto* const list = openmp_function<void(int, int*)>("omp_get_place_proc_ids");
  if (count == nullptr || size == nullptr || list == nullptr) return;
  for (int place = 0; place < count(); ++place) {
    std::vector<int> members(size(place));
    list(place, members.data());
    for (const int core : members) CPU_SET(core, &cores);
  }
}

bool bind_to(const Processors& place) {
  cpu_set_t cores;
  CPU_ZERO(&cores);
  for (std::size_t thread = 0; thread < place.size(); ++thread) {
    if (place[thread]) CPU_SET(thread, &cores);
  }
  return sched_setaffinity(0, sizeof(cores), &cores) == 0;
}
#endif

}  // namespace

Processors allowed_processors() {
  Processors allowed;
#ifdef __linux__
  cpu_set_t mine;
  CPU_ZERO(&mine);
  sched_getaffinity(0, sizeof(mine), &mine);
  add_openmp_places(mine);
  for (std::size_t thread = 0; thread < allowed.size(); ++thread) {
    allowed[thread] = CPU_ISSET(thread, &mine);
  }
#endif
  return allowed;
}

void settle_helper([[maybe_unused]] const Processors& place) {
#ifdef __linux__
  bind_to(place);
#endif
  // A new thread does not inherit its parent's limit. An OpenBLAS on OpenMP would resize its shared
  // buffers from several threads at once, and give wrong products.
  static auto* const limit = openmp_function<void(int)>("omp_set_num_threads");
  if (limit != nullptr) limit(1);
}

bool can_move_to([[maybe_unused]] const Processors& place) {
#ifdef __linux__
  cpu_set_t before;
  if (sched_getaffinity(0, sizeof(before), &before) != 0 || !bind_to(place)) return false;
  sched_setaffinity(0, sizeof(before), &before);
#endif
  return true;
}

int threads_per_core() {
  static const int count = [] {
    const Processors threads = allowed_processors();
    return threads.none() ? 1 : static_cast<int>(threads.count() / cores_of(threads, "/").count());
  }();
  return count;
}

int cores_for_this_rank(const Communicator& ranks) {
  const Communicator node = ranks.node();
#ifdef __linux__
  return share_of_cores(node, allowed_processors(), "/");
#else
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()) / node.size());
#endif
}

}  // namespace randdiag
