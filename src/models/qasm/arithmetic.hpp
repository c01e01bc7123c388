#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "models/expression/formula.hpp"

// What a formula means in OpenQASM. The calls throw Failure::bad_input.
namespace randdiag::models::qasm {

struct Number {
  double value = 0;
  /// Whether it has an integer type, which only OpenQASM 3 knows.
  bool is_integer = false;
};
using Values = std::map<std::string, Number, std::less<>>;

/// Refuses a value that a variable of this type cannot hold.
Number as_type(double value, std::string_view type, std::string_view name);

void require_function(std::string_view name);

/// Such as pi.
std::optional<double> built_in_constant(std::string_view name);

/// The `parameters` of the enclosing gate hide the `variables` of the file. Refuses a step that has
/// no real value, or one that readers disagree on.
Number evaluate(const Formula& formula, const Values& variables = {},
                const Values& parameters = {});

}  // namespace randdiag::models::qasm
