#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace randdiag::qasm {

struct Number {
  double value = 0;
  /// Whether it has an integer type, which only OpenQASM 3 knows.
  bool is_integer = false;
};

struct Term {
  enum class Kind : std::uint8_t {
    number,
    variable,
    parameter,
    function,
    negate,
    add,
    subtract,
    multiply,
    divide,
    power,
  };
  Kind kind = Kind::number;
  /// Of a variable of the file, a parameter of the enclosing gate, or a function.
  int index = 0;
  Number number;
};

/// An expression whose names have been looked up. Operations follow their operands.
using Formula = std::vector<Term>;

/// The index of a function, such as sin. Throws Failure::bad_input if there is none.
int function_index(std::string_view name);

/// Such as pi.
std::optional<double> built_in_constant(std::string_view name);

/// Whether it needs no variables and no parameters.
bool is_constant(const Formula& formula);

/// Throws Failure::bad_input for a step that has no real value, or one that readers disagree on.
Number value_of(const Formula& formula, std::span<const Number> variables = {},
                std::span<const double> parameters = {});

}  // namespace randdiag::qasm
