#pragma once

#include <memory>

#include "randdiag/models/model.hpp"

// The built-in circuits, from all of their parameters, checked. Collective.
namespace randdiag {

std::unique_ptr<Operator> build_floquet(const Grid& grid, const ModelFacts& facts, RandomKey key);
std::unique_ptr<Operator> build_kicked_ising(const Grid& grid, const ModelFacts& facts,
                                             RandomKey key);

}  // namespace randdiag
