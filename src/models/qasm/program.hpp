#pragma once

#include <string>
#include <vector>

#include "models/qasm/formula.hpp"
#include "models/qasm/limits.hpp"
#include "models/qasm/standard_gates.hpp"

// A circuit whose names are looked up and checked, but whose gates are not yet written out.
namespace randdiag::qasm {

struct Call {
  int line = 0;
  /// Null for a gate of the file, which has a place in Program::definitions.
  const StandardGate* standard = nullptr;
  int definition = 0;
  std::vector<Formula> arguments;
  /// The value that each of the first qubits must have, with a standard gate's own controls. A
  /// control commutes with a power, so their order is not kept.
  std::vector<bool> controls;
  /// In the order in which they act. inv is −1.
  std::vector<Formula> exponents;
  /// The sites, or in a definition the places among its qubits. Registers give several lists.
  std::vector<std::vector<int>> places;
};

struct Definition {
  std::vector<Call> body;
};

/// An input, or a value that depends on inputs.
struct Variable {
  std::string name;
  int line = 0;
  std::string type;
  /// Empty for an input.
  Formula value;
};

struct Program {
  int qubits = 0;
  /// Whether they are written $k, which leaves their number open.
  bool has_physical_qubits = false;
  /// Whether it defines cx as Qiskit does, which is a CNOT only by Qiskit's phase of U.
  bool is_from_qiskit = false;
  std::vector<Variable> variables;
  std::vector<Definition> definitions;
  std::vector<Call> calls;
  std::vector<std::string> notes;
};

/// Throws Failure::bad_input, with the line.
Program read_program(std::string_view text, double gate_limit = most_gates);

/// Throws Failure::bad_input unless a variable of this type can hold the value.
Number as_type(double value, std::string_view type, std::string_view name);

}  // namespace randdiag::qasm
