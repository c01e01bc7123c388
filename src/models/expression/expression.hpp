#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "models/expression/signal.hpp"
#include "models/model.hpp"

namespace randdiag::models {

/// A number, or arithmetic such as "pi/2 - h(site)", parsed once.
class Expression {
 public:
  Expression(double number = 0) : formula_{{.number = number}} {}
  /// Throws Failure::bad_input.
  static Expression parse(std::string_view text);

  /// Whether it was written in quotes.
  [[nodiscard]] bool is_text() const { return is_text_; }
  [[nodiscard]] bool mentions(std::string_view name) const;
  [[nodiscard]] const Formula& formula() const { return formula_; }

 private:
  Formula formula_;
  bool is_text_ = false;
};

/// The names that an expression may use. They hide pi and the built-in functions, so that a new
/// built-in name cannot change the meaning of an old file.
struct Scope {
  Parameters values;
  std::map<std::string, std::function<double(double)>> functions;
  /// The value of `site`, unless a name above hides it.
  std::optional<double> site;

  [[nodiscard]] bool defines(const std::string& name) const {
    return values.contains(name) || functions.contains(name);
  }
};

/// Whether `word` can stand for a value in an expression.
bool is_name(std::string_view word);

/// A finite value within the bounds of require_moderate. Throws Failure::bad_input.
double evaluate(const Expression& expression, const Scope& scope);

/// As evaluate, for a whole number from `lowest` to `highest`.
int evaluate_whole(const Expression& expression, const Scope& scope, int lowest, int highest);

/// As evaluate, where `t` is the time unless the scope hides it.
Signal evaluate_in_time(const Expression& expression, const Scope& scope);

}  // namespace randdiag::models
