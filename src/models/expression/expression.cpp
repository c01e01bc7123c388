#include "models/expression/expression.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "circuits/hamiltonian.hpp"
#include "core/text.hpp"
#include "models/expression/grammar.hpp"
#include "models/request.hpp"

namespace randdiag::models {
namespace {

[[noreturn]] void expected_before(std::string_view what, std::string_view rest) {
  reject("expected {} {}", what, rest.empty() ? "at the end" : "before " + in_quotes(rest));
}

const std::map<std::string, Operation> built_in_functions{
    {"abs", Operation::abs},   {"cos", Operation::cos}, {"exp", Operation::exp},
    {"sign", Operation::sign}, {"sin", Operation::sin}, {"sqrt", Operation::sqrt}};

/// What the tokens of a formula mean in a drive.
struct InDrive {
  const Scope& scope;
  bool knows_time;

  Signal operator()(const Token& token) const {
    return token.operation == Operation::name ? named(token.text) : Signal{token.number};
  }
  Signal operator()(const Token& token, const Signal& operand) const {
    if (token.operation == Operation::call) return called(token.text, operand);
    return transformed(token.operation, operand);
  }
  Signal operator()(const Token& token, const Signal& left, const Signal& right) const {
    return combined(token.operation, left, right);
  }

  [[nodiscard]] Signal named(const std::string& name) const {
    if (scope.values.contains(name) && !scope.functions.contains(name)) {
      return {scope.values.at(name)};
    }
    if (scope.functions.contains(name) || built_in_functions.contains(name)) {
      reject("{0} needs an argument, as in {0}(site) or {0}(0)", name);
    }
    if (name == "pi") return {std::numbers::pi};
    if (name == "site" && scope.site) return {*scope.site};
    if (name == "t" && knows_time) return {0, 1, {{Operation::time}}};
    refuse_unknown(name);
  }

  [[nodiscard]] Signal called(const std::string& name, const Signal& argument) const {
    if (scope.functions.contains(name)) {
      if (!argument.is_constant()) reject("the argument of {}() cannot depend on t", name);
      return {scope.functions.at(name)(argument.offset)};
    }
    if (!scope.values.contains(name) && built_in_functions.contains(name)) {
      return transformed(built_in_functions.at(name), argument);
    }
    static_cast<void>(named(name));
    reject("{0} is not a function; for a product, write {0}*(...)", name);
  }

  [[noreturn]] void refuse_unknown(const std::string& name) const {
    std::vector<std::string> known;
    if (knows_time) known.emplace_back("t");
    if (scope.site) known.emplace_back("site");
    for (const auto& value : scope.values) known.push_back(value.first);
    for (const auto& function : scope.functions) known.push_back(function.first + "()");
    known.emplace_back("pi");
    for (const auto& function : built_in_functions) known.push_back(function.first + "()");
    reject("{} is not among the \"parameters\"{}; the names known here are {}", in_quotes(name),
           name == "t" ? ", and only a term's coefficient can depend on time" : "", listed(known));
  }
};

Signal signal_of(const Expression& expression, const InDrive& meaning) {
  Signal value = value_of(expression.formula(), meaning);
  circuits::require_moderate(value.offset, "the value");
  if (!value.is_constant()) circuits::require_moderate(value.factor, "the amplitude");
  return value;
}

}  // namespace

bool is_name(std::string_view word) {
  return grammar::x3::parse(word.begin(), word.end(), grammar::name >> grammar::x3::eoi);
}

Expression Expression::parse(std::string_view text) {
  namespace x3 = grammar::x3;
  constexpr std::size_t longest = 500;
  if (text.size() > longest) reject("an expression has at most {} characters", longest);
  grammar::Draft draft;
  try {
    const auto whole = grammar::sum >> grammar::need(x3::eoi, "+, -, *, / or ^");
    x3::phrase_parse(text.begin(), text.end(), x3::with<grammar::Draft>(draft)[whole],
                     x3::lit(' '));
  } catch (const grammar::SyntaxError& error) {
    expected_before(error.expected, {error.place, text.end()});
  }
  for (Token& token : draft.formula) {
    if (token.operation != Operation::number) continue;
    const std::optional<double> number = number_from<double>(token.text);
    if (!number) expected_before("a number of double precision", token.text);
    token.number = *number;
  }
  Expression expression;
  expression.formula_ = std::move(draft.formula);
  expression.is_text_ = true;
  return expression;
}

bool Expression::mentions(std::string_view name) const {
  return std::ranges::find(formula_, name, &Token::text) != formula_.end();
}

double evaluate(const Expression& expression, const Scope& scope) {
  return signal_of(expression, {scope, false}).offset;
}

int evaluate_whole(const Expression& expression, const Scope& scope, int lowest, int highest) {
  const double value = evaluate(expression, scope);
  if (value != std::floor(value) || value < lowest || value > highest) {
    reject("expected a whole number from {} to {}, not {}", lowest, highest, value);
  }
  return static_cast<int>(value);
}

Signal evaluate_in_time(const Expression& expression, const Scope& scope) {
  return signal_of(expression, {scope, true});
}

}  // namespace randdiag::models
