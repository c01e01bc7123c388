#include "linalg/workers.hpp"

#include <algorithm>
#include <atomic>

#include "linalg/blas_runtime.hpp"
#include "parallel/memory.hpp"
#include "parallel/thread_pool.hpp"

namespace randdiag::linalg {

int worker_count() {
  return parallel::address_space_is_limited() ? 1 : narrow(std::max<Index>(1, blas_threads()));
}

void parallel_for(Index count, const std::function<void(Index, int)>& work) {
  parallel::ThreadPool pool =
      parallel::ThreadPool::on_this_rank(std::min<Index>(worker_count(), count));
  const BlasThreadLimit serial{1};
  std::atomic<bool> has_failed = false;
  pool.share(pool.size(), [&](Range /*one*/, int worker) {
    try {
      for (Index item = worker; item < count && !has_failed; item += pool.size())
        work(item, worker);
    } catch (...) {
      has_failed = true;
      throw;
    }
  });
}

}  // namespace randdiag::linalg
