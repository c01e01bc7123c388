#include "models/qasm/parser.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "models/expression/grammar.hpp"
#include "models/request.hpp"

namespace randdiag::models::qasm {
namespace {
namespace syntax {

using namespace grammar;
using Kind = Statement::Kind;

/// The statement that is being read.
struct StatementDraft : Draft, Statement {
  Formula take() { return std::exchange(formula, {}); }
};

auto is(Kind kind) {
  return on(eps, [=](Statement& statement, Text) { statement.kind = kind; });
}
auto set(Text Statement::*field) {
  return [=](Statement& statement, Text text) { statement.*field = text; };
}
template <class Item>
auto add(std::vector<Item> Statement::*list) {
  return [=](Statement& statement, Text text) { (statement.*list).push_back({text}); };
}
auto mark(bool Operand::*form) {
  return [=](Statement& statement, Text) { statement.operands.back().*form = true; };
}

// Parts of statements

const auto any_byte = x3::omit[x3::standard::char_];
const auto blank = x3::omit[x3::standard::char_(" \t\n\f\v")] | ("//" >> *(any_byte - '\n')) |
                   ("/*" >> *(any_byte - "*/") >> "*/");

auto word(const char* spelling) { return lexeme[lit(spelling) >> !(letter | digit)]; }
auto needed_name(auto action) { return need(on(name, action), "a name"); }

void set_size(StatementDraft& draft, Text /*text*/) { draft.size = draft.take(); }
void add_argument(StatementDraft& draft, Text /*text*/) { draft.arguments.push_back(draft.take()); }
void add_index(StatementDraft& draft, Text /*text*/) {
  draft.operands.back().indices.push_back(draft.take());
}
void set_modifier_argument(StatementDraft& draft, Text /*text*/) {
  draft.modifiers.back().argument = draft.take();
}

const x3::rule<class OneOperandRule> operand;

const auto end = need(";");
const auto own_name = needed_name(set(&Statement::name));
const auto size = -('[' >> on(sum, set_size) >> need("]"));
/// For what does not bear on the operator: the place of a bit, or a duration.
const auto any_index = '[' >> *(any_byte - ']' - ';') >> ']';

const auto index_set = on(lit('{'), mark(&Operand::is_set)) >> on(sum, add_index) % ',' >>
                       need("}");
const auto range_end = on(&(lit(':') | ']') | sum, add_index);
const auto index_range = range_end >>
                         x3::repeat(0, 2)[on(lit(':'), mark(&Operand::is_range)) >> range_end];
const auto operand_def = need(on(name | lexeme['$' >> +digit], add(&Statement::operands)),
                              "a qubit") >>
                         -('[' >> (index_set | index_range) >> need("]"));
const auto operands = &lit(';') | operand % ',';

const auto add_modifier = add(&Statement::modifiers);
const auto modifier =
    ((on(word("ctrl") | word("negctrl"), add_modifier) >> -on(enclosed, set_modifier_argument)) |
     (on(word("pow"), add_modifier) >> need(on(enclosed, set_modifier_argument), "(")) |
     on(word("inv"), add_modifier)) >>
    need("@");
const auto arguments = -('(' >> (')' | (on(sum, add_argument) % ',' >> need(")"))));
const auto signature = own_name >>
                       -('(' >>
                         (')' | (needed_name(add(&Statement::parameters)) % ',' >> need(")")))) >>
                       -(&name >> needed_name(add(&Statement::qubits)) % ',');
const auto type =
    on(word("float") | word("angle") | word("int") | word("uint"), set(&Statement::type)) >> size;
const auto needed_type = need(type, "the type float, angle, int or uint");
const auto measured =
    need(word("measure"), "measure, as no other assignment is supported,") >> operand;

// Statements

const x3::rule<class PlainCallRule> plain_call;
const auto plain_call_def =
    need(on(name, set(&Statement::name)), "a gate") >> arguments >> operands >> end;

const auto version =
    word("OPENQASM") >> is(Kind::version) >>
    need(on(number, set(&Statement::name)), "the version, as in OPENQASM 3.0,") >> end;
const auto quote = lit('"') | '\'';
const auto quoted = lexeme[quote >> on(*(any_byte - quote - '\n'), set(&Statement::name)) >> quote];
const auto include = word("include") >> is(Kind::include) >>
                     need(quoted, "a name in quotes") >> end;
const auto old_register = ((word("qreg") >> is(Kind::qubits)) | (word("creg") >> is(Kind::bits))) >>
                          own_name >> size >> end;
const auto qubits = word("qubit") >> is(Kind::qubits) >> size >> own_name >> end;
const auto bits = word("bit") >> is(Kind::bits) >> size >> own_name >> -('=' >> measured) >> end;
const auto input = word("input") >> is(Kind::variable) >> needed_type >> own_name >> end;
const auto variable = ((word("const") >> needed_type) | type) >> is(Kind::variable) >> own_name >>
                      need(lit('='), "\"=\" and a value") >> on(sum, add_argument) >> end;
const auto gate = word("gate") >> is(Kind::gate) >> signature >> need("{");
const auto rounds = need(index_set | ('[' >> index_range >> need("]")), "a range or a set");
const auto loop = word("for") >> is(Kind::loop) >> -type >>
                  needed_name(add(&Statement::operands)) >> need(word("in"), "\"in\"") >> rounds >>
                  need("{");
const auto box = word("box") >> is(Kind::box) >> -any_index >> need("{");
const auto block_end = '}' >> is(Kind::end);
const auto opaque = word("opaque") >> is(Kind::opaque) >> signature >> end;
const auto measure = word("measure") >> is(Kind::measure) >> operand >>
                     -("->" >> own_name >> -any_index) >> end;
const auto assignment = name >> -any_index >> '=' >> is(Kind::measure) >> measured >> end;
const auto barrier = word("barrier") >> is(Kind::barrier) >> operands >> end;
const auto delay = word("delay") >> is(Kind::delay) >>
                   need(any_index, "a duration in brackets") >> operands >> end;
const auto call = need(&name, "a statement") >> *modifier >> plain_call;

const auto statement = version | include | old_register | qubits | bits | input | variable | gate |
                       loop | box | block_end | opaque | measure | assignment | barrier | delay |
                       call;

BOOST_SPIRIT_DEFINE(operand, plain_call)

/// Goes past white space, comments, and the empty statements that follow some gates' definitions.
void skip_blanks(const char*& next, const char* last) { x3::parse(next, last, *(blank | ';')); }

Text first_word(const char* first, const char* last) {
  const char* next = first;
  x3::parse(next, last, -lit('#') >> -name);
  return {first, next};
}

Statement read(const char*& next, const char* last, bool is_plain_call) {
  // A statement is held in a much larger form, so the grammar sees only a little more than that.
  constexpr std::ptrdiff_t longest = 1'000'000;
  const char* const first = next;
  const auto require_short = [&](const char* reached) {
    if (reached - first > longest) reject("a statement has at most {} characters", longest);
  };
  StatementDraft draft{{.is_qasm = true}};
  const auto run = [&](const auto& parser) {
    x3::phrase_parse(next, first + std::min(last - first, 2 * longest),
                     x3::with<Draft>(draft)[parser], blank, x3::skip_flag::dont_post_skip);
  };
  try {
    is_plain_call ? run(plain_call) : run(statement);
  } catch (const SyntaxError& error) {
    require_short(error.place);
    const Text rest{error.place, last};
    const auto what =
        error.expected.size() == 1 ? in_quotes(error.expected) : std::string{error.expected};
    if (rest.empty()) reject("expected {}, but the file ends", what);
    if (rest.starts_with("/*")) reject("a comment that begins with /* has no */");
    reject("expected {} before {}", what, in_quotes(rest.substr(0, rest.find('\n'))));
  }
  require_short(next);
  return std::move(static_cast<Statement&>(draft));
}

}  // namespace syntax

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
  if (text.substr(0, 2).find('\0') != std::string_view::npos) {
    reject("it is binary, or UTF-16 without a byte-order mark; save it as UTF-8");
  }
  const char* next = text.data();
  const char* const last = next + text.size();
  syntax::skip_blanks(next, last);
  if (next == last) {
    reject("it {}; save the drive or export the circuit again",
           text.find('/') == std::string_view::npos ? "is empty" : "holds only comments");
  }
  if (*next == '{' || *next == '[') return false;
  const auto has = [&](std::string_view part) { return text.find(part) != std::string_view::npos; };
  return is_named_so || openings.contains(syntax::first_word(next, last)) || has("OPENQASM") ||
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
  for (syntax::skip_blanks(next, last); next != last; syntax::skip_blanks(next, last)) {
    line += static_cast<int>(std::count(std::exchange(counted_to, next), next, '\n'));
    at(fmt::format("line {}", line), [&] {
      const std::string_view word = syntax::first_word(next, last);
      const bool is_gate = gates.contains(word);
      if (!is_gate) require_supported(word);
      Statement statement = syntax::read(next, last, is_gate);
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

}  // namespace randdiag::models::qasm
