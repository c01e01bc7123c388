#pragma once

#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "basis/basis.hpp"
#include "circuits/hamiltonian.hpp"

namespace randdiag::circuits {

/// The block of a Hamiltonian in a sector, or all of it, by rows.
struct HamiltonianBlock {
  std::vector<long double> diagonal;
  /// The other entries are in one of these two. A row may have several for one column, which add.
  SparseRows hops;
  PauliSum strings;
  /// The spectrum lies between these.
  long double lowest = HUGE_VALL;
  long double highest = -HUGE_VALL;

  [[nodiscard]] bool is_diagonal() const { return hops.entries.empty() && strings.empty(); }
};

/// Whether its block has `strings`: for those alone, on a whole chain of three spins or more.
inline bool needs_no_table(const Hamiltonian& sum, const Basis& basis) {
  return sum.has_paulis_alone() && basis.sector() == nullptr && basis.size() >= 8;
}

/// A limit on the states outside a sector's support through which its steps are followed. Those of
/// orbits that cancel, as short ones do at most momenta, are far fewer.
inline Index most_passed_states(Index support) { return 3 * support + 1024; }

/// The bytes that it takes while it is built, as growing vectors may hold twice their entries.
inline double sparse_bytes(double rows, double entries) { return 32 * rows + 40 * entries; }

/// Nothing if `sum` leads out of the basis's sector by more than its own rounding.
std::optional<HamiltonianBlock> block_of(const Hamiltonian& sum, const Basis& basis);

/// Visits the states of the `chain` to which `sum` leads directly from those `from`.
void reach(const Hamiltonian& sum, const Basis& chain, std::span<const Index> from,
           const std::function<void(Index)>& visit);

}  // namespace randdiag::circuits
