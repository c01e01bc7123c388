#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <span>
#include <thread>
#include <vector>

#include "parallel/cores.hpp"

namespace randdiag::parallel {

/// Threads that share loops, down to a few microseconds long, with the one that calls.
///
/// It is our own because callers fork. After a fork, GCC's OpenMP hangs and oneTBB runs on one
/// thread, as both keep their threads for the life of the process. These end with the pool.
class ThreadPool {
 public:
  /// Starts one thread on each of these sets of processors.
  explicit ThreadPool(std::span<const Processors> places = {});
  /// Of this size, but at least 1, on the processors of this rank.
  static ThreadPool on_this_rank(Index size);
  ~ThreadPool();

  /// With the caller's thread.
  [[nodiscard]] int size() const { return static_cast<int>(parts_.size()); }

  /// Cuts 0, …, count − 1 into size() parts, the same each time, and calls body(range, part) on
  /// those that are not empty. Part k runs on thread k, or on the caller's if that one is late.
  /// Waits for all, and then throws the first part's exception, if there is any.
  template <class Body>
  void share(Index count, const Body& body) {
    if (size() == 1 || count == 1) return body(Range{0, count}, 0);
    run(count, std::cref(body));
  }

 private:
  struct alignas(64) Part {
    std::atomic<bool> is_open = false;
    std::exception_ptr failure;
  };

  void run(Index count, const std::function<void(Range, int)>& body);
  void serve(int part, const std::stop_token& stop);
  void run_if_open(int part);
  bool await(const std::function<bool()>& is_ready, const std::stop_token& stop = {});
  void wake_all();

  std::vector<Part> parts_;
  const std::function<void(Range, int)>* body_ = nullptr;
  Index count_ = 0;
  std::atomic<Index> loops_ = 0;
  std::atomic<int> unfinished_ = 0;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::vector<std::jthread> threads_;  ///< Last, so that they end first.
};

}  // namespace randdiag::parallel
