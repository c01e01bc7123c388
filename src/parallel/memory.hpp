#pragma once

#include <filesystem>
#include <string_view>

#include "parallel/communicator.hpp"

namespace randdiag {

/// Bytes that can still be allocated, each infinite where there is no limit.
struct FreeMemory {
  double node;     ///< Shared by the ranks of this node.
  double cgroup;   ///< Of the job or container; taken to be shared too.
  double process;  ///< Of this rank alone (ulimit).
};

/// Reads the limits. `root` is where /proc and /sys are found.
FreeMemory free_memory(const std::filesystem::path& root = "/");

/// Throws Failure::resources on every rank, with the amount needed, unless each rank can allocate
/// its `bytes` more. `what` completes "… needs 12 GiB". Collective.
void require_memory(const Communicator& ranks, double bytes, std::string_view what);

/// The most memory that this process has held so far.
Index peak_resident_bytes();

}  // namespace randdiag
