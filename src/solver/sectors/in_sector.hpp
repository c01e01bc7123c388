#pragma once

#include <memory>

#include "basis/operator.hpp"

namespace randdiag {

/// The block of `host` in the sector of `basis`. Collective. Throws Failure::bad_input on every
/// rank, with the size of the leak, unless the host conserves that sector.
std::unique_ptr<Operator> in_sector(std::shared_ptr<const Operator> host, const Basis& basis);

}  // namespace randdiag
