#include "models/qasm/arithmetic.hpp"

#include <cmath>
#include <numbers>

#include "circuits/hamiltonian.hpp"
#include "models/request.hpp"

namespace randdiag::models::qasm {
namespace {

double sign_or_zero(double x) { return x == 0 ? 0 : std::copysign(1.0, x); }
double itself(double x) { return x; }

// Beside those of the two versions, these are the names that Qiskit writes.
const std::map<std::string_view, double (*)(double)> functions{
    {"sin", ::sin},     {"cos", ::cos},        {"tan", ::tan},     {"exp", ::exp},
    {"ln", ::log},      {"log", ::log},        {"sqrt", ::sqrt},   {"arcsin", ::asin},
    {"arccos", ::acos}, {"arctan", ::atan},    {"floor", ::floor}, {"ceiling", ::ceil},
    {"asin", ::asin},   {"acos", ::acos},      {"atan", ::atan},   {"abs", ::fabs},
    {"conj", itself},   {"sign", sign_or_zero}};

struct InQasm {
  const Values& variables;
  const Values& parameters;

  Number operator()(const Token& token) const {
    if (token.operation == Operation::number) return {token.number, token.is_integer};
    return (parameters.contains(token.text) ? parameters : variables).at(token.text);
  }

  Number operator()(const Token& token, Number x) const {
    if (token.operation == Operation::negate) return {-x.value, x.is_integer};
    const double value = functions.at(token.text)(x.value);
    if (!std::isfinite(value)) reject("{}({}) has no finite real value", token.text, x.value);
    return {value};
  }

  Number operator()(const Token& token, Number left, Number right) const {
    const double a = left.value;
    const double b = right.value;
    const bool are_integers = left.is_integer && right.is_integer;
    const auto result = [&](double value, std::string_view symbol) {
      if (!std::isfinite(value)) reject("{} {} {} has no finite real value", a, symbol, b);
      return Number{value, are_integers && value == std::floor(value)};
    };
    if (token.operation == Operation::add) return result(a + b, "+");
    if (token.operation == Operation::subtract) return result(a - b, "-");
    if (token.operation == Operation::multiply) return result(a * b, "*");
    if (token.operation == Operation::power) return result(std::pow(a, b), "to the power");
    const Number quotient = result(a / b, "/");
    // The language drops the remainder, but those who write pow(1/2) do not mean that.
    if (are_integers && !quotient.is_integer) {
      reject("{0}/{1} divides integers, which gives {2} in OpenQASM 3; write {0}.0/{1}, or {2}", a,
             b, std::trunc(quotient.value) + 0.0);
    }
    return quotient;
  }
};

}  // namespace

Number as_type(double value, std::string_view type, std::string_view name) {
  const bool is_integer = type.ends_with("int");
  if ((is_integer && value != std::floor(value)) || (type == "uint" && value < 0)) {
    reject("{} has the type {}, which cannot hold {}", in_quotes(name), type, value);
  }
  return {value, is_integer};
}

void require_function(std::string_view name) {
  if (functions.contains(name)) return;
  std::vector<std::string> names;
  names.reserve(functions.size());
  for (const auto& function : functions) names.emplace_back(function.first);
  reject("there is no function {}: the functions are {}", in_quotes(name), listed(names));
}

std::optional<double> built_in_constant(std::string_view name) {
  if (name == "pi" || name == "π") return std::numbers::pi;
  if (name == "tau" || name == "τ") return 2 * std::numbers::pi;
  if (name == "euler" || name == "ℇ") return std::numbers::e;
  return std::nullopt;
}

Number evaluate(const Formula& formula, const Values& variables, const Values& parameters) {
  const Number number = value_of(formula, InQasm{variables, parameters});
  circuits::require_moderate(number.value, "the value");
  return number;
}

}  // namespace randdiag::models::qasm
