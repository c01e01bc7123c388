#pragma once

#include <functional>

#include "randdiag/core/types.hpp"

// The rank's own threads, for many small pieces of work, on which the BLAS's threads do badly.
namespace randdiag::linalg {

/// As many as the BLAS has threads, but 1 under `ulimit -v`, where a BLAS may wait without end for
/// the buffer of another.
int worker_count();

/// Calls work(item, worker) for each item from 0 to count − 1, with `worker` below worker_count().
/// Worker w takes the items w, w + workers, …, in order, so that sums come out the same each time.
/// The BLAS has one thread meanwhile. `work` must not communicate. If it throws, so does this, on
/// this rank alone.
void parallel_for(Index count, const std::function<void(Index item, int worker)>& work);

}  // namespace randdiag::linalg
