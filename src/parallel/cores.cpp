#include "parallel/cores.hpp"

#include <hwloc.h>
#include <hwloc/linux.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "parallel/openmp.hpp"
#include "parallel/system_files.hpp"

namespace randdiag::parallel {
namespace {

hwloc_topology_t this_node() {
  static auto* const topology = [] {
    hwloc_topology_t node = nullptr;
    if (hwloc_topology_init(&node) != 0) throw std::bad_alloc{};
    // Caches and devices take most of the time of a load, and the x86 probe visits every core.
    hwloc_topology_set_all_types_filter(node, HWLOC_TYPE_FILTER_KEEP_NONE);
    hwloc_topology_set_type_filter(node, HWLOC_OBJ_CORE, HWLOC_TYPE_FILTER_KEEP_ALL);
    hwloc_topology_set_components(node, HWLOC_TOPOLOGY_COMPONENTS_FLAG_BLACKLIST, "x86");
    // Ranks in different cgroups must know a core by the same number.
    hwloc_topology_set_flags(node, HWLOC_TOPOLOGY_FLAG_INCLUDE_DISALLOWED);
    if (hwloc_topology_load(node) != 0) throw Error{Failure::internal, "hwloc finds no processor"};
    return node;
  }();
  return topology;
}

using Bitmap = std::unique_ptr<hwloc_bitmap_s, decltype(&hwloc_bitmap_free)>;

Bitmap bitmap_of(const Processors& threads) {
  Bitmap bitmap{hwloc_bitmap_alloc(), hwloc_bitmap_free};
  for (unsigned thread = 0; thread < threads.size(); ++thread) {
    if (threads[thread]) hwloc_bitmap_set(bitmap.get(), thread);
  }
  return bitmap;
}

/// Under OMP_PROC_BIND, OpenMP has pinned the first thread to one core. Its places hold them all.
void add_openmp_places(hwloc_bitmap_t bitmap) {
  static auto* const count = openmp_function<int()>("omp_get_num_places");
  static auto* const size = openmp_function<int(int)>("omp_get_place_num_procs");
  static auto* const list = openmp_function<void(int, int*)>("omp_get_place_proc_ids");
  for (int place = 0; count != nullptr && place < count(); ++place) {
    std::vector<int> threads(size(place));
    list(place, threads.data());
    for (const int thread : threads) hwloc_bitmap_set(bitmap, thread);
  }
}

double share_of_binding(const Communicator& node, const Processors& mine) {
  const std::vector<Processors> all = node.all_gather(mine);
  double share = 0;
  for (std::size_t core = 0; core < mine.size(); ++core) {
    const auto is_bound = [&](const Processors& cores) { return cores[core]; };
    if (mine[core]) share += 1 / static_cast<double>(std::ranges::count_if(all, is_bound));
  }
  return share;
}

/// The cores' worth of time that a cgroup may use. hwloc knows nothing of it.
struct Quota {
  double cores = 0;  ///< 0 for no limit.
  // These tell groups apart, since ranks in different containers see the same paths.
  dev_t device = 0;
  ino_t inode = 0;
  bool operator==(const Quota&) const = default;
};

Quota quota_of(const std::filesystem::path& group) {
  double time = 0;
  double period = 0;
  if (!(std::ifstream{group / "cpu.max"} >> time >> period)) {
    time = number_in(group / "cpu.cfs_quota_us").value_or(0);
    period = number_in(group / "cpu.cfs_period_us").value_or(0);
  }
  struct stat folder {};
  if (time <= 0 || period <= 0 || stat(group.c_str(), &folder) != 0) return {};
  return {time / period, folder.st_dev, folder.st_ino};
}

}  // namespace

Processors allowed_processors() {
  const Bitmap bound = bitmap_of({});
  // hwloc's portable calls ignore bindings where a site keeps the topology in a file.
  hwloc_linux_get_tid_cpubind(this_node(), 0, bound.get());
  add_openmp_places(bound.get());
  Processors allowed;
  for (unsigned thread = 0; thread < allowed.size(); ++thread) {
    allowed[thread] = hwloc_bitmap_isset(bound.get(), thread) != 0;
  }
  return allowed;
}

bool can_bind_to(const Processors& place) {
  const hwloc_const_bitmap_t of_cgroup = hwloc_topology_get_allowed_cpuset(this_node());
  return hwloc_bitmap_intersects(bitmap_of(place).get(), of_cgroup) != 0;
}

void bind_thread(const Processors& place) {
  hwloc_linux_set_tid_cpubind(this_node(), 0, bitmap_of(place).get());
}

Processors cores_of(const Processors& threads, hwloc_topology* topology) {
  if (topology == nullptr) topology = this_node();
  Processors cores;
  for (unsigned thread = 0; thread < threads.size(); ++thread) {
    if (!threads[thread]) continue;
    const hwloc_obj* const unit = hwloc_get_pu_obj_by_os_index(topology, thread);
    const bool has_core = unit != nullptr && unit->parent->type == HWLOC_OBJ_CORE;
    cores.set(has_core ? hwloc_bitmap_first(unit->parent->cpuset) : thread);
  }
  return cores;
}

int cores_for_this_rank(const Communicator& ranks) {
  Processors cores;
  ranks.agree([&] { cores = cores_of(allowed_processors()); });
  return share_of_cores(ranks.node(), cores, "/");
}

int share_of_cores(const Communicator& node, const Processors& cores,
                   const std::filesystem::path& root) {
  using Quotas = std::array<Quota, 16>;
  Quotas mine;
  std::size_t count = 0;
  for (const std::filesystem::path& group : cgroup_folders(root, "cpu")) {
    const Quota quota = quota_of(group);
    if (quota.cores > 0 && count < mine.size()) mine[count++] = quota;
  }
  const std::vector<Quotas> all = node.all_gather(mine);
  double share = share_of_binding(node, cores);
  for (const Quota& quota : std::span{mine}.first(count)) {
    const auto is_under = [&](const Quotas& other) { return std::ranges::count(other, quota) > 0; };
    const auto ranks = static_cast<double>(std::ranges::count_if(all, is_under));
    share = std::min(share, quota.cores / ranks);
  }
  return std::max(1, static_cast<int>(share + 1e-6));
}

}  // namespace randdiag::parallel
