#include "parallel/memory.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <limits>
#include <optional>
#include <string>

#include "core/messages.hpp"
#include "core/text.hpp"
#include "parallel/system_files.hpp"
#include "randdiag/core/error.hpp"

namespace randdiag::parallel {
namespace {

std::optional<rlim_t> limit_of(decltype(RLIMIT_AS) resource) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return std::nullopt;
  return limit.rlim_cur;
}

/// To be left free: MPI, HDF5 and the BLAS crash or exit where a small allocation, a plug-in or a
/// thread fails.
std::size_t spare_bytes() { return 24 * mebibyte + thread_stack_bytes(); }

namespace fs = std::filesystem;

constexpr double unlimited = std::numeric_limits<double>::infinity();

struct CgroupFiles {
  const char* limit;
  const char* usage;
  const char* statistics_prefix;
};

/// The page cache counts as free.
double free_in_cgroup(const fs::path& group, const CgroupFiles& files) {
  const auto limit = number_in(group / files.limit);
  if (!limit) return unlimited;
  double used = number_in(group / files.usage).value_or(0);
  for (const std::string cache : {"active_file ", "inactive_file "}) {
    used -= number_in(group / "memory.stat", files.statistics_prefix + cache).value_or(0);
  }
  return *limit - std::max(used, 0.0);
}

double free_in_cgroups(const fs::path& root) {
  constexpr CgroupFiles version_1{"memory.limit_in_bytes", "memory.usage_in_bytes", "total_"};
  constexpr CgroupFiles version_2{"memory.max", "memory.current", ""};
  // Above this one a process is not killed, but slowed almost to a halt.
  constexpr CgroupFiles throttled{"memory.high", "memory.current", ""};
  double least = unlimited;
  for (const fs::path& group : cgroup_folders(root, "memory")) {
    for (const CgroupFiles& files : {version_1, version_2, throttled}) {
      least = std::min(least, free_in_cgroup(group, files));
    }
  }
  return least;
}

double free_in_process(const fs::path& root) {
  const auto left = [&](decltype(RLIMIT_AS) resource, const char* label) {
    const auto limit = limit_of(resource);
    if (!limit) return unlimited;
    const double used = 1024 * number_in(root / "proc/self/status", label).value_or(0);
    return static_cast<double>(*limit) - static_cast<double>(spare_bytes()) - used;
  };
  return std::min(left(RLIMIT_AS, "VmSize:"), left(RLIMIT_DATA, "VmData:"));
}

}  // namespace

bool address_space_is_limited() { return limit_of(RLIMIT_AS) || limit_of(RLIMIT_DATA); }

std::size_t thread_stack_bytes() { return limit_of(RLIMIT_STACK).value_or(8 * mebibyte); }

const char* lack_of_room_to_start() {
  if (!address_space_is_limited()) return nullptr;
  const std::size_t for_mpi = 48 * mebibyte + 3 * thread_stack_bytes();
  const std::size_t bytes = for_mpi + blas_buffer_bytes + spare_bytes();
  void* const trial = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (trial != MAP_FAILED) {
    munmap(trial, bytes);
    return nullptr;
  }
  static std::array<char, 256> message;
  std::snprintf(message.data(), message.size(),
                "starting MPI and the BLAS needs %zu MiB more of memory, but the process's limit "
                "(ulimit -v or -d) leaves less; raise that limit",
                bytes / mebibyte);
  return message.data();
}

FreeMemory free_memory(const fs::path& root) {
  return {.node = 1024 * number_in(root / "proc/meminfo", "MemAvailable:").value_or(unlimited),
          .cgroup = free_in_cgroups(root),
          .process = free_in_process(root)};
}

void require_memory(const Communicator& ranks, double bytes, std::string_view what) {
  const double total = ranks.sum(bytes);
  const double on_node = ranks.node().sum(bytes);
  ranks.agree([&] {
    const auto require = [&](double needed, double available, const char* where,
                             const char* limit) {
      if (needed <= available) return;
      const std::string share =
          needed < total ? fmt::format(", {} of it {}", format_bytes(needed), where) : "";
      throw Error{Failure::resources,
                  fmt::format("{} needs {} of memory{}, but {} only {}; use more nodes or more "
                              "memory, or a smaller matrix",
                              what, format_bytes(total), share, limit,
                              format_bytes(std::max(available, 0.0)))};
    };
    const FreeMemory available = free_memory();
    require(on_node, available.node, "on one node", "the node has free");
    require(on_node, available.cgroup, "on one node", "the job's memory limit (cgroup) leaves");
    require(bytes, available.process, "on one rank", "the process's limit (ulimit) leaves");
  });
}

Index peak_resident_bytes() {
  // getrusage would carry over the peak of the process that started this one.
  if (const auto peak = number_in("/proc/self/status", "VmHWM:")) {
    return 1024 * static_cast<Index>(*peak);
  }
  // Some sandboxes leave that line out.
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024 * Index{usage.ru_maxrss};
}

double MemoryBudget::per_rank() const {
  const FreeMemory available = free_memory();
  const int sharing = ranks_.node().size();
  const double mine =
      std::min({available.node / sharing, available.cgroup / sharing, available.process,
                node_bytes_.value_or(HUGE_VAL) / sharing - overhead_});
  return -ranks_.max(-mine);
}

void MemoryBudget::require(double bytes, std::string_view what) const {
  if (node_bytes_) {
    const double needed = ranks_.max(ranks_.node().sum(bytes + overhead_));
    if (needed > *node_bytes_) {
      throw Error{Failure::resources,
                  fmt::format("{} needs {} of memory on a node, but ⟦memory⟧ allows only {}; raise "
                              "it, or use more nodes or a smaller matrix",
                              what, format_bytes(needed), format_bytes(*node_bytes_))};
    }
  }
  require_memory(ranks_, bytes, what);
}

}  // namespace randdiag::parallel
