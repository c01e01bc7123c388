#pragma once

#include <bitset>

#include "parallel/communicator.hpp"

namespace randdiag {

/// Hardware threads or cores, by the numbers that the kernel gives them.
using Processors = std::bitset<1024>;

/// Those that this rank may run on; none where the system does not tell.
Processors allowed_processors();
/// The first call of every thread that we start for work. It binds the thread to `place`, if the
/// system allows it, and keeps OpenMP from starting more threads under it.
void settle_helper(const Processors& place);
/// Whether a thread can be bound there: a cgroup may keep each rank to its own.
bool can_move_to(const Processors& place);

/// The hardware threads that this rank may use on each of its cores.
int threads_per_core();

/// The physical cores that this rank can use without taking another's: those that it is bound to,
/// each shared among the ranks of this node that are bound to it too. No more than its share of any
/// cgroup's CPU quota, and at least 1. Collective.
int cores_for_this_rank(const Communicator& ranks);

}  // namespace randdiag
