#include "parallel/thread_pool.hpp"

namespace randdiag {

ThreadPool::ThreadPool(std::span<const Processors> helpers)
    : size_{1 + narrow(std::ssize(helpers))} {
  try {
    for (int member = 1; member < size_; ++member) {
      helpers_.emplace_back([this, member, place = helpers[member - 1]] {
        settle_helper(place);
        help(member);
      });
    }
  } catch (...) {
    dismiss();
    throw;
  }
}

void ThreadPool::share_out(Index count, const Work& work) {
  work_ = &work;
  count_ = count;
  unfinished_ = size_ - 1;
  ++round_;
  announce();
  const Range mine = share_of({0, count}, 0, size_);
  if (mine.size > 0) work(mine, 0);
  await([&] { return unfinished_ == 0; });
}

void ThreadPool::help(int member) {
  for (Index done = 0;; ++done) {
    await([&] { return round_ > done; });
    if (work_ == nullptr) return;
    const Range mine = share_of({0, count_}, member, size_);
    if (mine.size > 0) (*work_)(mine, member);
    if (--unfinished_ == 0) announce();
  }
}

void ThreadPool::dismiss() {
  work_ = nullptr;
  ++round_;
  announce();
  for (std::thread& helper : helpers_) helper.join();
}

// Waking a thread takes as long as a whole loop may, so each stays awake for about a millisecond.
void ThreadPool::await(const std::function<bool()>& is_ready) {
  constexpr int looks_before_sleep = 3000;
  for (int look = 0; look < looks_before_sleep; ++look) {
    if (is_ready()) return;
    std::this_thread::yield();
  }
  std::unique_lock lock{mutex_};
  changed_.wait(lock, is_ready);
}

void ThreadPool::announce() {
  const std::lock_guard lock{mutex_};
  changed_.notify_all();
}

}  // namespace randdiag
