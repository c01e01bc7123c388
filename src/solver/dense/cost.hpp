#pragma once

#include "solver/route.hpp"

namespace randdiag::solver {

/// The fastest way through the dense method that fits, or else the leanest.
Route dense_route(const OperatorFacts& facts, const Options& options, const Resources& resources);

}  // namespace randdiag::solver
