// These ask OpenBLAS itself for its count, and so run only in a build with it.
#include <atomic>
#include <latch>

#include "linalg/blas_runtime.hpp"
#include "linalg/workers.hpp"
#include "parallel/cores.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"

extern "C" {
int openblas_get_parallel();
int openblas_get_num_threads();
void openblas_set_num_threads(int count);
}

namespace randdiag::testing {
namespace {

/// On OpenMP, OpenBLAS's count is only that of its last product.
bool has_own_threads() { return openblas_get_parallel() == 1; }
Index running() { return has_own_threads() ? openblas_get_num_threads() : linalg::blas_threads(); }

/// More threads than this process has cores, where OpenBLAS can have them.
struct CallersThreads {
  CallersThreads() { openblas_set_num_threads(count); }
  ~CallersThreads() { openblas_set_num_threads(before); }

  int before = openblas_get_num_threads();
  int cores = parallel::cores_for_this_rank(Communicator{MPI_COMM_SELF});
  int count = has_own_threads() ? cores + 1 : cores;
};

}  // namespace

TEST_CASE("ranks that share cores are limited for a while, and get their threads back") {
  const CallersThreads callers;
  const int ranks = world().size();
  CHECK(running() == callers.count);
  {
    const linalg::BlasThreadLimit limit{world()};
    CHECK(running() == (ranks == 1 ? callers.count : std::max(1, callers.cores / ranks)));
    const linalg::BlasThreadLimit serial{1};
    CHECK(running() == 1);
    const linalg::BlasThreadLimit higher{callers.count};
    CHECK(running() == 1);
  }
  CHECK(running() == callers.count);
}

TEST_CASE("the workers of a loop run side by side, in order, with one BLAS thread each") {
  const CallersThreads callers;
  REQUIRE(linalg::worker_count() == callers.count);
  std::vector<std::vector<Index>> items(callers.count);
  std::latch all_have_begun{callers.count};
  std::atomic<bool> is_serial = true;
  linalg::parallel_for(2 * Index{callers.count}, [&](Index item, int worker) {
    if (items[worker].empty()) all_have_begun.arrive_and_wait();
    items[worker].push_back(item);
    if (running() != 1) is_serial = false;
  });
  CHECK(is_serial);
  for (Index worker = 0; worker < callers.count; ++worker) {
    CHECK(items[worker] == std::vector<Index>{worker, worker + callers.count});
  }
  CHECK(running() == callers.count);
}

TEST_CASE("a loop that fails throws on the caller's thread, and gives the threads back") {
  const CallersThreads callers;
  CHECK(fails_with(Failure::refused, "the last", [&] {
    linalg::parallel_for(callers.count, [&](Index item, int) {
      if (item + 1 == callers.count) throw Error{Failure::refused, "the last"};
    });
  }));
  CHECK(running() == callers.count);
}

}  // namespace randdiag::testing
