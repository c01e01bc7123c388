#include "parallel/cores.hpp"
#include "parallel/memory.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"

namespace randdiag::testing {

TEST_CASE("a failure on one rank is thrown on all") {
  const Communicator ranks = world();
  CHECK(fails_with(Failure::refused, "only the last", [&] {
    ranks.agree([&] {
      if (ranks.rank() == ranks.size() - 1) throw Error{Failure::refused, "only the last"};
    });
  }));
  CHECK(fails_with(Failure::resources, "memory",
                   [&] { ranks.on_root([] { throw std::bad_alloc{}; }); }));
}

TEST_CASE("a grid must hold exactly the ranks") {
  CHECK(fails_with(Failure::bad_input, "grid", [] { Grid(MPI_COMM_WORLD, {world().size(), 2}); }));
  CHECK(parallel::default_grid_shape(12) == GridShape{3, 4});
  CHECK(parallel::default_grid_shape(7) == GridShape{1, 7});
}

TEST_CASE("the need of one rank is refused on all") {
  CHECK_FALSE(error_of([] { parallel::require_memory(world(), 1000, "a little"); }));
  CHECK(fails_with(Failure::resources, "too much", [] {
    parallel::require_memory(world(), world().is_root() ? 1e18 : 0, "too much");
  }));
}

TEST_CASE("the ranks' threads never outnumber the cores, but for one each") {
  const Communicator ranks = world();
  const Index alone = parallel::cores_for_this_rank(Communicator{MPI_COMM_SELF});
  const Index shared = parallel::cores_for_this_rank(ranks);
  CHECK(shared == std::max<Index>(1, alone / ranks.size()));
}

}  // namespace randdiag::testing
