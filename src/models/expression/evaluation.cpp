#include <algorithm>
#include <cmath>
#include <numbers>

#include "models/expression/expression.hpp"
#include "models/request.hpp"

namespace randdiag {
namespace {

const std::map<std::string, Operation>& built_in_functions() {
  static const std::map<std::string, Operation> functions{
      {"abs", Operation::abs},   {"cos", Operation::cos}, {"exp", Operation::exp},
      {"sign", Operation::sign}, {"sin", Operation::sin}, {"sqrt", Operation::sqrt}};
  return functions;
}

class Evaluator {
 public:
  Evaluator(const Scope& scope, bool knows_time) : scope_{scope}, knows_time_{knows_time} {}

  Signal run(const Expression& expression) {
    for (const Expression::Token& token : expression.postfix()) stack_.push_back(result_of(token));
    Signal value = take();
    require_moderate(value.offset, "the value");
    if (!value.is_constant()) require_moderate(value.factor, "the amplitude");
    return value;
  }

 private:
  Signal take() {
    Signal top = std::move(stack_.back());
    stack_.pop_back();
    return top;
  }

  Signal result_of(const Expression::Token& token) {
    if (token.operation == Operation::number) return {token.number};
    if (token.operation == Operation::name) return named(token.name);
    const Signal last = take();
    if (token.operation == Operation::call) return called(token.name, last);
    if (token.operation == Operation::negate) return transformed(token.operation, last);
    return combined(token.operation, take(), last);
  }

  [[nodiscard]] Signal named(const std::string& name) const {
    if (scope_.values.contains(name) && !scope_.functions.contains(name)) {
      return {scope_.values.at(name)};
    }
    if (scope_.functions.contains(name) || built_in_functions().contains(name)) {
      reject("{0} needs an argument, as in {0}(site) or {0}(0)", name);
    }
    if (name == "pi") return {std::numbers::pi};
    if (name == "site" && scope_.site) return {*scope_.site};
    if (name == "t" && knows_time_) return {0, 1, {{Operation::time}}};
    refuse_unknown(name);
  }

  [[nodiscard]] Signal called(const std::string& name, const Signal& argument) const {
    if (scope_.functions.contains(name)) {
      if (!argument.is_constant()) reject("the argument of {}() cannot depend on t", name);
      return {scope_.functions.at(name)(argument.offset)};
    }
    if (!scope_.values.contains(name) && built_in_functions().contains(name)) {
      return transformed(built_in_functions().at(name), argument);
    }
    static_cast<void>(named(name));
    reject("{0} is not a function; for a product, write {0}*(...)", name);
  }

  [[noreturn]] void refuse_unknown(const std::string& name) const {
    std::vector<std::string> known;
    if (knows_time_) known.emplace_back("t");
    if (scope_.site) known.emplace_back("site");
    for (const auto& value : scope_.values) known.push_back(value.first);
    for (const auto& function : scope_.functions) known.push_back(function.first + "()");
    known.emplace_back("pi");
    for (const auto& function : built_in_functions()) known.push_back(function.first + "()");
    reject("{} is not among the \"parameters\"{}; the names known here are {}", in_quotes(name),
           name == "t" ? ", and only a term's coefficient can depend on time" : "", listed(known));
  }

  const Scope& scope_;
  bool knows_time_;
  std::vector<Signal> stack_;
};

}  // namespace

bool Expression::mentions(std::string_view name) const {
  return std::ranges::find(postfix_, name, &Token::name) != postfix_.end();
}

double evaluate(const Expression& expression, const Scope& scope) {
  return Evaluator{scope, false}.run(expression).offset;
}

int evaluate_whole(const Expression& expression, const Scope& scope, int lowest, int highest) {
  const double value = evaluate(expression, scope);
  if (value != std::floor(value) || value < lowest || value > highest) {
    reject("expected a whole number from {} to {}, not {}", lowest, highest, value);
  }
  return static_cast<int>(value);
}

Signal evaluate_in_time(const Expression& expression, const Scope& scope) {
  return Evaluator{scope, true}.run(expression);
}

}  // namespace randdiag
