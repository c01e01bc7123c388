#include "models/qasm/program.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "core/text.hpp"
#include "models/qasm/parser.hpp"
#include "models/qasm/registers.hpp"
#include "models/request.hpp"

namespace randdiag::models::qasm {
namespace {

using Kind = Statement::Kind;

/// Of loops, and of gates that are defined by others.
constexpr int deepest_nesting = 100;
/// The characters that loops go through again. It also ends a loop that holds no gates.
constexpr int longest_repeated_text = 32'000'000;

/// What is left out or changed, in the order in which it is told, from the first line of each.
constexpr std::array remarks{
    "the final measurements, from line {}, are left out: the drive is the gates before them",
    "the delays, from line {}, are left out: nothing acts during them",
    "angles and short floats, from line {}, are read as float[64]: they are not rounded, nor taken "
    "modulo 2π"};
enum Remark { on_measurements, on_delays, on_narrow_types };

/// A loop or a box whose } is still to come.
struct Block {
  int line = 0;
  /// Empty for a box.
  std::string_view variable;
  std::vector<Number> values;
  std::size_t round = 0;
  Position start;
  /// Whether it is, or lies in, a loop of no rounds.
  bool is_skipped = false;
};

void require_free(std::string_view name) {
  if (name == "pi" || name == "π") reject("{} is a constant; choose another name", name);
}

Places places_of(const std::vector<std::string_view>& names) {
  Places places;
  for (const std::string_view name : names) {
    if (!places.emplace(name, places.size()).second) reject("{} is named twice", in_quotes(name));
  }
  return places;
}

Token token_of(Number number) { return {.number = number.value, .is_integer = number.is_integer}; }

bool is_constant(const Formula& formula) {
  return std::ranges::find(formula, Operation::name, &Token::operation) == formula.end();
}

/// What a call counts for. Long expressions add to it, as they are evaluated for each use.
double gates_in(const Call& call) {
  constexpr std::size_t tokens_for_a_gate = 100;
  std::size_t tokens = 0;
  for (const Formula& formula : call.arguments) tokens += formula.size();
  for (const Formula& formula : call.exponents) tokens += formula.size();
  const std::size_t more = tokens / tokens_for_a_gate;
  return (call.definition ? call.definition->gates : 1) + static_cast<double>(more);
}

class ProgramReader {
 public:
  explicit ProgramReader(double gate_limit) : gate_limit_{gate_limit} {}

  /// Gives the place to go back to, if a loop has another round.
  std::optional<Position> add(const Statement& statement) {
    if (statement.kind == Kind::end && !blocks_.empty()) return end_block(statement);
    if (statement.kind == Kind::loop || statement.kind == Kind::box) {
      begin_block(statement);
    } else if (blocks_.empty() || !blocks_.back().is_skipped) {
      add_plain(statement);
    }
    return std::nullopt;
  }

  Program finish() && {
    if (!blocks_.empty()) reject("line {}: this loop or box has no }}", blocks_.back().line);
    if (open_)
      reject("line {}: the definition of {} has no }}", open_->line, in_quotes(open_->name));
    program_.qubits = registers_.count();
    program_.has_physical_qubits = registers_.are_physical();
    if (program_.qubits == 0) reject("the circuit has no qubits; declare some with qubit or qreg");
    for (const auto& [remark, line] : remarked_) {
      program_.notes.push_back(fmt::format(fmt::runtime(remarks.at(remark)), line));
    }
    return std::move(program_);
  }

 private:
  void add_plain(const Statement& statement) {
    const Kind kind = statement.kind;
    const bool acts = kind == Kind::call || kind == Kind::barrier || kind == Kind::delay;
    if (open_ && !acts && kind != Kind::end) {
      reject("the definition of {} from line {} can hold only gates; is its }} missing?",
             in_quotes(open_->name), open_->line);
    }
    if (!blocks_.empty() && !acts && kind != Kind::measure) {
      reject("the loop or box from line {} can hold only gates; declare this before it",
             blocks_.back().line);
    }
    const bool is_first = !std::exchange(has_begun_, true);
    if (kind == Kind::version) {
      if (!is_first) reject("OPENQASM must be the first statement, and a file holds one circuit");
      return set_version(statement.name);
    }
    if (kind == Kind::include) return include(statement.name);
    if (kind == Kind::variable) return declare_variable(statement);
    if (kind == Kind::gate || kind == Kind::opaque) return begin_gate(statement);
    if (kind == Kind::end) return end_gate();
    if (kind == Kind::call) return add_call(statement);
    if (kind == Kind::qubits || kind == Kind::bits) declare(statement);
    if (kind == Kind::qubits) {
      const bool is_list = !statement.size.empty();
      return registers_.add(statement.name, is_list ? whole_number(statement.size) : 1, is_list);
    }
    if (kind == Kind::bits || kind == Kind::measure) return measure(statement);
    // A delay or a barrier does nothing, but its qubits must exist.
    if (kind == Kind::delay) remarked_.emplace(on_delays, statement.line);
    for (const Operand& operand : statement.operands) selected(operand);
  }

  void set_version(std::string_view version) {
    const std::string_view major = version.substr(0, version.find('.'));
    if (major != "2" && major != "3") {
      reject("there is no OpenQASM {} here: the versions are 2 and 3", in_quotes(version));
    }
    version_ = major == "2" ? 2 : 3;
  }

  void include(std::string_view file) {
    if (file != "qelib1.inc" && file != "stdgates.inc") {
      reject("only qelib1.inc and stdgates.inc can be included; put the text of {} in this file",
             in_quotes(file));
    }
    if (!version_ && file == "qelib1.inc") version_ = 2;
  }

  /// A name stays only if it is that of a parameter, or of a variable that depends on an input.
  Token resolved(const Token& token) const {
    const std::string& text = token.text;
    if (token.operation == Operation::number) {
      if (text.ends_with('j')) reject("{} is not real", in_quotes(text));
      const std::optional<double> value = number_from<double>(text);
      if (!value) reject("{} is beyond double precision", in_quotes(text));
      return token_of({*value, text.find_first_of(".eE") == std::string::npos && version_ != 2});
    }
    if (token.operation == Operation::call) require_function(text);
    if (text == "^" && version_ != 2) reject("^ is no power in OpenQASM 3; write **");
    if (token.operation != Operation::name) return token;
    for (auto block = blocks_.rbegin(); block != blocks_.rend(); ++block) {
      if (block->variable == text) return token_of(block->values[block->round]);
    }
    if (open_ && open_->parameters.contains(text)) return token;
    if (values_.contains(text)) return values_.at(text);
    if (const auto value = built_in_constant(text)) return token_of({*value});
    reject("{} has no value; to set it with ⟦set⟧, declare it first as an input float",
           in_quotes(text));
  }

  Formula formula_of(Formula formula) const {
    for (Token& token : formula) token = resolved(token);
    return is_constant(formula) ? Formula{token_of(evaluate(formula))} : formula;
  }

  /// A size, an index or a number of controls.
  Index whole_number(const Formula& written) const {
    const Formula formula = formula_of(written);
    if (!is_constant(formula)) {
      reject(
          "a size, an index, a loop or a number of controls cannot depend on an input or a "
          "parameter");
    }
    const double value = formula.front().number;
    if (value != std::floor(value) || std::abs(value) > 1e9) {
      reject("expected a whole number of at most 9 digits, not {}", value);
    }
    return static_cast<Index>(value);
  }

  void declare(const Statement& statement) {
    const auto [earlier, is_new] = declared_.emplace(statement.name, statement.line);
    if (!is_new) reject("{} was declared on line {}", in_quotes(statement.name), earlier->second);
  }

  void declare_variable(const Statement& statement) {
    require_free(statement.name);
    declare(statement);
    if (statement.type == "angle" || (statement.type == "float" && !statement.size.empty() &&
                                      whole_number(statement.size) < 64)) {
      remarked_.emplace(on_narrow_types, statement.line);
    }
    Variable variable{std::string{statement.name}, statement.line, std::string{statement.type}};
    if (!statement.arguments.empty()) variable.value = formula_of(statement.arguments.front());
    if (!variable.value.empty() && is_constant(variable.value)) {
      values_[statement.name] =
          token_of(as_type(variable.value.front().number, variable.type, variable.name));
      return;
    }
    values_[statement.name] = {Operation::name, variable.name};
    program_.variables.push_back(std::move(variable));
  }

  /// It may take the name of a standard gate, as the libraries differ between tools.
  void begin_gate(const Statement& statement) {
    if (gates_.contains(statement.name)) {
      reject("the gate {} was defined on line {}", in_quotes(statement.name),
             gates_.at(statement.name)->line);
    }
    for (const std::string_view name : statement.parameters) require_free(name);
    open_ = std::make_shared<Definition>(Definition{std::string{statement.name}, statement.line,
                                                    places_of(statement.parameters),
                                                    places_of(statement.qubits)});
    open_->is_opaque = statement.kind == Kind::opaque;
    if (open_->is_opaque) end_gate();
  }

  void end_gate() {
    if (!open_) reject("this }} closes nothing");
    const std::vector<Call>& body = open_->body;
    if (open_->name == "cx" && body.size() == 1 && body[0].standard == find_standard_gate("U")) {
      program_.is_from_qiskit = true;
    }
    gates_.emplace(open_->name, open_);
    open_.reset();
  }

  /// The values of a loop's variable, in turn.
  std::vector<Number> rounds_of(const Statement& loop) const {
    const Operand& given = loop.operands.front();
    std::vector<Number> values;
    const auto add_value = [&](double value) {
      require_few_gates(static_cast<double>(values.size() + 1), gate_limit_);
      values.push_back(as_type(value, loop.type.empty() ? "int" : loop.type, given.name));
    };
    if (given.is_set) {
      for (const Formula& item : given.indices) {
        const Formula formula = formula_of(item);
        if (!is_constant(formula)) reject("a loop cannot depend on an input or a parameter");
        add_value(formula.front().number);
      }
      return values;
    }
    if (!given.is_range || std::ranges::any_of(given.indices, &Formula::empty)) {
      reject("a loop runs over [FIRST:LAST], [FIRST:STEP:LAST] or {{A, B, ...}}");
    }
    const Index step = given.indices.size() == 3 ? whole_number(given.indices[1]) : 1;
    const Index last = whole_number(given.indices.back());
    if (step == 0) reject("the step of a loop cannot be 0");
    for (Index k = whole_number(given.indices.front()); step > 0 ? k <= last : k >= last;
         k += step) {
      add_value(static_cast<double>(k));
    }
    return values;
  }

  void begin_block(const Statement& statement) {
    Block block{.line = statement.line,
                .start = statement.after,
                .is_skipped = !blocks_.empty() && blocks_.back().is_skipped};
    if (statement.kind == Kind::loop && !block.is_skipped) {
      block.variable = statement.operands.front().name;
      require_free(block.variable);
      block.values = rounds_of(statement);
      block.is_skipped = block.values.empty();
    }
    if (std::ssize(blocks_) == deepest_nesting) {
      reject("loops and boxes are nested at most {} deep", deepest_nesting);
    }
    blocks_.push_back(std::move(block));
  }

  std::optional<Position> end_block(const Statement& statement) {
    Block& block = blocks_.back();
    if (++block.round >= block.values.size()) {
      blocks_.pop_back();
      return std::nullopt;
    }
    repeated_text_ += statement.after.next - block.start.next;
    if (repeated_text_ > longest_repeated_text) {
      reject("written out, the loops have more than {} characters; repeat a gate with pow(N) @",
             longest_repeated_text);
    }
    return block.start;
  }

  Selection selected(const Operand& operand) {
    if (!open_) {
      return registers_.select(operand, [&](const Formula& index) { return whole_number(index); });
    }
    if (!open_->qubits.contains(operand.name) || !operand.indices.empty()) {
      reject("the definition of {} can use only its own qubits, and with no index, unlike {}",
             in_quotes(open_->name), in_quotes(operand.name));
    }
    return {{open_->qubits.find(operand.name)->second}};
  }

  void measure(const Statement& statement) {
    for (const Operand& operand : statement.operands) {
      remarked_.emplace(on_measurements, statement.line);
      // Some published circuits end by measuring a register under a name that it does not have.
      if (!operand.name.starts_with('$') && !declared_.contains(operand.name)) {
        if (!stray_measurement_) stray_measurement_ = {operand.name, statement.line};
        continue;
      }
      for (const int site : selected(operand).sites) measured_.emplace(site, statement.line);
    }
  }

  void add_modifier(const Modifier& modifier, Call& call) const {
    if (modifier.name == "inv") return call.exponents.push_back({token_of({-1})});
    if (modifier.name == "pow") return call.exponents.push_back(formula_of(modifier.argument));
    const Index count = modifier.argument.empty() ? 1 : whole_number(modifier.argument);
    if (count < 1 || count > circuits::max_sites) {
      reject("{} takes from 1 to {} qubits, not {}", modifier.name, circuits::max_sites, count);
    }
    call.controls.insert(call.controls.end(), count, modifier.name == "ctrl");
  }

  /// Tells `call` which gate it is.
  void look_up(std::string_view name, Call& call) const {
    if (gates_.contains(name)) call.definition = gates_.at(name);
    if (call.definition && !call.definition->is_opaque) return;
    if (open_ && open_->name == name) reject("the gate {} cannot use itself", in_quotes(name));
    // The U of version 2 is what version 3 calls u3.
    const StandardGate* gate = find_standard_gate(name == "U" && version_ == 2 ? "u3" : name);
    const std::shared_ptr<const Definition> opaque = std::exchange(call.definition, nullptr);
    if (opaque && (gate == nullptr || gate->parameters != std::ssize(opaque->parameters) ||
                   gate->controls + gate->targets != std::ssize(opaque->qubits))) {
      reject("the gate {} is opaque, so its matrix is unknown; define it with gate",
             in_quotes(name));
    }
    if (gate == nullptr) {
      reject("{} is not a standard gate; define it with gate before its first use",
             in_quotes(name));
    }
    call.standard = gate;
    call.controls.insert(call.controls.end(), gate->controls, true);
  }

  void add_call(const Statement& statement) {
    // Qiskit writes a delay to version 2 as an opaque gate.
    if (statement.name == "delay" && gates_.contains("delay") && gates_.at("delay")->is_opaque) {
      remarked_.emplace(on_delays, statement.line);
      return;
    }
    Call call{statement.line};
    for (const Modifier& modifier : statement.modifiers) add_modifier(modifier, call);
    std::ranges::reverse(call.exponents);
    look_up(statement.name, call);
    const Definition* own = call.definition.get();
    const auto require_count = [&](Index needed, Index given, std::string_view noun) {
      if (given == needed) return;
      reject("the gate {} takes {}{}, not {}", in_quotes(statement.name), counted(needed, noun),
             statement.modifiers.empty() ? "" : " here", given);
    };
    // Where Qiskit has put the values into a definition, its call may lack them or be complex.
    const bool uses_parameters = own == nullptr || own->uses_parameters;
    if (uses_parameters || !statement.arguments.empty()) {
      require_count(own ? std::ssize(own->parameters) : call.standard->parameters,
                    std::ssize(statement.arguments), "parameter");
    }
    require_count(
        std::ssize(call.controls) + (own ? std::ssize(own->qubits) : call.standard->targets),
        std::ssize(statement.operands), "qubit");
    for (const Formula& argument : statement.arguments) {
      if (uses_parameters) call.arguments.push_back(formula_of(argument));
    }
    std::vector<Selection> operands;
    operands.reserve(statement.operands.size());
    for (const Operand& operand : statement.operands) operands.push_back(selected(operand));
    call.places = broadcast(operands);
    open_ ? add_to_definition(std::move(call)) : add_to_circuit(std::move(call));
  }

  void add_to_definition(Call call) {
    const auto has_parameter = [&](const Formula& formula) {
      return std::ranges::any_of(formula, [&](const Token& token) {
        return token.operation == Operation::name && open_->parameters.contains(token.text);
      });
    };
    open_->uses_parameters |= std::ranges::any_of(call.arguments, has_parameter) ||
                              std::ranges::any_of(call.exponents, has_parameter);
    open_->gates += gates_in(call);
    open_->depth = std::max(open_->depth, call.definition ? call.definition->depth + 1 : 1);
    if (open_->depth > deepest_nesting) {
      reject("definitions are nested at most {} deep", deepest_nesting);
    }
    if (++defining_calls_ > gate_limit_) {
      reject("the definitions hold more than {:.0f} gates, which is the limit", gate_limit_);
    }
    open_->body.push_back(std::move(call));
  }

  void add_to_circuit(Call call) {
    if (stray_measurement_) {
      reject("this gate follows line {}, which measures the undeclared {}; measure only at the end",
             stray_measurement_->second, in_quotes(stray_measurement_->first));
    }
    for (const std::vector<int>& place : call.places) {
      for (const int site : place) {
        if (!measured_.contains(site)) continue;
        reject(
            "this gate follows the measurement of {} on line {}, which is not unitary; measure "
            "only at the end",
            registers_.name_of(site), measured_.at(site));
      }
      gate_count_ += gates_in(call);
    }
    require_few_gates(gate_count_, gate_limit_);
    program_.calls.push_back(std::move(call));
  }

  double gate_limit_;
  Program program_;
  bool has_begun_ = false;
  /// A file that does not say is of version 3.
  std::optional<int> version_;
  Registers registers_;
  /// The lines of registers and variables.
  std::map<std::string_view, int> declared_;
  std::map<std::string_view, Token> values_;
  std::map<std::string_view, std::shared_ptr<const Definition>> gates_;
  /// The definition whose } is still to come.
  std::shared_ptr<Definition> open_;
  /// From the outermost. An open gate lies around them all.
  std::vector<Block> blocks_;
  Index repeated_text_ = 0;
  double gate_count_ = 0;
  double defining_calls_ = 0;
  /// The line of each site's first measurement.
  std::map<int, int> measured_;
  /// The first that names no qubits, and its line.
  std::optional<std::pair<std::string_view, int>> stray_measurement_;
  std::map<Remark, int> remarked_;
};

}  // namespace

Program read_program(std::string_view text, double gate_limit) {
  ProgramReader reader{gate_limit};
  parse_statements(text, [&](const Statement& statement) { return reader.add(statement); });
  return std::move(reader).finish();
}

void require_few_gates(double gates, double limit) {
  if (gates <= limit) return;
  reject(
      "written out, the circuit counts as {:.7g} gates by here, and the limit is {:.0f}; give one "
      "period of it, with fewer or narrower gates",
      std::ceil(gates), limit);
}

}  // namespace randdiag::models::qasm
