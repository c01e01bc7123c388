#include <dlfcn.h>

#include "linalg/blas_runtime.hpp"
#include "parallel/threads.hpp"
#include "support/catch.hpp"
#include "support/matrices.hpp"

namespace randdiag::testing {

TEST_CASE("ranks that share cores are limited for a while, and get their threads back") {
  auto* get = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_num_threads"));
  auto* set = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
  if (get == nullptr || set == nullptr) {
    WARN("needs OpenBLAS");
    return;
  }
  const int cores = cores_for_this_rank(world());
  const int before = get();
  set(cores + 1);
  const int callers = get();
  {
    const BlasThreadLimit limit{world()};
    CHECK(get() == (world().size() == 1 ? callers : std::min(callers, cores)));
  }
  CHECK(get() == callers);
  set(before);
}

}  // namespace randdiag::testing
