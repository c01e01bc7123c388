#pragma once

#include "randdiag/parallel/communicator.hpp"

namespace randdiag {

/// The physical cores that this rank can use without taking another's: those that it is bound to,
/// each shared among the ranks of this node that are bound to it too. No more than its share of any
/// cgroup's CPU quota, and at least 1. Collective.
int cores_for_this_rank(const Communicator& ranks);

}  // namespace randdiag
