#include "linalg/workers.hpp"

#include <algorithm>
#include <atomic>
#include <future>
#include <vector>

#include "linalg/blas_runtime.hpp"
#include "parallel/address_space.hpp"
#include "parallel/threads.hpp"

namespace randdiag {

int worker_count() {
  return address_space_is_limited() ? 1 : narrow(std::max<Index>(1, blas_threads()));
}

void parallel_for(Index count, const std::function<void(Index, int)>& work) {
  const int workers = narrow(std::min<Index>(worker_count(), count));
  const BlasThreadLimit serial{1};
  std::atomic<bool> has_failed = false;
  const auto take_share = [&](int worker) {
    try {
      for (Index item = worker; item < count && !has_failed; item += workers) work(item, worker);
    } catch (...) {
      has_failed = true;
      throw;
    }
  };
  // Each future waits for its thread, also when this one throws.
  std::vector<std::future<void>> others;
  // A new thread would inherit the one core to which OpenMP may have pinned this one.
  const Processors place = workers > 1 ? allowed_processors() : Processors{};
  for (int worker = 1; worker < workers; ++worker) {
    others.push_back(std::async(std::launch::async, [&, worker] {
      settle_helper(place);
      take_share(worker);
    }));
  }
  take_share(0);
  for (std::future<void>& other : others) other.get();
}

}  // namespace randdiag
