#pragma once

#include <memory>
#include <string>
#include <vector>

#include "circuits/gate.hpp"
#include "models/model.hpp"
#include "models/qasm/arithmetic.hpp"
#include "models/qasm/standard_gates.hpp"

// A circuit whose names are looked up and checked, but whose gates are not yet written out.
namespace randdiag::models::qasm {

/// Once definitions, registers and powers are written out. Every rank holds them all.
inline constexpr double most_gates = 1e6;
void require_few_gates(double gates, double limit);

struct Definition;

struct Call {
  int line = 0;
  /// One of these two is null.
  const StandardGate* standard = nullptr;
  std::shared_ptr<const Definition> definition;
  std::vector<Formula> arguments;
  /// The value that each of the first qubits must have, with a standard gate's own controls. A
  /// control commutes with a power, so their order is not kept.
  std::vector<bool> controls;
  /// In the order in which they act. inv is −1.
  std::vector<Formula> exponents;
  /// The sites, or in a definition the places among its qubits. Registers give several lists.
  std::vector<std::vector<int>> places;
};

/// The place of each name in a list.
using Places = std::map<std::string, int, std::less<>>;

struct Definition {
  std::string name;
  int line = 0;
  Places parameters;
  Places qubits;
  std::vector<Call> body;
  bool is_opaque = false;
  bool uses_parameters = false;
  /// The calls that one call of it comes to, with itself.
  double gates = 1;
  int depth = 0;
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
  std::vector<Call> calls;
  std::vector<std::string> notes;
};

/// Throws Failure::bad_input, with the line.
Program read_program(std::string_view text, double gate_limit = most_gates);

/// The circuit as one fused gate or more, with its global phase, for these values of its variables.
/// Throws Failure::bad_input, with the line; also if it needs a convention, and none is known.
std::vector<circuits::Gate> expand(const Program& program, const Values& variables,
                                   std::optional<QasmConvention> convention,
                                   double gate_limit = most_gates);

}  // namespace randdiag::models::qasm
