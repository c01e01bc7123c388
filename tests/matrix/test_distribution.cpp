#include "matrix/distribution.hpp"
#include "support/catch.hpp"

using namespace randdiag;

TEST_CASE("an axis agrees with dealing blocks by hand") {
  for (const Index size : {0, 1, 5, 37}) {
    for (const Index block : {1, 3, 40}) {
      for (const int processes : {1, 2, 7}) {
        std::vector<Index> dealt(processes);
        for (Index global = 0; global < size; ++global) {
          const matrix::Axis axis{size, block, processes,
                                  static_cast<int>(global / block % processes)};
          CHECK(axis.owns(global));
          CHECK(axis.to_local(global) == dealt[axis.process]);
          CHECK(axis.to_global(dealt[axis.process]++) == global);
        }
        for (int process = 0; process < processes; ++process) {
          CHECK(matrix::Axis{size, block, processes, process}.local_size() == dealt[process]);
        }
      }
    }
  }
}

TEST_CASE("runs cover the owned part of a range") {
  const matrix::Axis axis{30, 4, 3, 1};
  std::vector<Index> found;
  axis.for_each_run({5, 24}, [&](Index global, Index local, Index length) {
    found.insert(found.end(), {global, local, length});
  });
  CHECK(found == std::vector<Index>{5, 1, 3, 16, 4, 4, 28, 8, 1});
}
