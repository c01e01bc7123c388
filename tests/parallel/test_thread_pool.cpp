#include <set>

#include "parallel/core_loan.hpp"
#include "parallel/thread_pool.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"

namespace randdiag::testing {

TEST_CASE("a pool does each part of a loop once, also after it has fallen asleep") {
  ThreadPool pool{std::vector<Processors>(2)};
  for (const Index count : {0, 1, 2, 3, 100}) {
    std::vector<int> visits(count);
    std::vector<std::thread::id> threads(count);
    pool.share(count, [&](Range part, int) {
      for (Index k = part.first; k < part.end(); ++k) {
        ++visits[k];
        threads[k] = std::this_thread::get_id();
      }
    });
    CHECK(std::ranges::count(visits, 1) == count);
    CHECK(std::ssize(std::set(threads.begin(), threads.end())) == std::min<Index>(count, 3));
    std::this_thread::sleep_for(std::chrono::milliseconds{20});
  }
}

TEST_CASE("idle ranks lend all their threads, and wake also after a failure") {
  const Communicator ranks = world();
  const bool has_work = ranks.rank() % 3 == 0;
  const CoreLoan loan{ranks, has_work, 2};
  CHECK(ranks.sum(has_work ? std::ssize(loan.places()) : 0) == 2 * ranks.size());
  bool has_run = false;
  loan.run([&] { has_run = true; });
  CHECK(has_run == has_work);
  CHECK(fails_with(Failure::refused, "only the first", [&] {
    loan.run([&] {
      if (ranks.is_root()) throw Error{Failure::refused, "only the first"};
    });
  }));
}

}  // namespace randdiag::testing
