#pragma once

#include <string>
#include <vector>

#include "randdiag/matrix/operator.hpp"

// Level statistics mean nothing across symmetry sectors. These calls look for sectors without any
// eigenvector. They are collective, with the result on every rank.
namespace randdiag {

/// The sizes, largest first, of the diagonal blocks that a reordering of the basis gives `a`, if
/// entries up to `negligible` count as zero. O(n²/ranks).
std::vector<Index> block_sizes(const Matrix& a, double negligible);

/// Words such as "commutes with the reflection of the chain" for each symmetry found: blocks, and
/// for n = 2ᴸ the spin flips, the reflection and the translations. `error` is the relative noise
/// of `a`. Unless there may be blocks, it costs one product of `a` with a few columns.
std::vector<std::string> find_symmetries(const Operator& a, double error);

}  // namespace randdiag
