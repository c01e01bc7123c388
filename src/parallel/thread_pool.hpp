#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <span>
#include <thread>
#include <vector>

#include "parallel/threads.hpp"

namespace randdiag {

/// Threads that stand by to share loops of a few microseconds with the one that leads them.
class ThreadPool {
 public:
  /// With a part of the loop, and the number of the member: 0 for the leader. It must not throw.
  using Work = std::function<void(Range, int member)>;

  /// Starts a helper on each of these sets of processors.
  explicit ThreadPool(std::span<const Processors> helpers = {});
  ~ThreadPool() { dismiss(); }
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  [[nodiscard]] int size() const { return size_; }

  /// Gives each member its share of 0, …, count − 1, the same each time, and waits for all.
  template <class Body>
  void share(Index count, const Body& body) {
    if (size_ == 1 || count == 1) return body(Range{0, count}, 0);
    share_out(count, std::cref(body));
  }

 private:
  void share_out(Index count, const Work& work);
  void help(int member);
  void dismiss();
  void await(const std::function<bool()>& is_ready);
  void announce();

  int size_;
  /// None when the helpers are to end.
  const Work* work_ = nullptr;
  Index count_ = 0;
  std::atomic<Index> round_ = 0;
  std::atomic<int> unfinished_ = 0;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<std::thread> helpers_;
};

}  // namespace randdiag
