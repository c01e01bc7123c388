#include "randdiag/parallel/threads.hpp"

#include <sched.h>

#include <algorithm>
#include <thread>

namespace randdiag {

int cores_for_this_rank(const Communicator& ranks) {
  const Communicator node = ranks.node();
#ifdef __linux__
  cpu_set_t mine;
  CPU_ZERO(&mine);
  sched_getaffinity(0, sizeof(mine), &mine);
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
