#include <algorithm>
#include <atomic>

#include "basis/function_operator.hpp"
#include "basis/probing.hpp"
#include "solver/check/check.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"
#include "symmetry/search.hpp"

using namespace randdiag;
using namespace randdiag::testing;

TEST_CASE("only rank 0 probes an operator that it can apply, and all ranks learn the outcome") {
  std::atomic<int> calls = 0;
  const auto flip = [&](View<Complex> columns) {
    ++calls;
    for (Index j = 0; j < columns.columns; ++j) std::ranges::reverse(columns.column(j));
  };
  const basis::FunctionOperator a{Grid{MPI_COMM_WORLD}, basis::FunctionOperator::facts_of(64),
                                  flip};
  const solver::Assessment found = solver::assess(a);
  CHECK(found.structure == Structure::real_symmetric);
  CHECK(found.distance_from_unitary < 1e-14);
  const auto warning = symmetry::symmetry_warning(a, 0, {.levels = true});
  CHECK(warning.value_or("").find("falls into 32 blocks") != std::string::npos);
  CHECK((calls > 0) == world().is_root());
}

TEST_CASE("a probe that fails on rank 0 fails on all") {
  const basis::FunctionOperator a{Grid{MPI_COMM_WORLD}, basis::FunctionOperator::facts_of(8),
                                  [](View<Complex> columns) { columns(0, 0) = NAN; }};
  CHECK(fails_with(Failure::bad_input, "NaN", [&] { solver::assess(a); }));
}
