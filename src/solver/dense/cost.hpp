#pragma once

#include "solver/route.hpp"

namespace randdiag {

/// The fastest way through the dense method that fits, or else the leanest.
Route dense_route(const OperatorFacts& facts, const Options& options, const Resources& resources);

}  // namespace randdiag
