#pragma once

#include <boost/spirit/home/x3.hpp>
#include <string_view>

#include "core/messages.hpp"
#include "models/expression/formula.hpp"

// The syntax of a formula, `sum`. A language gives the white space, and a Draft as the context.
namespace randdiag::models {
namespace grammar {

namespace x3 = boost::spirit::x3;
using x3::eps, x3::lexeme, x3::lit;
using Text = std::string_view;

/// The grammar never goes back on what it has added here.
struct Draft {
  bool is_qasm = false;
  Formula formula;
  int depth = 0;
};

/// Each language puts it in its own words.
struct SyntaxError {
  Text expected;
  const char* place;
};

/// Calls action(draft, the text that was matched).
template <class Parser, class Action>
auto on(const Parser& parser, Action action) {
  return x3::raw[parser][([action](auto& context) {
    action(x3::get<Draft>(context), Text{x3::_attr(context).begin(), x3::_attr(context).end()});
  })];
}

template <class Parser>
auto need(const Parser& parser, const char* expected) {
  const auto fail = [=](auto& context) {
    throw SyntaxError{expected, x3::_where(context).begin()};
  };
  return parser | eps[fail];
}
inline auto need(const char* symbol) { return need(lit(symbol), symbol); }

template <class Parser>
auto emit(Operation operation, const Parser& parser) {
  return on(parser, [operation](Draft& draft, Text text) {
    const std::size_t end = operation <= Operation::call ? text.find_first_of("(/ \t\n\f\v") : 1;
    draft.formula.push_back({operation, std::string{text.substr(0, end)}});
  });
}

/// Bounds the recursion.
inline void descend(Draft& draft, Text /*text*/) {
  constexpr int deepest = 100;
  if (++draft.depth > deepest) reject("an expression is nested at most {} deep", deepest);
}

const auto in_qasm =
    eps[([](auto& context) { x3::_pass(context) = x3::get<Draft>(context).is_qasm; })];

const auto digit = x3::omit[x3::standard::char_('0', '9')];
/// Bytes past ASCII count as letters, for names such as θ.
const auto letter = x3::omit[x3::standard::char_("a-zA-Z_") | ~x3::standard::char_('\0', '\x7f')];
const auto name = lexeme[letter >> *(letter | digit)];
/// It stays text, since Spirit's own parser of numbers does not round correctly.
const auto number = lexeme[((+digit >> -('.' >> *digit)) | ('.' >> +digit)) >>
                           -((lit('e') | 'E') >> -(lit('+') | '-') >> +digit)];

const x3::rule<class SumRule> sum;
const x3::rule<class ProductRule> product;
const x3::rule<class FactorRule> factor;

const auto enclosed = '(' >> sum >> need(")");
// Qiskit writes imaginary numbers as arguments that its definitions do not use.
const auto atom = enclosed | emit(Operation::call, name >> enclosed) | emit(Operation::name, name) |
                  emit(Operation::number, lexeme[number >> -(in_qasm >> 'j')]);
const auto power = need(atom, "a number or a name") >>
                   -emit(Operation::power, ((in_qasm >> "**") | '^') >> factor);
const auto factor_def = on(eps, descend) >>
                        (emit(Operation::negate, '-' >> factor) | ('+' >> factor) | power) >>
                        on(eps, [](Draft& draft, Text) { --draft.depth; });
const auto product_def = factor >> *(emit(Operation::multiply, '*' >> factor) |
                                     emit(Operation::divide, '/' >> !(in_qasm >> '*') >> factor));
const auto sum_def = product >> *(emit(Operation::add, '+' >> product) |
                                  emit(Operation::subtract, '-' >> product));

BOOST_SPIRIT_DEFINE(sum, product, factor)

}  // namespace grammar
}  // namespace randdiag::models
