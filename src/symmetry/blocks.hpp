#pragma once

#include <span>
#include <vector>

#include "basis/operator.hpp"

namespace randdiag::symmetry {

/// The diagonal blocks that a reordering of the basis gives `a`, if entries up to `negligible`
/// count as zero. With `units`, that is relative to the larger unit of an entry's two states. Each
/// block has its states ascending, and they are ordered by their lowest. An operator that applies
/// directly is applied a few times for each block. Collective, with the result on every rank.
std::vector<std::vector<Index>> blocks_of(const Operator& a, double negligible,
                                          std::span<const double> units = {});

}  // namespace randdiag::symmetry
