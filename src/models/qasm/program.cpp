#include "models/qasm/program.hpp"

#include <cmath>
#include <map>

#include "core/text.hpp"
#include "models/qasm/parser.hpp"
#include "models/qasm/registers.hpp"
#include "models/request.hpp"

namespace randdiag::qasm {
namespace {

using Places = std::map<std::string_view, int>;

/// What its callers need to know of a gate.
struct Signature {
  int line = 0;
  int parameters = 0;
  int qubits = 0;
  bool uses_parameters = false;
  /// Nothing for an opaque or a standard gate.
  std::optional<int> definition;
  /// The calls that one call of it comes to, with itself.
  double gates = 1;
  int depth = 0;
};

/// A definition whose } is still to come.
struct OpenGate {
  std::string_view name;
  Signature signature;
  Places parameters;
  Places qubits;
  Definition definition;
};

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

bool is_declared_by(const StandardGate* gate, const Signature& opaque) {
  return gate != nullptr && gate->parameters == opaque.parameters &&
         gate->controls + gate->targets == opaque.qubits;
}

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

/// What a call counts for beside its gate, as long expressions are evaluated for each use.
double formula_weight(const Call& call) {
  constexpr std::size_t terms_for_a_gate = 100;
  std::size_t terms = 0;
  for (const Formula& formula : call.arguments) terms += formula.size();
  for (const Formula& formula : call.exponents) terms += formula.size();
  const std::size_t gates = terms / terms_for_a_gate;
  return static_cast<double>(gates);
}

bool has_parameter(const std::vector<Formula>& formulas) {
  return std::ranges::any_of(formulas, [](const Formula& formula) {
    return std::ranges::find(formula, Term::Kind::parameter, &Term::kind) != formula.end();
  });
}

class ProgramReader {
 public:
  explicit ProgramReader(double gate_limit) : gate_limit_{gate_limit} {}

  /// Gives the place to go back to, if a loop has another round.
  std::optional<Position> add(const Statement& statement) {
    using Kind = Statement::Kind;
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
    if (open_) {
      reject("line {}: the definition of {} has no }}", open_->signature.line,
             in_quotes(open_->name));
    }
    program_.qubits = registers_.count();
    program_.has_physical_qubits = registers_.are_physical();
    if (program_.qubits == 0) reject("the circuit has no qubits; declare some with qubit or qreg");
    if (first_measurement_) {
      program_.notes.push_back(fmt::format(
          "the final measurements, from line {}, are left out: the drive is the gates before them",
          *first_measurement_));
    }
    if (first_delay_) {
      program_.notes.push_back(fmt::format(
          "the delays, from line {}, are left out: nothing acts during them", *first_delay_));
    }
    if (first_narrow_type_) {
      program_.notes.push_back(
          fmt::format("angles and short floats, from line {}, are read as float[64]: they are not "
                      "rounded, nor taken modulo 2π",
                      *first_narrow_type_));
    }
    return std::move(program_);
  }

 private:
  void add_plain(const Statement& statement) {
    using Kind = Statement::Kind;
    const Kind kind = statement.kind;
    const bool acts = kind == Kind::call || kind == Kind::barrier || kind == Kind::delay;
    if (open_ && !acts && kind != Kind::end) {
      reject("the definition of {} from line {} can hold only gates; is its }} missing?",
             in_quotes(open_->name), open_->signature.line);
    }
    if (!blocks_.empty() && !acts && kind != Kind::measure) {
      reject("the loop or box from line {} can hold only gates; declare this before it",
             blocks_.back().line);
    }
    const bool is_first = !std::exchange(has_begun_, true);
    switch (kind) {
      case Kind::version:
        if (!is_first) reject("OPENQASM must be the first statement, and a file holds one circuit");
        return set_version(statement.name);
      case Kind::include:
        return include(statement.name);
      case Kind::qubits:
        return declare_qubits(statement);
      case Kind::bits:
        declare(statement);
        return measure(statement);
      case Kind::input:
      case Kind::variable:
        return declare_variable(statement);
      case Kind::gate:
      case Kind::opaque:
        return begin_gate(statement);
      case Kind::loop:
      case Kind::box:
        return;
      case Kind::end:
        return end_gate();
      case Kind::call:
        return add_call(statement);
      case Kind::measure:
        return measure(statement);
      case Kind::delay:
        first_delay_ = first_delay_.value_or(statement.line);
        [[fallthrough]];
      case Kind::barrier:
        for (const Operand& operand : statement.operands) selected(operand);
    }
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

  Term term_of(const Token& token) const {
    if (token.kind == Term::Kind::number) {
      if (token.text.ends_with('j')) reject("{} is not real", in_quotes(token.text));
      const std::optional<double> value = number_from<double>(token.text);
      if (!value) reject("{} is beyond double precision", in_quotes(token.text));
      const bool is_integer = token.text.find_first_of(".eE") == std::string_view::npos;
      return {.number = {*value, is_integer && version_ != 2}};
    }
    if (token.kind == Term::Kind::function) return {token.kind, function_index(token.text)};
    if (token.text == "^" && version_ != 2) reject("^ is no power in OpenQASM 3; write **");
    if (token.kind != Term::Kind::variable) return {token.kind};
    for (auto block = blocks_.rbegin(); block != blocks_.rend(); ++block) {
      if (block->variable == token.text) return {.number = block->values[block->round]};
    }
    if (open_ && open_->parameters.contains(token.text)) {
      return {Term::Kind::parameter, open_->parameters.at(token.text)};
    }
    if (values_.contains(token.text)) return values_.at(token.text);
    if (const auto value = built_in_constant(token.text)) return {.number = {*value}};
    reject("{} has no value; to set it with ⟦set⟧, declare it first as an input float",
           in_quotes(token.text));
  }

  Formula formula_of(const Tokens& tokens) const {
    Formula formula;
    formula.reserve(tokens.size());
    for (const Token& token : tokens) formula.push_back(term_of(token));
    if (is_constant(formula)) return {{.number = value_of(formula)}};
    return formula;
  }

  /// A size, an index or a number of controls.
  Index whole_number(const Tokens& tokens) const {
    const Formula formula = formula_of(tokens);
    if (!is_constant(formula)) {
      reject(
          "a size, an index, a loop or a number of controls cannot depend on an input or a "
          "parameter");
    }
    const double value = value_of(formula).value;
    if (value != std::floor(value) || std::abs(value) > 1e9) {
      reject("expected a whole number of at most 9 digits, not {}", value);
    }
    return static_cast<Index>(value);
  }

  void declare(const Statement& statement) {
    const auto [earlier, is_new] = declared_.emplace(statement.name, statement.line);
    if (!is_new) reject("{} was declared on line {}", in_quotes(statement.name), earlier->second);
  }

  void declare_qubits(const Statement& statement) {
    declare(statement);
    if (statement.size.empty()) return registers_.add(statement.name, std::nullopt);
    registers_.add(statement.name, whole_number(statement.size));
  }

  void declare_variable(const Statement& statement) {
    require_free(statement.name);
    declare(statement);
    if (statement.type == "angle" || (statement.type == "float" && !statement.size.empty() &&
                                      whole_number(statement.size) < 64)) {
      first_narrow_type_ = first_narrow_type_.value_or(statement.line);
    }
    Variable variable{std::string{statement.name}, statement.line, std::string{statement.type}};
    if (!statement.arguments.empty()) variable.value = formula_of(statement.arguments.front());
    if (!variable.value.empty() && is_constant(variable.value)) {
      values_[statement.name] = {
          .number = as_type(value_of(variable.value).value, variable.type, variable.name)};
      return;
    }
    values_[statement.name] = {Term::Kind::variable, narrow(std::ssize(program_.variables))};
    program_.variables.push_back(std::move(variable));
  }

  /// It may take the name of a standard gate, as the libraries differ between tools.
  void begin_gate(const Statement& statement) {
    if (gates_.contains(statement.name)) {
      reject("the gate {} was defined on line {}", in_quotes(statement.name),
             gates_.at(statement.name).line);
    }
    for (const std::string_view name : statement.parameters) require_free(name);
    const Signature signature{statement.line, narrow(std::ssize(statement.parameters)),
                              narrow(std::ssize(statement.qubits))};
    if (statement.kind == Statement::Kind::opaque) {
      gates_[statement.name] = signature;
    } else {
      open_ = {statement.name, signature, places_of(statement.parameters),
               places_of(statement.qubits)};
    }
  }

  void end_gate() {
    if (!open_) reject("this }} closes nothing");
    const std::vector<Call>& body = open_->definition.body;
    if (open_->name == "cx" && body.size() == 1 && body[0].standard == find_standard_gate("U")) {
      program_.is_from_qiskit = true;
    }
    open_->signature.definition = narrow(std::ssize(program_.definitions));
    program_.definitions.push_back(std::move(open_->definition));
    gates_[open_->name] = open_->signature;
    open_.reset();
  }

  /// The values of a loop's variable, in turn.
  std::vector<Number> rounds_of(const Statement& loop) const {
    const Operand& given = loop.operands.front();
    std::vector<Number> values;
    const auto add_value = [&](double value) {
      if (std::ssize(values) >= gate_limit_) reject_size(gate_limit_ + 1, gate_limit_);
      values.push_back(as_type(value, loop.type.empty() ? "int" : loop.type, given.name));
    };
    if (given.is_set) {
      for (const Tokens& item : given.indices) {
        const Formula formula = formula_of(item);
        if (!is_constant(formula)) reject("a loop cannot depend on an input or a parameter");
        add_value(value_of(formula).value);
      }
      return values;
    }
    if (!given.is_range || std::ranges::any_of(given.indices, &Tokens::empty)) {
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
    if (statement.kind == Statement::Kind::loop && !block.is_skipped) {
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
      return registers_.select(operand, [&](const Tokens& index) { return whole_number(index); });
    }
    if (!open_->qubits.contains(operand.name) || !operand.indices.empty()) {
      reject("the definition of {} can use only its own qubits, and with no index, unlike {}",
             in_quotes(open_->name), in_quotes(operand.name));
    }
    return {{open_->qubits.at(operand.name)}};
  }

  void measure(const Statement& statement) {
    for (const Operand& operand : statement.operands) {
      first_measurement_ = first_measurement_.value_or(statement.line);
      // Some published circuits end by measuring a register under a name that it does not have.
      if (!operand.name.starts_with('$') && !declared_.contains(operand.name)) {
        if (!stray_measurement_) stray_measurement_ = {operand.name, statement.line};
        continue;
      }
      for (const int site : selected(operand).sites) measured_.emplace(site, statement.line);
    }
  }

  void add_modifier(const Modifier& modifier, Call& call) const {
    if (modifier.name == "inv") return call.exponents.push_back({{.number = {-1}}});
    if (modifier.name == "pow") return call.exponents.push_back(formula_of(modifier.argument));
    const Index count = modifier.argument.empty() ? 1 : whole_number(modifier.argument);
    if (count < 1 || count > max_sites) {
      reject("{} takes from 1 to {} qubits, not {}", modifier.name, max_sites, count);
    }
    call.controls.insert(call.controls.end(), count, modifier.name == "ctrl");
  }

  /// Tells `call` which gate it is.
  Signature look_up(std::string_view name, Call& call) const {
    const auto own = gates_.find(name);
    if (own != gates_.end() && own->second.definition) {
      call.definition = *own->second.definition;
      return own->second;
    }
    if (open_ && open_->name == name) reject("the gate {} cannot use itself", in_quotes(name));
    // The U of version 2 is what version 3 calls u3.
    call.standard = find_standard_gate(name == "U" && version_ == 2 ? "u3" : name);
    if (own != gates_.end() && !is_declared_by(call.standard, own->second)) {
      reject("the gate {} is opaque, so its matrix is unknown; define it with gate",
             in_quotes(name));
    }
    if (call.standard == nullptr) {
      reject("{} is not a standard gate; define it with gate before its first use",
             in_quotes(name));
    }
    call.controls.insert(call.controls.end(), call.standard->controls, true);
    return {.parameters = call.standard->parameters,
            .qubits = call.standard->targets,
            .uses_parameters = true};
  }

  void add_call(const Statement& statement) {
    // Qiskit writes a delay to version 2 as an opaque gate.
    if (statement.name == "delay" && gates_.contains("delay") && !gates_.at("delay").definition) {
      first_delay_ = first_delay_.value_or(statement.line);
      return;
    }
    Call call{statement.line};
    for (const Modifier& modifier : statement.modifiers) add_modifier(modifier, call);
    std::ranges::reverse(call.exponents);
    const Signature gate = look_up(statement.name, call);
    const auto require_count = [&](Index needed, Index given, std::string_view noun) {
      if (given == needed) return;
      reject("the gate {} takes {}{}, not {}", in_quotes(statement.name), counted(needed, noun),
             statement.modifiers.empty() ? "" : " here", given);
    };
    // Where Qiskit has put the values into a definition, its call may lack them or be complex.
    if (gate.uses_parameters || !statement.arguments.empty()) {
      require_count(gate.parameters, std::ssize(statement.arguments), "parameter");
    }
    require_count(gate.qubits + std::ssize(call.controls), std::ssize(statement.operands), "qubit");
    for (const Tokens& argument : statement.arguments) {
      if (gate.uses_parameters) call.arguments.push_back(formula_of(argument));
    }
    std::vector<Selection> operands;
    operands.reserve(statement.operands.size());
    for (const Operand& operand : statement.operands) operands.push_back(selected(operand));
    call.places = broadcast(operands);
    open_ ? add_to_definition(std::move(call), gate) : add_to_circuit(std::move(call), gate);
  }

  void add_to_definition(Call call, const Signature& gate) {
    Signature& own = open_->signature;
    own.gates += gate.gates + formula_weight(call);
    own.uses_parameters =
        own.uses_parameters || has_parameter(call.arguments) || has_parameter(call.exponents);
    own.depth = std::max(own.depth, gate.depth + 1);
    if (own.depth > deepest_nesting)
      reject("definitions are nested at most {} deep", deepest_nesting);
    if (++defining_calls_ > gate_limit_) {
      reject("the definitions hold more than {:.0f} gates, which is the limit", gate_limit_);
    }
    open_->definition.body.push_back(std::move(call));
  }

  void add_to_circuit(Call call, const Signature& gate) {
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
      gate_count_ += gate.gates + formula_weight(call);
    }
    if (gate_count_ > gate_limit_) reject_size(gate_count_, gate_limit_);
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
  std::map<std::string_view, Term> values_;
  std::map<std::string_view, Signature> gates_;
  std::optional<OpenGate> open_;
  /// From the outermost. An open gate lies around them all.
  std::vector<Block> blocks_;
  Index repeated_text_ = 0;
  double gate_count_ = 0;
  double defining_calls_ = 0;
  /// The line of each site's first measurement.
  std::map<int, int> measured_;
  std::optional<int> first_measurement_;
  /// The first that names no qubits, and its line.
  std::optional<std::pair<std::string_view, int>> stray_measurement_;
  std::optional<int> first_delay_;
  std::optional<int> first_narrow_type_;
};

}  // namespace

Program read_program(std::string_view text, double gate_limit) {
  ProgramReader reader{gate_limit};
  parse_statements(text, [&](const Statement& statement) { return reader.add(statement); });
  return std::move(reader).finish();
}

Number as_type(double value, std::string_view type, std::string_view name) {
  const bool is_integer = type.ends_with("int");
  if ((is_integer && value != std::floor(value)) || (type == "uint" && value < 0)) {
    reject("{} has the type {}, which cannot hold {}", in_quotes(name), type, value);
  }
  return {value, is_integer};
}

}  // namespace randdiag::qasm
