#pragma once

#include <vector>

#include "randdiag/basis/operator.hpp"

namespace randdiag {

/// The diagonal blocks that a reordering of the basis gives `a`, if entries up to `negligible`
/// count as zero. Each has its states ascending, and they are ordered by their lowest. An operator
/// that applies directly is applied a few times for each block. Collective, with the result on
/// every rank.
std::vector<std::vector<Index>> blocks_of(const Operator& a, double negligible);

}  // namespace randdiag
