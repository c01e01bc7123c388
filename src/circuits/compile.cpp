#include <algorithm>
#include <array>
#include <mutex>
#include <optional>
#include <utility>

#include "basis/sector_operator.hpp"
#include "basis/symmetric_frame.hpp"
#include "circuits/confinement.hpp"
#include "circuits/dense_product.hpp"
#include "circuits/factors.hpp"
#include "circuits/schedule.hpp"
#include "circuits/step_facts.hpp"

namespace randdiag::circuits {
namespace {

/// The circuit of a whole chain. A rank builds its tables of n entries only if it uses them.
class LazyCircuit {
 public:
  explicit LazyCircuit(Circuit circuit) : circuit_{std::move(circuit)} {}
  /// Collective, as it checks the steps.
  LazyCircuit(std::span<const Step> steps, Basis chain, const Grid& grid)
      : chain_{std::move(chain)} {
    grid.all().agree([&] { factors_ = factors_of(steps, *chain_, SplitFor::whole_space); });
  }

  /// Not collective, and it may run out of memory. Several threads may call it at once.
  const Circuit& get() const {
    const std::lock_guard lock{mutex_};
    if (!circuit_) {
      circuit_ = Circuit::of(factors_, chain_.value());
      factors_ = {};
    }
    return circuit_.value();
  }

 private:
  std::optional<Basis> chain_;
  mutable std::vector<Factor> factors_;
  mutable std::optional<Circuit> circuit_;
  mutable std::mutex mutex_;
};

/// The same product as two real evolutions, with neighbouring diagonal steps joined, if it is one.
std::optional<std::array<Evolution, 2>> two_real_steps(const std::vector<Step>& steps) {
  std::vector<Evolution> joined;
  bool last_is_diagonal = false;
  for (const Step& step : steps) {
    const auto* next = std::get_if<Evolution>(&step);
    if (next == nullptr || !is_real(next->hamiltonian)) return std::nullopt;
    const bool joins = std::exchange(last_is_diagonal, hops_in_row(next->hamiltonian) == 0);
    if (!joins || !last_is_diagonal) joined.emplace_back();
    joined.back().hamiltonian.add(next->hamiltonian, next->duration);
  }
  if (joined.size() != 2) return std::nullopt;
  return std::array{joined[0], joined[1]};
}

/// The steps of W\*·U·W, and that of W.
struct FrameSteps {
  std::vector<Step> symmetric;
  Step change;
};

/// Each of two real steps is a symmetric matrix, so B·A is similar to the symmetric √A·B·√A and
/// √B·A·√B. The cheaper one is split: a diagonal one before gates, and those before a series.
FrameSteps frame_steps(const Schedule& schedule) {
  const auto [first, second] = two_real_steps(schedule.steps).value();
  const auto effort = [&](const Evolution& step) {
    return hops_in_row(step.hamiltonian) == 0 ? -1 : facts_of(step, schedule).series_work;
  };
  const bool splits_first = effort(first) <= effort(second);
  const Evolution half{(splits_first ? first : second).hamiltonian, 0.5};
  return {{half, splits_first ? second : first, half},
          Evolution{half.hamiltonian, splits_first ? -0.5 : 0.5}};
}

/// An operator that keeps its gates, and no matrix.
class CircuitOperator final : public basis::MatrixFreeOperator,
                              public basis::Confinable,
                              public basis::WithSymmetricFrame {
 public:
  CircuitOperator(const Grid& grid, CompiledCircuit compiled,
                  std::shared_ptr<const Confinement> source)
      : basis::MatrixFreeOperator{grid, std::move(compiled.facts)},
        circuit_{std::move(compiled.circuit)},
        source_{std::move(source)} {}
  /// On the whole chain. Collective.
  CircuitOperator(const Grid& grid, const Schedule& schedule, const OperatorFacts& facts)
      : basis::MatrixFreeOperator{grid, facts},
        circuit_{schedule.steps, schedule.basis, grid},
        source_{std::make_shared<Confinement>(schedule, facts)} {}

  void apply_to(View<Complex> columns) const override { circuit_.get().apply(columns); }
  [[nodiscard]] std::unique_ptr<basis::Stepper> stepper() const override {
    return circuit_.get().stepper();
  }

  [[nodiscard]] std::shared_ptr<const Operator> confined_to(const Sector& sector) const override {
    std::optional<CompiledCircuit> confined = source_->to(sector, size());
    if (!confined) return nullptr;
    return std::make_shared<CircuitOperator>(grid(), std::move(*confined), source_);
  }

  /// Compiled when it is first needed, so it is collective.
  [[nodiscard]] const Operator* symmetric_frame() const override {
    if (!frame_ && facts().cost.has_symmetric_frame) {
      frame_ = compile({basis(), frame_steps(source_->schedule()).symmetric, true}, grid());
    }
    return frame_.get();
  }

  void leave_symmetric_frame(Matrix& vectors) const override {
    const Step change = frame_steps(source_->schedule()).change;
    const LazyCircuit circuit{{&change, 1}, basis(), grid()};
    basis::change_columns(vectors, [&](View<Complex> columns) { circuit.get().apply(columns); });
  }

 private:
  LazyCircuit circuit_;
  std::shared_ptr<const Confinement> source_;
  mutable std::unique_ptr<Operator> frame_;
};

}  // namespace

OperatorFacts facts_of(const Schedule& schedule) {
  StepFacts all{.cost_if_symmetric = 0};
  for (const Step& step : schedule.steps) all.add(facts_of(step, schedule));
  OperatorFacts facts{.basis = schedule.basis,
                      .kind = basis::OperatorKind::unitary,
                      .rounding = all.rounding,
                      .memory = {.building_matrices = all.matrices,
                                 .kept_matrices = all.is_dense() ? 1.0 : 0.0,
                                 .table_bytes = all.table_bytes,
                                 .stepper_bytes = all.stepper_bytes}};
  if (all.is_dense()) return facts;
  // A dense product does n multiplications for each entry, and runs nearer the processor's peak.
  const bool beats_matrix = all.series_work <= static_cast<double>(facts.size()) / 2;
  facts.cost = {.per_entry = all.cost,
                .if_symmetric = all.cost_if_symmetric,
                .applies_directly = schedule.avoids_matrices || beats_matrix,
                .has_symmetric_frame = two_real_steps(schedule.steps).has_value(),
                .steps_in_threads = true};
  return facts;
}

std::unique_ptr<Operator> compile(const Schedule& schedule, const Grid& grid,
                                  const CompileSettings& settings) {
  const OperatorFacts facts = facts_of(schedule);
  if (!facts.is_matrix_free()) {
    return std::make_unique<basis::StoredOperator>(dense_product(schedule, grid, settings), facts);
  }
  return std::make_unique<CircuitOperator>(grid, schedule, facts);
}

OperatorFacts host_facts(const Schedule& schedule, const Sector& sector) {
  OperatorFacts facts = facts_of(schedule);
  if (!facts.is_matrix_free()) return facts;
  const auto confined = Confinement{schedule, facts}.to(sector, facts.size());
  return confined ? confined->facts : facts;
}

std::unique_ptr<Operator> compile_host(const Schedule& schedule, const Sector& sector,
                                       const Grid& grid, const CompileSettings& settings) {
  const OperatorFacts facts = facts_of(schedule);
  if (!facts.is_matrix_free()) return compile(schedule, grid, settings);
  const auto source = std::make_shared<Confinement>(schedule, facts);
  std::optional<CompiledCircuit> confined;
  grid.all().agree([&] { confined = source->to(sector, facts.size()); });
  // Rounding may differ between processors, and all ranks must take the same way.
  const Index size = confined ? confined->facts.size() : 0;
  if (grid.all().any(size != grid.all().min(size)) || !confined) return compile(schedule, grid);
  return std::make_unique<CircuitOperator>(grid, std::move(*confined), source);
}

}  // namespace randdiag::circuits
