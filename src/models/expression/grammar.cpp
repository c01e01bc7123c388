#include <algorithm>
#include <boost/spirit/home/x3.hpp>
#include <charconv>

#include "models/expression/expression.hpp"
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

[[noreturn]] void expected_before(std::string_view what, std::string_view rest) {
  rest.remove_prefix(std::min(rest.size(), rest.find_first_not_of(' ')));
  reject("expected {} {}", what, rest.empty() ? "at the end" : "before " + in_quotes(rest));
}

namespace grammar {

namespace x3 = boost::spirit::x3;

using Tokens = std::vector<Expression::Token>;

template <class Context>
void emit(const Context& context, Expression::Token token) {
  x3::get<Tokens>(context).get().push_back(std::move(token));
}

auto emits(Operation operation) {
  return [operation](const auto& context) { emit(context, {operation}); };
}

auto emits_named(Operation operation) {
  return [operation](const auto& context) { emit(context, {operation, 0, x3::_attr(context)}); };
}

/// Spirit's own parser of numbers does not round correctly.
const auto emits_number = [](const auto& context) {
  const std::string_view text{x3::_attr(context).begin(), x3::_attr(context).end()};
  double number = 0;
  if (std::from_chars(text.begin(), text.end(), number).ec != std::errc{}) {
    expected_before("a number of double precision", text);
  }
  emit(context, {Operation::number, number});
};

// A rule's text is what a message says was expected.
const x3::rule<struct SumRule> sum = "a number or a name";
const x3::rule<struct FactorsRule> factors = "a number or a name";
const x3::rule<struct PowerRule> power = "a number or a name";
const x3::rule<struct ClosingRule> closing = ")";
const x3::rule<struct NameRule, std::string> name = "a name";

const auto digit = x3::char_('0', '9');
const auto number = x3::raw[x3::lexeme[((+digit >> -('.' >> *digit)) | ('.' >> *digit)) >>
                                       -(x3::char_("eE") >> -x3::char_("+-") >> +digit)]];
const auto name_def = x3::lexeme[+(x3::char_("a-zA-Z0-9_") | ~x3::char_('\0', '\x7f'))];
const auto closing_def = x3::lit(')');
const auto operand = ('(' > sum > closing) | number[emits_number] |
                     ((name >> '(') > sum > closing)[emits_named(Operation::call)] |
                     name[emits_named(Operation::name)];
const auto power_def = ('-' > power)[emits(Operation::negate)] | ('+' > power) |
                       (operand >> -('^' > power)[emits(Operation::power)]);
const auto factors_def = power >> *(('*' > power)[emits(Operation::multiply)] |
                                    ('/' > power)[emits(Operation::divide)]);
const auto sum_def = factors >> *(('+' > factors)[emits(Operation::add)] |
                                  ('-' > factors)[emits(Operation::subtract)]);

BOOST_SPIRIT_DEFINE(sum, factors, power, closing, name)

Tokens postfix_of(std::string_view text) {
  Tokens tokens;
  const char* next = text.begin();
  try {
    x3::phrase_parse(next, text.end(), x3::with<Tokens>(std::ref(tokens))[x3::expect[sum]],
                     x3::lit(' '));
  } catch (const x3::expectation_failure<const char*>& failure) {
    expected_before(failure.which(), {failure.where(), text.end()});
  }
  if (next != text.end()) expected_before("+, -, *, / or ^", {next, text.end()});
  return tokens;
}

}  // namespace grammar
}  // namespace

bool is_name(std::string_view word) {
  return !word.empty() && !is_digit(word.front()) && std::ranges::all_of(word, is_name_letter);
}

Expression Expression::parse(std::string_view text) {
  if (text.size() > longest_expression) {
    reject("an expression has at most {} characters", longest_expression);
  }
  Expression expression;
  expression.postfix_ = grammar::postfix_of(text);
  expression.is_text_ = true;
  return expression;
}

}  // namespace randdiag
