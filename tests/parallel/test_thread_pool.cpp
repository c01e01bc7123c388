#include <latch>
#include <set>

#include "parallel/shared_cores.hpp"
#include "parallel/thread_pool.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"

namespace randdiag::testing {

TEST_CASE("a pool does each part of a loop once, also after it has fallen asleep") {
  parallel::ThreadPool pool{std::vector<parallel::Processors>(2)};
  for (const Index count : {0, 1, 2, 3, 100}) {
    std::vector<int> visits(count);
    std::vector<std::thread::id> threads(count);
    // Else the caller could take the part of a thread that is late.
    std::latch all_have_begun{std::min<Index>(count, 3)};
    pool.share(count, [&](Range part, int) {
      all_have_begun.arrive_and_wait();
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

TEST_CASE("no part of many short loops is lost or done twice") {
  parallel::ThreadPool pool = parallel::ThreadPool::on_this_rank(4);
  std::vector<int> visits(4);
  for (int loop = 1; loop <= 5000; ++loop) {
    pool.share(4, [&](Range, int part) { ++visits[part]; });
    if (visits != std::vector<int>(4, loop)) FAIL("in loop " << loop);
  }
  CHECK(visits.back() == 5000);
}

TEST_CASE("a pool throws the error of the first part that failed, and can go on") {
  parallel::ThreadPool pool = parallel::ThreadPool::on_this_rank(3);
  CHECK(fails_with(Failure::refused, "part 1", [&] {
    pool.share(3, [](Range, int part) {
      if (part > 0) throw Error{Failure::refused, "part " + std::to_string(part)};
    });
  }));
  CHECK_FALSE(error_of([&] { pool.share(3, [](Range, int) {}); }));
}

TEST_CASE("busy ranks get all the threads of idle ones, which wake also after a failure") {
  const Communicator ranks = world();
  const bool has_work = ranks.rank() % 3 == 0;
  const parallel::SharedCores cores{ranks, has_work, 2};
  CHECK(ranks.sum(has_work ? std::ssize(cores.places()) : 0) == 2 * ranks.size());
  bool has_run = false;
  cores.run([&] { has_run = true; });
  CHECK(has_run == has_work);
  CHECK(fails_with(Failure::refused, "only the first", [&] {
    cores.run([&] {
      if (ranks.is_root()) throw Error{Failure::refused, "only the first"};
    });
  }));
}

}  // namespace randdiag::testing
