#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "randdiag/core/types.hpp"

namespace randdiag::models::qasm {

/// A gate of qelib1.inc, of stdgates.inc, or of Qiskit's library. Its phase is Qiskit's.
struct StandardGate {
  std::string_view name;
  int parameters;
  /// The first qubits are controls, and the others are targets. gphase has neither.
  int controls;
  int targets;
  /// The matrix on the targets, by rows.
  std::vector<Complex> (*entries)(std::span<const double> angles);
  /// The angle by which the specification's matrix is ahead of that. Null if they agree.
  double (*specified_phase)(std::span<const double> angles) = nullptr;
};

/// Null if there is none.
const StandardGate* find_standard_gate(std::string_view name);

}  // namespace randdiag::models::qasm
