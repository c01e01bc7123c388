#include <algorithm>
#include <cmath>
#include <numbers>

#include "circuits/fusion.hpp"
#include "core/messages.hpp"
#include "linalg/local.hpp"
#include "models/qasm/modifiers.hpp"
#include "models/qasm/program.hpp"

namespace randdiag::models::qasm {
namespace {

/// Up to here, the gates of one call may be multiplied into one.
constexpr Index widest_joined_call = 4;
/// A power multiplies the rounding of its gate.
constexpr double largest_exponent = 1e6;

/// Gates of which the first acts first, times a phase.
struct Sequence {
  std::vector<circuits::Gate> gates;
  std::complex<long double> phase = 1;
  /// While no convention is chosen: the angle of the specification's operator over this one.
  double disputed_phase = 0;

  void append(Sequence later) {
    gates.insert(gates.end(), std::move_iterator{later.gates.begin()},
                 std::move_iterator{later.gates.end()});
    phase *= later.phase;
    disputed_phase += later.disputed_phase;
  }

  [[nodiscard]] Complex unit_phase() const { return static_cast<Complex>(phase / std::abs(phase)); }

  /// Requires a gate.
  void absorb_phase() {
    const Complex factor = unit_phase();
    const View<Complex> matrix = gates.front().matrix();
    for (Complex& entry : std::span(matrix.data, matrix.rows * matrix.columns)) entry *= factor;
    phase = 1;
  }
};

/// A gate on more than two qubits counts for as many as take the same memory.
double weight_of(Index qubits) {
  return std::pow(4.0, std::clamp<Index>(qubits, 2, circuits::max_gate_sites) - 2);
}

/// Whether one gate on all `qubits` is clearly cheaper to apply than these.
bool gains_by_joining(const std::vector<circuits::Gate>& gates, Index qubits) {
  Index cost = 0;
  for (const circuits::Gate& gate : gates) cost += gate.sites().size() > 1 ? gate.dimension() : 0;
  return gates.size() > 1 && cost >= (qubits > 2 ? 2 : 1) * circuits::states_of(narrow(qubits));
}

/// Below this, two phases differ by rounding alone.
constexpr double same_phase = 1e-12;

[[noreturn]] void reject_convention(std::string_view where) {
  reject(
      "Qiskit and the specification give U, u2 and u3 different phases, which shows {}; say whose "
      "the file means with ⟦qasm-convention⟧ qiskit or ⟦qasm-convention⟧ specification",
      where);
}

void require_undisputed(const Sequence& sequence, std::string_view where) {
  if (std::abs(std::remainder(sequence.disputed_phase, 2 * std::numbers::pi)) <= same_phase) return;
  reject_convention(where);
}

/// The disputed phase of a fractional power of `gate`. Refuses if it is more than a phase, as when
/// the conventions put an eigenvalue on different sides of the cut.
double disputed_in_power(circuits::Gate gate, double disputed_phase, double exponent) {
  if (disputed_phase == 0) return 0;
  static_cast<void>(linalg::schur(gate.matrix()));
  const auto ratio = [&](Index k) {
    const Complex value = gate.matrix()(k, k);
    return principal_power(value * std::polar(1.0, disputed_phase), exponent) /
           principal_power(value, exponent);
  };
  for (Index k = 1; k < gate.dimension(); ++k) {
    if (std::abs(ratio(k) - ratio(0)) > same_phase * std::max(1.0, std::abs(exponent))) {
      reject_convention("under this power");
    }
  }
  return std::arg(ratio(0));
}

class Expander {
 public:
  Expander(const Values& variables, std::optional<QasmConvention> convention, double gate_limit)
      : variables_{variables}, convention_{convention}, gate_limit_{gate_limit} {}

  Sequence whole_circuit(const Program& program) {
    Sequence circuit;
    for (const Call& call : program.calls) {
      try {
        for (const std::vector<int>& sites : call.places)
          circuit.append(expanded(call, sites, {}, 0));
      } catch (const Error& error) {
        const std::string inner = line_ == call.line ? "" : fmt::format(", through line {}", line_);
        throw Error{error.failure(), fmt::format("line {}{}: {}", call.line, inner, error.what())};
      }
    }
    // Without a gphase, the file leaves its global phase open, as the exporters do.
    if (gphase_line_ > 0) {
      at(fmt::format("line {}", gphase_line_),
         [&] { require_undisputed(circuit, "in the global phase that gphase sets"); });
    }
    return circuit;
  }

 private:
  /// `outer_controls` is the number of those that enclosing calls will add.
  Sequence expanded(const Call& call, std::span<const int> sites, const Values& parameters,
                    Index outer_controls) {
    line_ = call.line;
    const std::span<const int> controls = sites.first(call.controls.size());
    const std::vector<int> targets{sites.begin() + std::ssize(controls), sites.end()};
    const Index all_controls = outer_controls + std::ssize(controls);
    const bool is_narrow = std::ssize(targets) + all_controls <= widest_joined_call;
    std::vector<double> arguments;
    arguments.reserve(call.arguments.size());
    for (const Formula& argument : call.arguments) {
      arguments.push_back(evaluate(argument, variables_, parameters).value);
    }

    Sequence sequence = call.standard != nullptr
                            ? standard(*call.standard, arguments, targets)
                            : body(*call.definition, arguments, targets, all_controls);
    line_ = call.line;
    if (call.standard != nullptr && sites.empty() && outer_controls == 0) gphase_line_ = call.line;
    // A gate as the user defined it often conserves what its parts do not.
    if (is_narrow && gains_by_joining(sequence.gates, std::ssize(targets))) join(sequence, targets);
    for (const double exponent : exponents(call, parameters))
      raise(sequence, exponent, targets, is_narrow);
    if (!controls.empty()) control(sequence, controls, call.controls);
    return sequence;
  }

  Sequence standard(const StandardGate& kind, std::span<const double> angles,
                    const std::vector<int>& targets) {
    const std::vector<Complex> entries = kind.entries(angles);
    if (targets.empty()) return {.phase = entries.front()};
    count(1);
    Sequence sequence;
    circuits::Gate& gate = sequence.gates.emplace_back(targets);
    for (Index k = 0; k < std::ssize(entries); ++k) {
      gate.matrix()(k / gate.dimension(), k % gate.dimension()) = entries[k];
    }
    const double ahead = kind.specified_phase != nullptr ? kind.specified_phase(angles) : 0;
    if (!convention_) sequence.disputed_phase = ahead;
    if (convention_ == QasmConvention::specification) sequence.phase = std::polar(1.0, ahead);
    return sequence;
  }

  Sequence body(const Definition& definition, std::span<const double> arguments,
                const std::vector<int>& qubits, Index controls) {
    Values parameters;
    for (const auto& [name, place] : definition.parameters) {
      if (definition.uses_parameters) parameters[name] = {arguments[place]};
    }
    Sequence sequence;
    for (const Call& call : definition.body) {
      std::vector<int> sites = call.places.front();
      for (int& site : sites) site = qubits[site];
      sequence.append(expanded(call, sites, parameters, controls));
    }
    return sequence;
  }

  /// Whole ones that follow each other come as their product.
  std::vector<double> exponents(const Call& call, const Values& parameters) const {
    const auto is_whole = [](double value) { return value == std::floor(value); };
    std::vector<double> values;
    for (const Formula& formula : call.exponents) {
      const double value = evaluate(formula, variables_, parameters).value;
      if (values.empty() || !is_whole(values.back()) || !is_whole(value)) values.push_back(1);
      values.back() *= value;
      if (std::abs(values.back()) > largest_exponent) {
        reject("a power is at most {:.0f} in size, not {}", largest_exponent, values.back());
      }
    }
    return values;
  }

  void join(Sequence& sequence, const std::vector<int>& sites) {
    if (std::ssize(sites) > widest_joined_call) {
      for (const circuits::Gate& gate : sequence.gates) {
        count(weight_of(std::ssize(sites)) * static_cast<double>(gate.dimension()) / 64);
      }
    }
    sequence.gates = {circuits::product_on(sites, sequence.gates)};
  }

  void raise(Sequence& sequence, double exponent, const std::vector<int>& targets, bool is_narrow) {
    const bool is_whole = exponent == std::floor(exponent);
    if (is_whole) sequence.disputed_phase *= exponent;
    if (sequence.gates.empty()) {
      sequence.phase = principal_power(sequence.unit_phase(), exponent);
    } else if (is_whole && (std::abs(exponent) <= 1 || (!is_narrow && sequence.gates.size() > 1))) {
      repeat(sequence, static_cast<Index>(exponent));
    } else {
      if (sequence.gates.size() > 1) {
        if (std::ssize(targets) > circuits::max_gate_sites) {
          reject("a power that is not whole takes a gate on at most {} qubits, and this has {}",
                 circuits::max_gate_sites, targets.size());
        }
        join(sequence, targets);
      }
      sequence.absorb_phase();
      circuits::Gate& gate = sequence.gates.front();
      const double products = is_whole ? std::log2(std::abs(exponent)) : 2;
      count(products * std::max(1.0, std::pow(gate.dimension(), 3) / 1024));
      if (!is_whole) {
        sequence.disputed_phase = disputed_in_power(gate, sequence.disputed_phase, exponent);
      }
      gate = principal_power(std::move(gate), exponent);
    }
  }

  void repeat(Sequence& sequence, Index times) {
    sequence.phase = principal_power(sequence.unit_phase(), static_cast<double>(times));
    if (times < 0) {
      std::ranges::reverse(sequence.gates);
      std::ranges::for_each(sequence.gates, invert);
    }
    if (times == 0) sequence.gates.clear();
    if (std::abs(times) <= 1) return;
    const std::vector<circuits::Gate> once = circuits::fused(std::exchange(sequence.gates, {}));
    double weight = 0;
    for (const circuits::Gate& gate : once) weight += weight_of(std::ssize(gate.sites()));
    count(weight * static_cast<double>(std::abs(times) - 1));
    for (Index k = 0; k < std::abs(times); ++k) {
      sequence.gates.insert(sequence.gates.end(), once.begin(), once.end());
    }
  }

  void control(Sequence& sequence, std::span<const int> controls, const std::vector<bool>& values) {
    require_undisputed(sequence, "under this control");
    sequence.disputed_phase = 0;
    if (sequence.gates.size() > 1) sequence.gates = circuits::fused(std::move(sequence.gates));
    double added = sequence.phase != 1.0L ? weight_of(std::ssize(controls)) : 0;
    for (const circuits::Gate& gate : sequence.gates) {
      const Index qubits = std::ssize(gate.sites());
      added += weight_of(qubits + std::ssize(controls)) - weight_of(qubits);
    }
    count(added);
    for (circuits::Gate& gate : sequence.gates)
      gate = controlled(gate.matrix(), gate.sites(), controls, values);
    const Complex phase = sequence.unit_phase();
    if (sequence.phase != 1.0L)
      sequence.gates.push_back(controlled({&phase, 1, 1}, {}, controls, values));
    sequence.phase = 1;
  }

  /// Before the work that it stands for. The reader could not know the powers.
  void count(double gates) { require_few_gates(gate_count_ += gates, gate_limit_); }

  const Values& variables_;
  std::optional<QasmConvention> convention_;
  double gate_limit_;
  double gate_count_ = 0;
  /// Of the innermost call at work.
  int line_ = 0;
  /// Of the last gphase that is under no control.
  int gphase_line_ = 0;
};

}  // namespace

std::vector<circuits::Gate> expand(const Program& program, const Values& variables,
                                   std::optional<QasmConvention> convention, double gate_limit) {
  if (!convention && program.is_from_qiskit) convention = QasmConvention::qiskit;
  Sequence circuit = Expander{variables, convention, gate_limit}.whole_circuit(program);
  circuit.gates = circuits::fused(std::move(circuit.gates));
  if (circuit.gates.empty()) circuit.gates.push_back(circuits::product_on({0}, {}));
  circuit.absorb_phase();
  return std::move(circuit.gates);
}

}  // namespace randdiag::models::qasm
