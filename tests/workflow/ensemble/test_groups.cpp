#include <algorithm>

#include "support/catch.hpp"
#include "support/matrices.hpp"
#include "workflow/ensemble/groups.hpp"

using namespace randdiag;
using namespace randdiag::testing;

namespace {

using Shares = std::vector<std::pair<int, Index>>;

/// The groups and the tasks of each stage.
Shares layout_of(const std::vector<workflow::SizeClass>& classes, int ranks, bool spread = true) {
  Shares layout;
  Index next = 0;
  for (const workflow::Stage& stage : workflow::stages_for(classes, ranks, spread)) {
    CHECK(stage.tasks.first == next);
    next = stage.tasks.end();
    layout.emplace_back(stage.groups, stage.tasks.size);
  }
  return layout;
}

}  // namespace

TEST_CASE("groups are as small as memory allows, and the last large matrices spread out") {
  CHECK(layout_of({{512, 50}, {256, 51}}, 8) == Shares{{8, 101}});
  CHECK(layout_of({{4096, 3}}, 64) == Shares{{3, 3}});
  CHECK(layout_of({{4096, 3}}, 64, false) == Shares{{64, 3}});
  CHECK(layout_of({{65536, 9, 16}, {4096, 127}, {256, 5}}, 64) ==
        Shares{{4, 8}, {1, 1}, {64, 132}});
  CHECK(layout_of({}, 4).empty());
}

TEST_CASE("realizations arrive whole on rank 0") {
  const int rank = world().rank();
  const auto sample = [](int owner) {
    workflow::Realization one{owner, {~0ULL, 2}, 3, 1e-15, {0.1, -1.0 * owner}};
    one.warnings = {"", std::string(owner, 'x')};
    if (owner % 2 == 1) one.integration_error = 1e-11 * owner;
    return one;
  };
  const std::vector<workflow::Realization> all =
      workflow::gather(world(), std::vector(rank, sample(rank)));
  CHECK(std::ssize(all) == (rank == 0 ? world().size() * (world().size() - 1) / 2 : 0));
  for (const workflow::Realization& one : all) {
    const workflow::Realization expected = sample(static_cast<int>(one.point));
    CHECK(one.key.seed == expected.key.seed);
    CHECK(one.values == expected.values);
    CHECK(one.warnings == expected.warnings);
    CHECK(one.integration_error == expected.integration_error);
  }
}
