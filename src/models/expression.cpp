#include "models/expression.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>

#include "models/request.hpp"

namespace randdiag {
namespace {

// This also bounds the depth of recursion.
constexpr std::size_t longest_expression = 500;

bool is_digit(char letter) { return '0' <= letter && letter <= '9'; }

/// Bytes past ASCII count as letters, for names such as "ε".
bool is_name_letter(char letter) {
  return ('a' <= letter && letter <= 'z') || ('A' <= letter && letter <= 'Z') || letter == '_' ||
         is_digit(letter) || static_cast<unsigned char>(letter) >= 0x80;
}

const Scope& built_in_names() {
  static const Scope names{{{"pi", std::numbers::pi}},
                           {{"cos", [](double x) { return std::cos(x); }},
                            {"exp", [](double x) { return std::exp(x); }},
                            {"sin", [](double x) { return std::sin(x); }},
                            {"sqrt", [](double x) { return std::sqrt(x); }}}};
  return names;
}

/// Evaluates as it reads, with one function for each level of precedence.
class Evaluator {
 public:
  Evaluator(std::string_view text, const Scope& scope) : rest_{text}, scope_{scope} {}

  double whole_text() {
    const double value = sum();
    if (!rest_.empty()) expected("+, -, *, / or ^");
    return value;
  }

 private:
  double sum() {
    for (double value = product();;) {
      if (take('+')) {
        value += product();
      } else if (take('-')) {
        value -= product();
      } else {
        return value;
      }
    }
  }

  double product() {
    for (double value = power();;) {
      if (take('*')) {
        value *= power();
      } else if (take('/')) {
        value /= power();
      } else {
        return value;
      }
    }
  }

  double power() {
    if (take('-')) return -power();
    if (take('+')) return power();
    const double base = operand();
    return take('^') ? std::pow(base, power()) : base;
  }

  double operand() {
    if (take('(')) return enclosed();
    if (!rest_.empty() && (is_digit(rest_.front()) || rest_.front() == '.')) return number();
    const std::string name{rest_.begin(), std::ranges::find_if_not(rest_, is_name_letter)};
    if (name.empty()) expected("a number or a name");
    rest_.remove_prefix(name.size());
    return named(name);
  }

  double enclosed() {
    const double value = sum();
    if (!take(')')) expected(")");
    return value;
  }

  double number() {
    double value = 0;
    const auto [end, problem] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    if (problem != std::errc{}) expected("a number of double precision");
    rest_.remove_prefix(end - rest_.data());
    return value;
  }

  double named(const std::string& name) {
    const std::array scopes{&scope_, &built_in_names()};
    for (const Scope* scope : scopes) {
      if (scope->functions.contains(name)) {
        if (!take('(')) reject("{0} needs an argument, as in {0}(site) or {0}(0)", name);
        return scope->functions.at(name)(enclosed());
      }
      if (scope->values.contains(name)) return scope->values.at(name);
    }
    if (scope_.site && name == "site") return *scope_.site;
    std::vector<std::string> known;
    if (scope_.site) known.emplace_back("site");
    for (const Scope* scope : scopes) {
      for (const auto& value : scope->values) known.push_back(value.first);
      for (const auto& function : scope->functions) known.push_back(function.first + "()");
    }
    reject("{} is not among the \"parameters\"; the names known here are {}", in_quotes(name),
           listed(known));
  }

  bool take(char symbol) {
    while (rest_.starts_with(' ')) rest_.remove_prefix(1);
    if (!rest_.starts_with(symbol)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  [[noreturn]] void expected(std::string_view what) const {
    reject("expected {} {}", what, rest_.empty() ? "at the end" : "before " + in_quotes(rest_));
  }

  std::string_view rest_;
  const Scope& scope_;
};

}  // namespace

bool is_name(std::string_view word) {
  return !word.empty() && !is_digit(word.front()) && std::ranges::all_of(word, is_name_letter);
}

double evaluate(const Expression& expression, const Scope& scope) {
  const std::string* text = std::get_if<std::string>(&expression);
  if (text != nullptr && text->size() > longest_expression) {
    reject("an expression has at most {} characters", longest_expression);
  }
  return require_moderate(
      text != nullptr ? Evaluator{*text, scope}.whole_text() : std::get<double>(expression),
      "the value");
}

int evaluate_whole(const Expression& expression, const Scope& scope, int lowest, int highest) {
  const double value = evaluate(expression, scope);
  if (value != std::floor(value) || value < lowest || value > highest) {
    reject("expected a whole number from {} to {}, not {}", lowest, highest, value);
  }
  return static_cast<int>(value);
}

}  // namespace randdiag
