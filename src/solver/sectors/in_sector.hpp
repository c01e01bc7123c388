#pragma once

#include <memory>

#include "basis/operator.hpp"

// Both calls are collective, and throw the same error on every rank.
namespace randdiag {

/// The block of `host` in the sector of `basis`. Throws Failure::bad_input, with the size of the
/// leak, unless the host conserves that sector.
std::unique_ptr<Operator> in_sector(std::shared_ptr<const Operator> host, const Basis& basis);

/// The OperatorFacts::parts that a solve of `a` by sectors will find.
std::vector<PartFacts> parts_to_solve(const Operator& a);

}  // namespace randdiag
