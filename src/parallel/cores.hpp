#pragma once

#include <bitset>
#include <filesystem>

#include "parallel/communicator.hpp"

struct hwloc_topology;

// The first call loads hwloc's topology, in a few milliseconds. Work on one thread needs none.
namespace randdiag::parallel {

/// Hardware threads, by the numbers that the kernel gives them.
using Processors = std::bitset<1024>;

/// Those that this rank is bound to.
Processors allowed_processors();
/// Whether this rank's threads may move there: a cgroup can keep each rank to its own.
bool can_bind_to(const Processors& place);
/// Binds the calling thread, where the system allows it.
void bind_thread(const Processors& place);

/// The first hardware thread of each core that has one of `threads`; by default on this node.
Processors cores_of(const Processors& threads, hwloc_topology* topology = nullptr);

/// The physical cores that this rank can use without taking another's: those that it is bound to,
/// each shared among the ranks of this node that are bound to it too. No more than its share of any
/// cgroup's CPU quota, and at least 1. Collective.
int cores_for_this_rank(const Communicator& ranks);
/// The same for a rank of `node` that is bound to `cores`, with /proc and /sys under `root`.
int share_of_cores(const Communicator& node, const Processors& cores,
                   const std::filesystem::path& root);

}  // namespace randdiag::parallel
