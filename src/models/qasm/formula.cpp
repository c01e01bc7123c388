#include "models/qasm/formula.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "models/request.hpp"

namespace randdiag::qasm {
namespace {

struct Function {
  std::string_view name;
  double (*value)(double);
};

// Beside those of the two versions, these are the names that Qiskit writes.
constexpr std::array<Function, 18> functions{{
    {"sin", [](double x) { return std::sin(x); }},
    {"cos", [](double x) { return std::cos(x); }},
    {"tan", [](double x) { return std::tan(x); }},
    {"exp", [](double x) { return std::exp(x); }},
    {"ln", [](double x) { return std::log(x); }},
    {"log", [](double x) { return std::log(x); }},
    {"sqrt", [](double x) { return std::sqrt(x); }},
    {"arcsin", [](double x) { return std::asin(x); }},
    {"arccos", [](double x) { return std::acos(x); }},
    {"arctan", [](double x) { return std::atan(x); }},
    {"floor", [](double x) { return std::floor(x); }},
    {"ceiling", [](double x) { return std::ceil(x); }},
    {"asin", [](double x) { return std::asin(x); }},
    {"acos", [](double x) { return std::acos(x); }},
    {"atan", [](double x) { return std::atan(x); }},
    {"abs", [](double x) { return std::abs(x); }},
    {"conj", [](double x) { return x; }},
    {"sign", [](double x) { return x == 0 ? 0 : std::copysign(1.0, x); }},
}};

Number function_value(const Function& function, double x) {
  const double value = function.value(x);
  if (!std::isfinite(value)) reject("{}({}) has no finite real value", function.name, x);
  return {value};
}

Number combined(Term::Kind operation, Number left, Number right) {
  const double a = left.value;
  const double b = right.value;
  const bool are_integers = left.is_integer && right.is_integer;
  const auto result = [&](double value, std::string_view symbol) {
    if (!std::isfinite(value)) reject("{} {} {} has no finite real value", a, symbol, b);
    return Number{value, are_integers && value == std::floor(value)};
  };
  if (operation == Term::Kind::add) return result(a + b, "+");
  if (operation == Term::Kind::subtract) return result(a - b, "-");
  if (operation == Term::Kind::multiply) return result(a * b, "*");
  if (operation == Term::Kind::power) return result(std::pow(a, b), "to the power");
  const Number quotient = result(a / b, "/");
  // The language drops the remainder, but those who write pow(1/2) do not mean that.
  if (are_integers && !quotient.is_integer) {
    reject("{0}/{1} divides integers, which gives {2} in OpenQASM 3; write {0}.0/{1}, or {2}", a, b,
           std::trunc(quotient.value) + 0.0);
  }
  return quotient;
}

}  // namespace

int function_index(std::string_view name) {
  const auto* found = std::ranges::find(functions, name, &Function::name);
  if (found != functions.end()) return static_cast<int>(found - functions.begin());
  std::vector<std::string> names;
  names.reserve(functions.size());
  for (const Function& function : functions) names.emplace_back(function.name);
  reject("there is no function {}: the functions are {}", in_quotes(name), listed(names));
}

std::optional<double> built_in_constant(std::string_view name) {
  if (name == "pi" || name == "π") return std::numbers::pi;
  if (name == "tau" || name == "τ") return 2 * std::numbers::pi;
  if (name == "euler" || name == "ℇ") return std::numbers::e;
  return std::nullopt;
}

bool is_constant(const Formula& formula) {
  return std::ranges::none_of(formula, [](const Term& term) {
    return term.kind == Term::Kind::variable || term.kind == Term::Kind::parameter;
  });
}

Number value_of(const Formula& formula, std::span<const Number> variables,
                std::span<const double> parameters) {
  std::vector<Number> stack;
  for (const Term& term : formula) {
    switch (term.kind) {
      case Term::Kind::number:
        stack.push_back(term.number);
        break;
      case Term::Kind::variable:
        stack.push_back(variables[term.index]);
        break;
      case Term::Kind::parameter:
        stack.push_back({parameters[term.index]});
        break;
      case Term::Kind::function:
        stack.back() = function_value(functions.at(term.index), stack.back().value);
        break;
      case Term::Kind::negate:
        stack.back().value = -stack.back().value;
        break;
      default:
        const Number right = stack.back();
        stack.pop_back();
        stack.back() = combined(term.kind, stack.back(), right);
    }
  }
  require_moderate(stack.back().value, "the value");
  return stack.back();
}

}  // namespace randdiag::qasm
