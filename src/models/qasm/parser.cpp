#include "models/qasm/parser.hpp"

#include <algorithm>
#include <boost/spirit/home/x3.hpp>
#include <map>
#include <set>

#include "models/qasm/limits.hpp"
#include "models/request.hpp"

namespace randdiag::qasm {
namespace {

/// The statement that is being read. The grammar never goes back on what it has added here.
struct Draft {
  const char* first;
  Statement statement;
  /// Of the expression that is being read.
  Tokens tokens;
  /// Names and operations that wait for what follows them.
  Tokens waiting;
  int depth = 0;

  [[nodiscard]] std::string_view checked(std::string_view part) const {
    if (part.data() + part.size() - first <= longest_statement) return part;
    reject("a statement has at most {} characters", longest_statement);
  }
};

[[noreturn]] void reject_syntax(std::string_view expected, std::string_view rest) {
  if (rest.empty()) reject("expected {}, but the file ends", expected);
  if (rest.starts_with("/*")) reject("a comment that begins with /* has no */");
  reject("expected {} before {}", expected, in_quotes(rest.substr(0, rest.find('\n'))));
}

namespace grammar {

namespace x3 = boost::spirit::x3;
using x3::eps, x3::lexeme, x3::lit;
using Kind = Statement::Kind;

/// Calls action(draft, the text that was matched).
template <class Parser, class Action>
auto on(const Parser& parser, Action action) {
  return x3::raw[parser][([action](auto& context) {
    Draft& draft = x3::get<Draft>(context);
    action(draft, draft.checked({x3::_attr(context).begin(), x3::_attr(context).end()}));
  })];
}

auto fail(const char* expected) {
  return eps[([expected](auto& context) {
    reject_syntax(expected, {x3::_where(context).begin(), x3::_where(context).end()});
  })];
}

template <class Parser>
auto need(const Parser& parser, const char* expected) {
  return parser | fail(expected);
}

// Words. Bytes past ASCII count as letters, for names such as θ.

const auto any_byte = x3::omit[x3::standard::char_];
const auto digit = x3::omit[x3::standard::char_('0', '9')];
const auto letter = x3::omit[x3::standard::char_("a-zA-Z_") | ~x3::standard::char_('\0', '\x7f')];
const auto blank = x3::omit[x3::standard::char_(" \t\n\f\v")] | ("//" >> *(any_byte - '\n')) |
                   ("/*" >> *(any_byte - "*/") >> "*/");
const auto name = lexeme[letter >> *(letter | digit)];
const auto number = lexeme[((+digit >> -('.' >> *digit)) | ('.' >> +digit)) >>
                           -((lit('e') | 'E') >> -(lit('+') | '-') >> +digit)];

auto word(const char* spelling) { return lexeme[lit(spelling) >> !(letter | digit)]; }

// Expressions

using Text = std::string_view;

auto wait_as(Term::Kind kind) {
  return [kind](Draft& draft, Text text) { draft.waiting.push_back({kind, text}); };
}

void emit_waiting(Draft& draft, Text /*text*/) {
  draft.tokens.push_back(draft.waiting.back());
  draft.waiting.pop_back();
}

void descend(Draft& draft, Text /*text*/) {
  if (++draft.depth <= deepest_nesting) return;
  reject("an expression is nested at most {} deep", deepest_nesting);
}

template <class Symbol, class Operand>
auto operation(const Symbol& symbol, Term::Kind kind, const Operand& operand) {
  return on(symbol, wait_as(kind)) >> operand >> on(eps, emit_waiting);
}

const x3::rule<class SumRule> sum;
const x3::rule<class ProductRule> product;
const x3::rule<class FactorRule> factor;

const auto closing = need(lit(')'), "\")\"");
const auto enclosed = '(' >> sum >> closing;
// Qiskit writes imaginary numbers as arguments that its definitions do not use.
const auto atom = enclosed | (&(name >> '(') >> operation(name, Term::Kind::function, enclosed)) |
                  operation(name, Term::Kind::variable, eps) |
                  operation(lexeme[number >> -lit('j')], Term::Kind::number, eps) |
                  fail("a number or a name");
const auto factor_def = on(eps, descend) >>
                        (operation(lit('-'), Term::Kind::negate, factor) | ('+' >> factor) |
                         (atom >> -operation(lit("**") | '^', Term::Kind::power, factor))) >>
                        on(eps, [](Draft& draft, Text) { --draft.depth; });
const auto product_def = factor >> *(operation(lit('*'), Term::Kind::multiply, factor) |
                                     operation('/' >> !lit('*'), Term::Kind::divide, factor));
const auto sum_def = product >> *(operation(lit('+'), Term::Kind::add, product) |
                                  operation(lit('-'), Term::Kind::subtract, product));

// Parts of statements

Tokens take(Draft& draft) { return std::exchange(draft.tokens, {}); }

auto is(Kind kind) {
  return on(eps, [kind](Draft& draft, Text) { draft.statement.kind = kind; });
}

void set_name(Draft& draft, Text text) { draft.statement.name = text; }
void set_type(Draft& draft, Text text) { draft.statement.type = text; }
void set_size(Draft& draft, Text /*text*/) { draft.statement.size = take(draft); }
void add_parameter(Draft& draft, Text text) { draft.statement.parameters.push_back(text); }
void add_qubit(Draft& draft, Text text) { draft.statement.qubits.push_back(text); }
void add_argument(Draft& draft, Text /*text*/) { draft.statement.arguments.push_back(take(draft)); }
void add_operand(Draft& draft, Text text) { draft.statement.operands.push_back({text}); }
void add_modifier(Draft& draft, Text text) { draft.statement.modifiers.push_back({text}); }
void set_modifier_argument(Draft& draft, Text /*text*/) {
  draft.statement.modifiers.back().argument = take(draft);
}
void add_index(Draft& draft, Text /*text*/) {
  draft.statement.operands.back().indices.push_back(take(draft));
}
void mark_range(Draft& draft, Text /*text*/) { draft.statement.operands.back().is_range = true; }
void mark_set(Draft& draft, Text /*text*/) { draft.statement.operands.back().is_set = true; }

const x3::rule<class OneOperandRule> operand;

const auto end = need(lit(';'), "\";\"");
const auto closing_bracket = need(lit(']'), "\"]\"");
const auto own_name = need(on(name, set_name), "a name");
const auto size = -('[' >> on(sum, set_size) >> closing_bracket);
/// For what does not bear on the operator: the place of a bit, or a duration.
const auto any_index = '[' >> *(any_byte - ']' - ';') >> ']';

const auto index_set = on(lit('{'), mark_set) >> on(sum, add_index) % ',' >>
                       need(lit('}'), "\"}\"");
const auto range_end = on(&(lit(':') | ']') | sum, add_index);
const auto index_range = range_end >> x3::repeat(0, 2)[on(lit(':'), mark_range) >> range_end];
const auto operand_def = need(on(name | lexeme['$' >> +digit], add_operand), "a qubit") >>
                         -('[' >> (index_set | index_range) >> closing_bracket);
const auto operands = &lit(';') | operand % ',';

const auto modifier =
    ((on(word("ctrl") | word("negctrl"), add_modifier) >> -on(enclosed, set_modifier_argument)) |
     (on(word("pow"), add_modifier) >> need(on(enclosed, set_modifier_argument), "\"(\"")) |
     on(word("inv"), add_modifier)) >>
    need(lit('@'), "\"@\"");
const auto arguments = -('(' >> (')' | (on(sum, add_argument) % ',' >> closing)));
const auto signature = own_name >>
                       -('(' >>
                         (')' | (need(on(name, add_parameter), "a name") % ',' >> closing))) >>
                       -(on(name, add_qubit) >> *(',' >> need(on(name, add_qubit), "a name")));
const auto type = on(word("float") | word("angle") | word("int") | word("uint"), set_type) >> size;
const auto needed_type = need(type, "the type float, angle, int or uint");
const auto measured =
    need(word("measure"), "measure, as no other assignment is supported,") >> operand;

// Statements

const x3::rule<class PlainCallRule> plain_call;
const auto plain_call_def = need(on(name, set_name), "a gate") >> arguments >> operands >> end;

const auto version = word("OPENQASM") >> is(Kind::version) >>
                     need(on(number, set_name), "the version, as in OPENQASM 3.0,") >> end;
const auto quote = lit('"') | '\'';
const auto include = word("include") >> is(Kind::include) >>
                     need(lexeme[quote >> on(*(any_byte - quote - '\n'), set_name) >> quote],
                          "a name in quotes") >>
                     end;
const auto old_register = ((word("qreg") >> is(Kind::qubits)) | (word("creg") >> is(Kind::bits))) >>
                          own_name >> size >> end;
const auto qubits = word("qubit") >> is(Kind::qubits) >> size >> own_name >> end;
const auto bits = word("bit") >> is(Kind::bits) >> size >> own_name >> -('=' >> measured) >> end;
const auto input = word("input") >> is(Kind::input) >> needed_type >> own_name >> end;
const auto variable = ((word("const") >> needed_type) | type) >> is(Kind::variable) >> own_name >>
                      need(lit('='), "\"=\" and a value") >> on(sum, add_argument) >> end;
const auto gate = word("gate") >> is(Kind::gate) >> signature >> need(lit('{'), "\"{\"");
const auto opening = need(lit('{'), "\"{\"");
const auto rounds = index_set | ('[' >> index_range >> closing_bracket);
const auto loop = word("for") >> is(Kind::loop) >> -type >> need(on(name, add_operand), "a name") >>
                  need(word("in"), "\"in\"") >> need(rounds, "a range or a set") >> opening;
const auto box = word("box") >> is(Kind::box) >> -any_index >> opening;
const auto block_end = '}' >> is(Kind::end);
const auto opaque = word("opaque") >> is(Kind::opaque) >> signature >> end;
const auto measure = word("measure") >> is(Kind::measure) >> operand >>
                     -("->" >> own_name >> -any_index) >> end;
const auto assignment = &(name >> -any_index >> '=') >> is(Kind::measure) >> own_name >> -any_index
                        >> '=' >> measured >> end;
const auto barrier = word("barrier") >> is(Kind::barrier) >> operands >> end;
const auto delay = word("delay") >> is(Kind::delay) >>
                   need(any_index, "a duration in brackets") >> operands >> end;
const auto call = need(&name, "a statement") >> *modifier >> plain_call;

const auto statement = version | include | old_register | qubits | bits | input | variable | gate |
                       loop | box | block_end | opaque | measure | assignment | barrier | delay |
                       call;

BOOST_SPIRIT_DEFINE(sum, product, factor, operand, plain_call)

/// Goes past white space, comments, and the empty statements that follow some gates' definitions.
void skip_blanks(const char*& next, const char* last) { x3::parse(next, last, *(blank | ';')); }

std::string_view first_word(const char* first, const char* last) {
  const char* next = first;
  x3::parse(next, last, -lit('#') >> -name);
  return {first, next};
}

Statement read(const char*& next, const char* last, bool is_plain_call) {
  Draft draft{next};
  const auto run = [&](const auto& parser) {
    return x3::phrase_parse(next, last, x3::with<Draft>(draft)[parser], blank,
                            x3::skip_flag::dont_post_skip);
  };
  if (!(is_plain_call ? run(plain_call) : run(statement)))
    reject_syntax("a statement", {next, last});
  return std::move(draft.statement);
}

}  // namespace grammar

/// Names what the language has beyond unitary circuits.
void require_supported(std::string_view word) {
  constexpr std::string_view jump = "is not supported; give the loop just the rounds that count";
  constexpr std::string_view classical = "is not supported; the types are float, angle and int";
  constexpr std::string_view remove = "is not supported; remove it";
  static const std::map<std::string_view, std::string_view> reasons{
      {"reset", "is not unitary; remove it"},
      {"if",
       "makes a gate depend on a classical value, which is not unitary; use a controlled gate"},
      {"switch",
       "makes gates depend on a classical value, which is not unitary; use controlled gates"},
      {"while", "is not supported, as its rounds depend on a classical value; write a for loop"},
      {"break", jump},
      {"continue", jump},
      {"def", "is not supported; define a gate instead"},
      {"let", "is not supported; name the register itself"},
      {"array", classical},
      {"bool", classical},
      {"complex", classical},
      {"duration", classical},
      {"stretch", classical},
      {"cal", remove},
      {"defcal", remove},
      {"defcalgrammar", remove},
      {"extern", remove},
      {"output", remove},
      {"pragma", remove},
      {"#pragma", remove},
  };
  if (const auto found = reasons.find(word); found != reasons.end()) {
    reject("{} {}", in_quotes(word), found->second);
  }
}

}  // namespace

bool is_openqasm(std::string_view text, bool is_named_so) {
  static const std::set<std::string_view> openings{"include", "qreg", "qubit", "creg",
                                                   "bit",     "gate", "input", "const"};
  const char* next = text.data();
  const char* const last = next + text.size();
  grammar::skip_blanks(next, last);
  if (next == last) {
    reject("it {}; save the drive or export the circuit again",
           text.find('/') == std::string_view::npos ? "is empty" : "holds only comments");
  }
  if (*next == '{' || *next == '[') return false;
  const auto has = [&](std::string_view part) { return text.find(part) != std::string_view::npos; };
  return is_named_so || openings.contains(grammar::first_word(next, last)) || has("OPENQASM") ||
         has(".inc\"");
}

void parse_statements(std::string_view text,
                      const std::function<std::optional<Position>(const Statement&)>& visit) {
  // Version 2 may call a gate by a word that version 3 reserves.
  std::set<std::string_view> gates;
  const char* next = text.data();
  const char* const last = next + text.size();
  const char* counted_to = next;
  int line = 1;
  for (grammar::skip_blanks(next, last); next != last; grammar::skip_blanks(next, last)) {
    line += static_cast<int>(std::count(std::exchange(counted_to, next), next, '\n'));
    at(fmt::format("line {}", line), [&] {
      const std::string_view word = grammar::first_word(next, last);
      const bool is_gate = gates.contains(word);
      if (!is_gate) require_supported(word);
      Statement statement = grammar::read(next, last, is_gate);
      statement.line = line;
      statement.after = {next, line + static_cast<int>(std::count(counted_to, next, '\n'))};
      if (statement.kind == Statement::Kind::gate || statement.kind == Statement::Kind::opaque) {
        gates.insert(statement.name);
      }
      const Position resumed = visit(statement).value_or(statement.after);
      counted_to = next = resumed.next;
      line = resumed.line;
    });
  }
}

}  // namespace randdiag::qasm
