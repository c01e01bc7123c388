#include "linalg/team.hpp"

#include <algorithm>

#include "parallel/threads.hpp"

namespace randdiag {

Team::Team(Index most) : size_{std::clamp<Index>(most, 1, worker_count())} {
  for (Index helper = 1; helper < size_; ++helper) {
    helpers_.emplace_back([this, place = allowed_processors()](const std::stop_token& stop) {
      settle_helper(place);
      while (!stop.stop_requested()) {
        if (!do_one_item()) std::this_thread::yield();
      }
    });
  }
}

void Team::for_each(Index count, const std::function<void(Index)>& work) {
  work_ = &work;
  count_ = count;
  unfinished_ = count;
  unclaimed_ = count;
  while (unfinished_ > 0) {
    if (!do_one_item()) std::this_thread::yield();
  }
}

bool Team::do_one_item() {
  Index left = unclaimed_;
  do {
    if (left == 0) return false;
  } while (!unclaimed_.compare_exchange_weak(left, left - 1));
  // The loop cannot end before this item does, so work_ and count_ are its own.
  (*work_)(count_ - left);
  --unfinished_;
  return true;
}

}  // namespace randdiag
