#pragma once

#include <algorithm>
#include <cmath>

#include "randdiag/core/types.hpp"

namespace randdiag {

/// The error at which recovery starts, relative to the norm: a little below Schur's.
inline double rounding_goal(Index n) {
  return std::max(4e-15, 1.7 * std::sqrt(static_cast<double>(n)) * machine_epsilon);
}

}  // namespace randdiag
