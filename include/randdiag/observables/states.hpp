#pragma once

#include <span>
#include <vector>

#include "randdiag/matrix/matrix.hpp"
#include "randdiag/spins/pauli.hpp"

namespace randdiag {

/// What to measure in each state. The entropy and Pauli strings need 2ᴸ entries.
struct StateRequest {
  bool entropy = false;
  bool ipr = false;
  std::vector<PauliString> paulis;
};

/// One value for each state; empty where it was not asked for.
struct StateObservables {
  /// Von Neumann entropy of the first ⌊L/2⌋ sites, with the natural logarithm.
  std::vector<double> entropy;
  /// Σ|uᵢ|⁴
  std::vector<double> ipr;
  /// For each Pauli string, ⟨u|P|u⟩.
  std::vector<std::vector<double>> expectations;
};

/// Measures each column of `states`, a unit vector, in one pass. Collective, with the result on
/// every rank.
StateObservables measure_states(const Matrix& states, const StateRequest& request);

}  // namespace randdiag
