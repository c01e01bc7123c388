#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "basis/basis.hpp"
#include "circuits/terms.hpp"

namespace randdiag {

/// The block of a Hamiltonian in a sector, or all of it, by rows.
struct SparseHamiltonian {
  std::vector<long double> diagonal;
  /// The other entries. A row may have several for one column, which add.
  SparseRows hops;
  /// The spectrum lies between these.
  long double lowest = HUGE_VALL;
  long double highest = -HUGE_VALL;
};

/// A limit on the states outside a sector's support through which its steps are followed. Those of
/// orbits that cancel, as short ones do at most momenta, are far fewer.
inline Index most_passed_states(Index support) { return 3 * support + 1024; }

/// The bytes that it takes while it is built, as growing vectors may hold twice their entries.
inline double sparse_bytes(double rows, double entries) { return 32 * rows + 40 * entries; }

/// Nothing if `sum` leads out of the basis's sector by more than its own rounding.
std::optional<SparseHamiltonian> block_of(const Hamiltonian& sum, const Basis& basis);

/// Visits the states of the `chain` to which `sum` leads directly from those `from`.
void reach(const Hamiltonian& sum, const Basis& chain, std::span<const Index> from,
           const std::function<void(Index)>& visit);

}  // namespace randdiag
