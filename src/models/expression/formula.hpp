#pragma once

#include <string>
#include <vector>

// The formulas of drives and of OpenQASM. Each language says what the names and operations mean.
namespace randdiag::models {

/// In order: those without an operand, from `call` those with one, and from `add` those with two.
enum class Operation {
  number,
  name,
  time,
  call,
  negate,
  // What a drive's calls are resolved to, and a power whose exponent is the step's number.
  sin,
  cos,
  exp,
  sqrt,
  abs,
  sign,
  whole_power,
  add,
  subtract,
  multiply,
  divide,
  power,
};

struct Token {
  Operation operation = Operation::number;
  /// As it was written: the number, the name or the first character of the operator.
  std::string text;
  double number = 0;
  bool is_integer = false;
};

/// Operations follow their operands.
using Formula = std::vector<Token>;

/// The value of steps in that order, where `meaning(step, operands...)` gives that of each.
template <class Step, class Meaning>
auto value_of(const std::vector<Step>& steps, const Meaning& meaning) {
  std::vector<decltype(meaning(steps.front()))> stack;
  stack.reserve(steps.size());
  for (const Step& step : steps) {
    if (step.operation < Operation::call) {
      stack.push_back(meaning(step));
    } else if (step.operation < Operation::add) {
      stack.back() = meaning(step, stack.back());
    } else {
      const auto right = std::move(stack.back());
      stack.pop_back();
      stack.back() = meaning(step, stack.back(), right);
    }
  }
  return stack.back();
}

}  // namespace randdiag::models
