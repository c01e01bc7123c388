#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <variant>

#include "randdiag/models/model.hpp"

namespace randdiag {

/// A number, or arithmetic such as "pi/2 - h(site)".
using Expression = std::variant<double, std::string>;

/// The names that an expression may use. They hide pi and the built-in functions, so that a new
/// built-in name cannot change the meaning of an old file.
struct Scope {
  Parameters values;
  std::map<std::string, std::function<double(double)>> functions;
  /// The value of `site`, unless a name above hides it.
  std::optional<double> site;
};

/// Whether `word` can stand for a value in an expression.
bool is_name(std::string_view word);

/// A finite value within the bounds of require_moderate. Throws Failure::bad_input.
double evaluate(const Expression& expression, const Scope& scope);

/// As evaluate, for a whole number from `lowest` to `highest`.
int evaluate_whole(const Expression& expression, const Scope& scope, int lowest, int highest);

}  // namespace randdiag
