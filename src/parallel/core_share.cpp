#include "parallel/core_share.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <limits>

#include "parallel/system_files.hpp"

namespace randdiag {
namespace {

namespace fs = std::filesystem;

double share_of_mask(const Communicator& node, const Processors& mine) {
  const std::vector<Processors> all = node.all_gather(mine);
  double share = 0;
  for (std::size_t core = 0; core < mine.size(); ++core) {
    if (!mine[core]) continue;
    const auto is_bound = [&](const Processors& cores) { return cores[core]; };
    share += 1.0 / static_cast<double>(std::ranges::count_if(all, is_bound));
  }
  return share;
}

/// The cores' worth of time that a cgroup may use; 0 if it sets no limit.
double quota_of(const fs::path& group) {
  double time = 0;
  double period = 0;
  if (!(std::ifstream{group / "cpu.max"} >> time >> period)) {
    time = number_in(group / "cpu.cfs_quota_us").value_or(0);
    period = number_in(group / "cpu.cfs_period_us").value_or(0);
  }
  return time > 0 && period > 0 ? time / period : 0;
}

struct Quota {
  // These tell groups apart, since ranks in different containers see the same paths.
  dev_t device = 0;
  ino_t inode = 0;
  double cores = 0;  ///< 0 in an unused place.
};

using Quotas = std::array<Quota, 16>;

Quotas quotas_of_this_process(const fs::path& root) {
  Quotas quotas;
  std::size_t count = 0;
  for (const fs::path& group : cgroup_folders(root, "cpu")) {
    const double cores = quota_of(group);
    struct stat folder {};
    if (cores == 0 || count == quotas.size() || stat(group.c_str(), &folder) != 0) continue;
    quotas[count++] = {folder.st_dev, folder.st_ino, cores};
  }
  return quotas;
}

double share_of_quotas(const Communicator& node, const Quotas& mine) {
  const std::vector<Quotas> all = node.all_gather(mine);
  double least = std::numeric_limits<double>::infinity();
  for (const Quota& quota : mine) {
    if (quota.cores == 0) break;
    const auto is_same = [&](const Quota& other) {
      return other.device == quota.device && other.inode == quota.inode;
    };
    const auto sharers = std::ranges::count_if(
        all, [&](const Quotas& theirs) { return std::ranges::any_of(theirs, is_same); });
    least = std::min(least, quota.cores / static_cast<double>(sharers));
  }
  return least;
}

}  // namespace

Processors cores_of(const Processors& threads, const fs::path& root) {
  Processors cores;
  for (std::size_t thread = 0; thread < threads.size(); ++thread) {
    if (!threads[thread]) continue;
    const auto first = number_in(
        root / fmt::format("sys/devices/system/cpu/cpu{}/topology/thread_siblings_list", thread));
    const bool is_known = first && *first >= 0 && *first <= static_cast<double>(thread);
    cores.set(is_known ? static_cast<std::size_t>(*first) : thread);
  }
  return cores;
}

int share_of_cores(const Communicator& node, const Processors& allowed, const fs::path& root) {
  const double by_mask = share_of_mask(node, cores_of(allowed, root));
  const double by_quota = share_of_quotas(node, quotas_of_this_process(root));
  return std::max(1, static_cast<int>(std::min(by_mask, by_quota) + 1e-6));
}

}  // namespace randdiag
