#pragma once

#include <atomic>
#include <functional>
#include <thread>
#include <vector>

#include "linalg/blas_runtime.hpp"
#include "linalg/workers.hpp"

namespace randdiag {

/// Threads that stay awake for thousands of loops, each too short for parallel_for to start its
/// own. The BLAS has one thread while the team lives.
class Team {
 public:
  explicit Team(Index most);

  [[nodiscard]] Index size() const { return size_; }

  /// Calls work(item) for each item from 0 to count − 1, on whichever thread is free. `work` must
  /// not throw.
  void for_each(Index count, const std::function<void(Index)>& work);

 private:
  bool do_one_item();

  Index size_;
  BlasThreadLimit serial_{1};
  const std::function<void(Index)>* work_ = nullptr;
  Index count_ = 0;
  std::atomic<Index> unclaimed_ = 0;
  std::atomic<Index> unfinished_ = 0;
  std::vector<std::jthread> helpers_;  ///< Last, so that they end first.
};

}  // namespace randdiag
