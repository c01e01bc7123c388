#pragma once

#include <functional>
#include <vector>

#include "randdiag/core/types.hpp"

namespace randdiag {

/// One library's thread count.
struct ThreadControl {
  std::function<Index()> get;
  std::function<void(Index)> set;
};

/// One for each threaded library in the process. The first tells the BLAS's count.
const std::vector<ThreadControl>& thread_controls();

bool is_openblas_on_openmp();

}  // namespace randdiag
