#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "randdiag/core/types.hpp"

namespace randdiag::qasm {

/// A gate of qelib1.inc, with Qiskit's additions, or of stdgates.inc. Its phase is Qiskit's.
struct StandardGate {
  std::string_view name;
  int parameters;
  /// The first qubits are controls, and the others are targets. gphase has neither.
  int controls;
  int targets;
  /// The matrix on the targets, by rows.
  std::vector<Complex> (*entries)(std::span<const double> angles);
};

/// Null if there is none.
const StandardGate* find_standard_gate(std::string_view name);

}  // namespace randdiag::qasm
