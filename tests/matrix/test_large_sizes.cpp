#include "matrix/distribution.hpp"
#include "matrix/local_matrix.hpp"
#include "matrix/regions.hpp"
#include "parallel/grid.hpp"
#include "randdiag/core/error.hpp"
#include "support/catch.hpp"

using namespace randdiag;

namespace {

constexpr Index large_n = 262'144;

}  // namespace

TEST_CASE("the shares of a matrix of 1 TiB add up") {
  for (const int ranks : {1, 6, 1024, 1999, 65'536}) {
    const GridShape shape = parallel::default_grid_shape(ranks);
    Index entries = 0;
    for (int rank = 0; rank < ranks; ++rank) {
      entries += matrix::Axis{large_n, 32, shape.rows, rank / shape.columns}.local_size() *
                 matrix::Axis{large_n, 32, shape.columns, rank % shape.columns}.local_size();
    }
    CHECK(entries == 68'719'476'736);
  }
}

TEST_CASE("the last of 262,144 indices are found again") {
  for (const Index block : {1, 48, 4096}) {
    for (const Index global : {large_n - 4097, large_n - 1}) {
      const matrix::Axis first{large_n, block, 45, 0};
      const matrix::Axis owner = first.seen_from(first.owner(global));
      CHECK(owner.to_global(owner.to_local(global)) == global);
      CHECK(owner.to_local(global) < owner.local_size());
    }
  }
}

TEST_CASE("counts of entries pass 32 bits, and are not cut to them") {
  CHECK(share_of({0, large_n * large_n}, 65'535, 65'536) ==
        Range{large_n * large_n - (1 << 20), 1 << 20});
  CHECK_THROWS_AS(narrow(large_n * large_n), Error);
  CHECK_THROWS_AS(narrow(Index{1} << 31), Error);
}

TEST_CASE("whole columns are dealt once each, and each round draws on all process columns") {
  for (const int ranks : {16, 256, 1000, 1024, 4096}) {
    const matrix::Axis axis{large_n, 32, parallel::default_grid_shape(ranks).columns, 0};
    const Index rounds = ceil_divide(large_n, ranks);
    std::vector<int> dealt(large_n);
    LocalMatrix<Index> asked{axis.processes, rounds};
    for (int rank = 0; rank < ranks; ++rank) {
      const std::vector<Range> panels = matrix::panels_of_rank(rank, ranks, {0, large_n}, large_n);
      REQUIRE(std::ssize(panels) == rounds);
      for (Index round = 0; round < rounds; ++round) {
        for (Index column = panels[round].first; column < panels[round].end(); ++column) {
          ++dealt[column];
          ++asked(axis.owner(column), round);
        }
      }
    }
    CAPTURE(ranks);
    CHECK(std::ranges::count(dealt, 1) == large_n);
    CHECK(std::ranges::max(asked.entries()) <= 2 * ranks / axis.processes);
  }
}
