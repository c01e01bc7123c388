#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "models/expression/formula.hpp"

// The syntax of OpenQASM 2 and 3 together. All views point into the text, and a formula that was
// left out is empty.
namespace randdiag::models::qasm {

/// q, $3, q[1], q[{0, 2}], q[0:4] or q[0:2:4]
struct Operand {
  std::string_view name;
  std::vector<Formula> indices;
  bool is_range = false;
  bool is_set = false;
};

/// ctrl, negctrl, inv or pow
struct Modifier {
  std::string_view name;
  Formula argument;
};

struct Position {
  const char* next = nullptr;
  int line = 1;
};

struct Statement {
  enum class Kind {
    version,   ///< OPENQASM name;
    include,   ///< include "name";
    qubits,    ///< qubit[size] name;
    bits,      ///< bit[size] name = measure operands;
    variable,  ///< const type[size] name = arguments; or input type[size] name;
    gate,      ///< gate name(parameters) qubits {
    loop,      ///< for type[size] operand in [indices] {
    box,       ///< box[...] {
    end,       ///< }
    opaque,    ///< opaque name(parameters) qubits;
    call,      ///< modifiers @ name(arguments) operands;
    measure,   ///< name = measure operands;
    barrier,   ///< barrier operands;
    delay,     ///< delay[...] operands;
  };
  Kind kind = Kind::call;
  /// Where it begins.
  int line = 0;
  Position after;
  std::string_view name;
  std::string_view type;
  Formula size;
  std::vector<std::string_view> parameters;
  std::vector<std::string_view> qubits;
  std::vector<Modifier> modifiers;
  std::vector<Formula> arguments;
  std::vector<Operand> operands;
};

/// Whether a drive file is meant as OpenQASM, however faulty. `is_named_so` counts unless it begins
/// as JSON does. Throws Failure::bad_input if it holds nothing but comments.
bool is_openqasm(std::string_view text, bool is_named_so);

/// Visits the statements in turn, and goes on from the position that `visit` gives, if any. Its own
/// errors and those of `visit` get the line in front.
void parse_statements(std::string_view text,
                      const std::function<std::optional<Position>(const Statement&)>& visit);

}  // namespace randdiag::models::qasm
