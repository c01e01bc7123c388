#include <algorithm>

#include "circuits/circuit_operator.hpp"
#include "circuits/dense_product.hpp"
#include "circuits/schedule.hpp"
#include "circuits/step_facts.hpp"

namespace randdiag {
namespace {

/// The same product as two real evolutions, with neighbouring diagonal steps joined, if it is one.
std::optional<std::array<Evolution, 2>> two_real_steps(const std::vector<Step>& steps) {
  std::vector<Evolution> joined;
  bool last_is_diagonal = false;
  for (const Step& step : steps) {
    const auto* next = std::get_if<Evolution>(&step);
    if (next == nullptr || !is_real(next->hamiltonian)) return std::nullopt;
    const bool joins = std::exchange(last_is_diagonal, is_diagonal(next->hamiltonian));
    if (!joins || !last_is_diagonal) joined.emplace_back();
    for (const auto& [pauli, coefficient] : next->hamiltonian) {
      joined.back().hamiltonian.push_back({pauli, coefficient * next->duration});
    }
  }
  if (joined.size() != 2) return std::nullopt;
  return std::array{joined[0], joined[1]};
}

/// Orders steps by what they cost: diagonal ones, then gates, then series.
double effort(const Evolution& step) {
  return is_diagonal(step.hamiltonian) ? -1 : series_work(step.hamiltonian, step.duration);
}

/// Each step is a symmetric matrix, so B·A is similar to the symmetric √A·B·√A and √B·A·√B.
SymmetricFrame frame_of(const Grid& grid, const Basis& basis,
                        const std::array<Evolution, 2>& steps) {
  const bool splits_first = effort(steps[0]) <= effort(steps[1]);
  const Evolution half{steps[splits_first ? 0 : 1].hamiltonian, 0.5};
  const std::array<Step, 3> symmetric{half, steps[splits_first ? 1 : 0], half};
  const std::array<Step, 1> change{Evolution{half.hamiltonian, splits_first ? -0.5 : 0.5}};
  return {circuit_of(grid, basis, symmetric), circuit_of(grid, basis, change)};
}

}  // namespace

OperatorFacts facts_of(const Schedule& schedule) {
  const Index n = schedule.basis.size();
  OperatorFacts facts{.basis = schedule.basis, .kind = OperatorKind::unitary};
  StepFacts all{.cost_if_symmetric = 0};
  for (const Step& step : schedule.steps) all.add(facts_of(step, schedule));
  facts.rounding = all.rounding;
  facts.memory.table_bytes = all.table_bytes;
  facts.memory.stepper_bytes = all.stepper_bytes;
  if (all.is_dense()) {
    facts.memory.building_matrices = all.matrices;
    facts.memory.kept_matrices = 1;
    return facts;
  }
  facts.cost.per_entry = all.cost;
  // A dense product does n multiplications for each entry, and runs nearer the processor's peak.
  facts.cost.applies_directly =
      schedule.avoids_matrices || all.series_work <= static_cast<double>(n) / 2;
  facts.cost.if_symmetric = all.cost_if_symmetric;
  facts.cost.has_symmetric_frame = two_real_steps(schedule.steps).has_value();
  return facts;
}

std::unique_ptr<Operator> compile(const Schedule& schedule, const Grid& grid,
                                  const CompileSettings& settings) {
  const OperatorFacts facts = facts_of(schedule);
  if (facts.memory.kept_matrices > 0) {
    return std::make_unique<StoredOperator>(dense_product(schedule, grid, settings), facts);
  }
  std::optional<SymmetricFrame> frame;
  if (const auto steps = two_real_steps(schedule.steps))
    frame = frame_of(grid, facts.basis, *steps);
  return std::make_unique<CircuitOperator>(
      grid, facts, circuit_of(grid, schedule.basis, schedule.steps),
      std::make_shared<Confinement>(schedule, facts), std::move(frame));
}

OperatorFacts host_facts(const Schedule& schedule, const Sector& sector) {
  OperatorFacts facts = facts_of(schedule);
  if (const auto confined = Confinement{schedule, facts}.to(sector, facts.size())) {
    return confined->facts;
  }
  // An evolution keeps a number for each state, and needs two more while it is built.
  const auto evolutions = std::ranges::count_if(
      schedule.steps, [](const Step& step) { return std::holds_alternative<Evolution>(step); });
  facts.memory.table_bytes +=
      sizeof(Complex) * static_cast<double>(evolutions + 2) * static_cast<double>(facts.size());
  return facts;
}

std::unique_ptr<Operator> compile_host(const Schedule& schedule, const Sector& sector,
                                       const Grid& grid) {
  OperatorFacts facts = facts_of(schedule);
  const auto confinement = std::make_shared<Confinement>(schedule, facts);
  std::optional<Confinement::Confined> confined;
  grid.all().agree([&] { confined = confinement->to(sector, schedule.basis.size()); });
  // Rounding may differ between processors, and all ranks must take the same way.
  const Index size = confined ? confined->facts.size() : 0;
  if (grid.all().any(size != grid.all().min(size)) || !confined) {
    facts.cost.has_symmetric_frame = false;
    return std::make_unique<CircuitOperator>(
        grid, facts, circuit_of(grid, schedule.basis, schedule.steps), confinement);
  }
  return std::make_unique<CircuitOperator>(grid, confined->facts, std::move(confined->circuit),
                                           confinement);
}

}  // namespace randdiag
