#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "randdiag/basis/basis.hpp"
#include "randdiag/circuits/hamiltonian.hpp"

namespace randdiag {

/// The block of a Hamiltonian in a sector, by rows.
struct SparseHamiltonian {
  std::vector<long double> diagonal;
  /// The other entries. A row may have several for one column, which add.
  std::vector<Index> starts{0};
  std::vector<std::int32_t> columns;
  std::vector<Complex> entries;
  /// The spectrum lies between these.
  long double lowest = HUGE_VALL;
  long double highest = -HUGE_VALL;
};

/// A limit on the states outside a sector's support through which its steps are followed. Those of
/// orbits that cancel, as short ones do at most momenta, are far fewer.
inline Index most_passed_states(Index support) { return 3 * support + 1024; }

/// Nothing if `sum` leads out of the sector by more than its own rounding.
std::optional<SparseHamiltonian> block_of(const PauliSum& sum, const Basis& basis);

/// Visits the states to which `sum` leads directly from those `from`.
void reach(const PauliSum& sum, std::span<const Index> from,
           const std::function<void(Index)>& visit);

}  // namespace randdiag
