// Nodes that this machine is not, as folders that stand for /proc and /sys.
#include <fmt/format.h>
#include <hwloc.h>
#include <sched.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <thread>

#include "parallel/cores.hpp"
#include "parallel/memory.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"

namespace randdiag::testing {
namespace {

namespace fs = std::filesystem;

/// Each rank has its own /proc, and all have one /sys.
class FakeNode {
 public:
  FakeNode() {
    std::string name = fs::temp_directory_path() / "node.XXXXXX";
    world().on_root([&] { REQUIRE(mkdtemp(name.data()) != nullptr); });
    world().broadcast(name);
    top_ = name;
    root_ = top_ / std::to_string(world().rank());
    fs::create_directories(root_ / "proc/self");
    fs::create_directory_symlink(top_ / "sys", root_ / "sys");
    set_topology("core:96 pu:1");
  }
  ~FakeNode() {
    world().barrier();
    std::error_code ignored;
    if (world().is_root()) fs::remove_all(top_, ignored);
  }

  void write(const std::string& file, const std::string& text) const {
    world().barrier();
    world().on_root([&] {
      fs::create_directories((top_ / file).parent_path());
      std::ofstream{top_ / file} << text << '\n';
    });
  }
  /// In hwloc's words. At first each hardware thread is a core.
  void set_topology(const char* description) {
    hwloc_topology_t topology = nullptr;
    REQUIRE(hwloc_topology_init(&topology) == 0);
    topology_ = {topology, hwloc_topology_destroy};
    REQUIRE(hwloc_topology_set_synthetic(topology, description) == 0);
    REQUIRE(hwloc_topology_load(topology) == 0);
  }
  void join(const std::string& groups) const {
    std::ofstream{root_ / "proc/self/cgroup"} << groups << '\n';
  }

  /// For a rank that is bound to `count` hardware threads from `first`.
  [[nodiscard]] int cores(int first = 0, int count = 96) const {
    parallel::Processors allowed;
    for (int thread = first; thread < first + count; ++thread) allowed.set(thread);
    return parallel::share_of_cores(world(), parallel::cores_of(allowed, topology_.get()), root_);
  }
  [[nodiscard]] const fs::path& root() const { return root_; }

 private:
  fs::path top_;
  fs::path root_;
  std::shared_ptr<hwloc_topology> topology_;
};

}  // namespace

TEST_CASE("hardware threads of one core count once") {
  const int ranks = world().size();
  FakeNode node;
  CHECK(node.cores() == 96 / ranks);

  node.set_topology("core:12 pu:2(indexes=2*12:1*2)");  // Core k has the threads k and k + 12.
  CHECK(node.cores(0, 24) == 12 / ranks);
  CHECK(node.cores(12, 12) == 12 / ranks);
  // The masks have no thread in common, but all their cores.
  CHECK(node.cores(12 * (world().rank() % 2), 12) == 12 / ranks);

  node.set_topology("core:12 pu:4");
  CHECK(node.cores(8 * world().rank(), 8) == 2);
  CHECK(node.cores(world().rank(), 1) == 1);
}

TEST_CASE("a thread runs where it is bound") {
  const parallel::Processors allowed = parallel::allowed_processors();
  REQUIRE(allowed.any());
  std::size_t last = allowed.size() - 1;
  while (!allowed[last]) --last;
  CHECK(parallel::can_bind_to(parallel::Processors{}.set(last)));
  CHECK_FALSE(parallel::can_bind_to(parallel::Processors{}.set(allowed.size() - 1)));
  cpu_set_t bound;
  std::jthread{[&] {
    parallel::bind_thread(parallel::Processors{}.set(last));
    sched_getaffinity(0, sizeof(bound), &bound);
  }}.join();
  CHECK((CPU_COUNT(&bound) == 1 && CPU_ISSET(last, &bound)));
  CHECK(parallel::allowed_processors() == allowed);
}

TEST_CASE("ranks share the tightest quota of their cgroup and those above it") {
  const int ranks = world().size();
  const FakeNode node;
  node.join("0::/job/step:0");
  node.write("sys/fs/cgroup/job/step:0/cpu.max", "max 100000");
  CHECK(node.cores() == 96 / ranks);
  node.write("sys/fs/cgroup/job/step:0/cpu.max", "1200000 50000");
  CHECK(node.cores() == 24 / ranks);
  node.write("sys/fs/cgroup/job/cpu.max", "1250000 100000");
  CHECK(node.cores() == 12 / ranks);
  CHECK(node.cores(0, 6) == 6 / ranks);
  node.write("sys/fs/cgroup/job/cpu.max", "50000 100000");
  CHECK(node.cores() == 1);
}

TEST_CASE("a rank has the quota of a cgroup of its own to itself") {
  const FakeNode node;
  node.join(fmt::format("0::/job/task{}", world().rank()));
  for (int rank = 0; rank < world().size(); ++rank) {
    node.write(fmt::format("sys/fs/cgroup/job/task{}/cpu.max", rank),
               fmt::format("{}000 1000", 2 + rank));
  }
  CHECK(node.cores() == 2 + world().rank());
  node.write("sys/fs/cgroup/job/cpu.max", "12000 1000");
  CHECK(node.cores() == std::min(2 + world().rank(), 12 / world().size()));
}

TEST_CASE("version 1 of cgroups is read, also inside a container") {
  const std::string mount = GENERATE("sys/fs/cgroup/cpu,cpuacct", "sys/fs/cgroup/cpu");
  const std::string above = GENERATE("", "/docker/1f");
  const FakeNode node;
  node.join(fmt::format("5:cpuset:/other\n4:memory:{0}/job\n3:cpu,cpuacct:{0}/job\n0::/", above));
  for (const std::string group : {"", "/job", "/other"}) {
    node.write(mount + group + "/cpu.cfs_period_us", "1000");
    node.write(mount + group + "/cpu.cfs_quota_us", group == "/other" ? "1000" : "-1");
  }
  CHECK(node.cores() == 96 / world().size());
  node.write(mount + "/cpu.cfs_quota_us", "24000");
  CHECK(node.cores() == 24 / world().size());
  node.write(mount + "/job/cpu.cfs_quota_us", "12000");
  CHECK(node.cores() == 12 / world().size());

  node.write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "5000");
  node.write("sys/fs/cgroup/memory/job/memory.usage_in_bytes", "3000");
  node.write("sys/fs/cgroup/memory/job/memory.stat", "total_inactive_file 500");
  CHECK(parallel::free_memory(node.root()).cgroup == 2500);
}

TEST_CASE("the memory limit of a cgroup above this one counts in version 2") {
  const FakeNode node;
  node.join("0::/job/step");
  node.write("sys/fs/cgroup/job/step/memory.max", "max");
  node.write("sys/fs/cgroup/job/memory.max", "5000");
  node.write("sys/fs/cgroup/job/memory.current", "3000");
  CHECK(parallel::free_memory(node.root()).cgroup == 2000);
}

TEST_CASE("the memory above which a cgroup is throttled is a limit too") {
  const FakeNode node;
  node.join("0::/job/step");
  node.write("sys/fs/cgroup/job/step/memory.high", "max");
  node.write("sys/fs/cgroup/job/memory.max", "max");
  node.write("sys/fs/cgroup/job/memory.high", "5000");
  node.write("sys/fs/cgroup/job/memory.current", "3000");
  node.write("sys/fs/cgroup/job/memory.stat", "inactive_file 500");
  CHECK(parallel::free_memory(node.root()).cgroup == 2500);
  node.write("sys/fs/cgroup/job/memory.max", "4000");
  CHECK(parallel::free_memory(node.root()).cgroup == 1500);
}

}  // namespace randdiag::testing
