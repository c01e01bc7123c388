#pragma once

#include <algorithm>
#include <cmath>

#include "randdiag/core/types.hpp"

namespace randdiag::matrix {

/// One axis of a block-cyclic layout, seen from one process: no storage and no MPI.
/// The first block is on process 0.
struct Axis {
  Index size = 0;
  Index block = 1;
  int processes = 1;
  int process = 0;

  /// The same axis, seen from another process.
  [[nodiscard]] constexpr Axis seen_from(int other) const {
    return {size, block, processes, other};
  }
  [[nodiscard]] constexpr int owner(Index global) const {
    return static_cast<int>(global / block % processes);
  }
  [[nodiscard]] constexpr bool owns(Index global) const { return owner(global) == process; }

  /// How many indices below `global` this process owns: the local index of `global`, if owned.
  [[nodiscard]] constexpr Index to_local(Index global) const {
    const Index cycle = block * processes;
    return global / cycle * block + std::clamp<Index>(global % cycle - process * block, 0, block);
  }
  [[nodiscard]] constexpr Index to_global(Index local) const {
    return (local / block * processes + process) * block + local % block;
  }
  /// The local indices of the owned part of `global`.
  [[nodiscard]] constexpr Range to_local(Range global) const {
    const Index first = to_local(global.first);
    return {first, to_local(global.end()) - first};
  }
  [[nodiscard]] constexpr Index local_size() const { return to_local(size); }

  /// Calls visit(global, local, length) for each owned run of consecutive indices in `global`.
  template <class Visit>
  constexpr void for_each_run(Range global, Visit visit) const {
    const Range owned = to_local(global);
    for (Index local = owned.first; local < owned.end();) {
      const Index length = std::min(block - local % block, owned.end() - local);
      visit(to_global(local), local, length);
      local += length;
    }
  }
};

/// At least the rows or columns of the process that has the most, in whole blocks. In doubles, so
/// that any request can be priced.
inline double largest_share(double length, Index block, int processes) {
  const auto width = static_cast<double>(block);
  return std::min(length, std::ceil(length / (width * processes)) * width);
}

/// A rectangle of a matrix, in global indices.
struct Region {
  Range rows;
  Range columns;
};

}  // namespace randdiag::matrix

namespace randdiag {
using matrix::Region;
}  // namespace randdiag
