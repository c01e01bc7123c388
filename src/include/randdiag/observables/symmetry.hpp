#pragma once

#include <optional>
#include <string>
#include <vector>

#include "randdiag/basis/operator.hpp"

// Level statistics mean nothing across symmetry sectors. These calls look for sectors without any
// eigenvector. Those that take an operator are collective, with the result on every rank.
namespace randdiag {

struct Symmetry {
  enum class Kind { blocks, flip, signed_flip, reflection, reflected_flip, translation };

  Kind kind;
  /// For a translation, the sites by which it moves.
  int shift = 0;
  /// For blocks, their sizes, largest first.
  std::vector<Index> sizes;
};

/// The sizes, largest first, of the diagonal blocks that a reordering of the basis gives `a`, if
/// entries up to `negligible` count as zero. O(n²/ranks).
std::vector<Index> block_sizes(const Operator& a, double negligible);

/// Blocks, and for spins the flips, the reflection and the shortest translation. `error` is the
/// relative noise of `a`. Unless there may be blocks, it applies `a` to only a few states.
std::vector<Symmetry> find_symmetries(const Operator& a, double error);

/// Such as "commutes with the reflection of the chain".
std::string describe(const Symmetry& symmetry);

/// For level statistics, if `a` has any.
std::optional<std::string> symmetry_warning(const Operator& a, double error);

}  // namespace randdiag
