#include "parallel/thread_pool.hpp"

#include "parallel/openmp.hpp"

namespace randdiag::parallel {

ThreadPool::ThreadPool(std::span<const Processors> places) : parts_(1 + places.size()) {
  for (int part = 1; part < size(); ++part) {
    threads_.emplace_back([this, part, place = places[part - 1]](const std::stop_token& stop) {
      bind_thread(place);
      // A new thread does not inherit its parent's count. An OpenBLAS on OpenMP would resize its
      // shared buffers from several threads at once, and give wrong products.
      static auto* const limit_openmp = openmp_function<void(int)>("omp_set_num_threads");
      if (limit_openmp != nullptr) limit_openmp(1);
      serve(part, stop);
    });
  }
}

ThreadPool ThreadPool::on_this_rank(Index size) {
  if (size <= 1) return ThreadPool{};
  return ThreadPool{std::vector<Processors>(size - 1, allowed_processors())};
}

ThreadPool::~ThreadPool() {
  // So that they end side by side.
  for (std::jthread& thread : threads_) thread.request_stop();
}

void ThreadPool::run(Index count, const std::function<void(Range, int)>& body) {
  body_ = &body;
  count_ = count;
  unfinished_ = size();
  for (Part& part : parts_) part.is_open = true;
  ++loops_;
  wake_all();
  // On a busy machine, a thread may not get its core for milliseconds.
  for (int part = 0; part < size(); ++part) run_if_open(part);
  await([&] { return unfinished_ == 0; });
  for (const Part& part : parts_) {
    if (part.failure) std::rethrow_exception(part.failure);
  }
}

void ThreadPool::serve(int part, const std::stop_token& stop) {
  for (Index seen = 0; await([&] { return loops_ != seen; }, stop);) {
    seen = loops_;
    run_if_open(part);
  }
}

void ThreadPool::run_if_open(int part) {
  if (!parts_[part].is_open.exchange(false)) return;
  // The loop cannot end before this part does, so body_ and count_ are its own.
  const Range range = share_of({0, count_}, part, size());
  parts_[part].failure = nullptr;
  try {
    if (range.size > 0) (*body_)(range, part);
  } catch (...) {
    parts_[part].failure = std::current_exception();
  }
  if (--unfinished_ == 0) wake_all();
}

// Waking a thread takes as long as a whole loop may, so each stays awake for about a millisecond.
bool ThreadPool::await(const std::function<bool()>& is_ready, const std::stop_token& stop) {
  constexpr int polls_before_sleep = 3000;
  for (int poll = 0; poll < polls_before_sleep && !stop.stop_requested(); ++poll) {
    if (is_ready()) return true;
    std::this_thread::yield();
  }
  std::unique_lock lock{mutex_};
  return changed_.wait(lock, stop, is_ready);
}

void ThreadPool::wake_all() {
  const std::lock_guard lock{mutex_};
  changed_.notify_all();
}

}  // namespace randdiag::parallel
