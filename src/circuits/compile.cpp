#include <algorithm>
#include <span>

#include "circuits/circuit_operator.hpp"
#include "circuits/dense_evolution.hpp"
#include "randdiag/circuits/schedule.hpp"
#include "randdiag/core/messages.hpp"
#include "randdiag/linalg/polar.hpp"
#include "randdiag/matrix/regions.hpp"

namespace randdiag {
namespace {

/// Whether the step goes through the eigenpairs of its Hamiltonian. Their cost grows as n³ but not
/// with the duration, and meets that of a series of about 2n passes.
bool is_dense(const Step& step, const Schedule& schedule) {
  // A still longer series would keep the filter for minutes on a few sites.
  constexpr Index most_patience = 1 << 16;
  const Index size = std::max(schedule.basis.size(), schedule.avoids_matrices ? most_patience : 0);
  const auto* evolution = std::get_if<Evolution>(&step);
  if (evolution == nullptr) return std::holds_alternative<FileEvolution>(step);
  return series_work(evolution->hamiltonian, evolution->duration) > 2 * static_cast<double>(size);
}

/// Requires that no step is dense. Collective.
Circuit circuit_of(const Grid& grid, const Basis& basis, std::span<const Step> steps) {
  Circuit circuit{basis};
  grid.all().agree([&] {
    for (const Step& step : steps) {
      if (const auto* layer = std::get_if<GateLayer>(&step)) {
        const Gate gate = nearest_unitary(layer->gate);
        for (const std::vector<int>& place : layer->places) circuit.append(gate.moved_to(place));
      } else {
        const auto& [hamiltonian, duration] = std::get<Evolution>(step);
        circuit.append_evolution(hamiltonian, duration);
      }
    }
  });
  return circuit;
}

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

/// duration·hamiltonian, of a dense step.
Matrix exponent(const Step& step, const Grid& grid, Index size, const CompileSettings& settings) {
  if (const auto* file = std::get_if<FileEvolution>(&step)) {
    return at(file->place, [&] {
      Matrix entries = settings.load(grid, file->path);
      if (entries.rows() != size || entries.columns() != size) {
        reject("{} has changed since the drive was read", file->path);
      }
      return at(file->path, [&] { return checked_exponent(std::move(entries), file->duration); });
    });
  }
  Evolution evolution = std::get<Evolution>(step);
  for (PauliTerm& term : evolution.hamiltonian) term.coefficient *= evolution.duration;
  Matrix entries{grid, size, size};
  write_columns(entries, [&](Index first, View<Complex> columns) {
    add_columns(evolution.hamiltonian, first, columns);
  });
  return entries;
}

/// The product of steps of which some are dense.
Matrix dense_product(const Schedule& schedule, const Grid& grid, const CompileSettings& settings) {
  const Index n = schedule.basis.size();
  // A bad file in a late step must not cost the solves of the early ones.
  for (const Step& step : std::span{schedule.steps}.subspan(1)) {
    if (std::holds_alternative<FileEvolution>(step)) discard(exponent(step, grid, n, settings));
  }
  std::optional<Matrix> product;
  for (const Step& step : schedule.steps) {
    if (is_dense(step, schedule)) {
      const auto build = [&] { return exponent(step, grid, n, settings); };
      product = evolve(build, std::move(product), settings);
    } else {
      if (!product) product = identity(grid, n);
      apply_circuit(circuit_of(grid, schedule.basis, {&step, 1}), *product);
    }
  }
  // The steps' rounding errors would otherwise limit the solver's accuracy.
  Matrix unitary = std::move(product).value();
  orthonormalize(unitary, Sums::plain);
  return unitary;
}

}  // namespace

OperatorFacts facts_of(const Schedule& schedule) {
  const Index n = schedule.basis.size();
  OperatorFacts facts{.basis = schedule.basis, .unitary = true};
  for (const Step& step : schedule.steps) {
    const auto* evolution = std::get_if<Evolution>(&step);
    if (evolution == nullptr) continue;
    for (const PauliTerm& term : evolution->hamiltonian) {
      facts.rounding += machine_epsilon / 4 * std::abs(term.coefficient * evolution->duration);
    }
  }
  if (std::ranges::any_of(schedule.steps,
                          [&](const Step& step) { return is_dense(step, schedule); })) {
    facts.building_matrices = dense_evolution_matrices;
    facts.kept_matrices = 1;
    return facts;
  }
  double series = 0;
  facts.cost = 0;
  for (const Step& step : schedule.steps) {
    if (const auto* layer = std::get_if<GateLayer>(&step)) {
      facts.cost += static_cast<double>(layer->gate.dimension() * std::ssize(layer->places));
    } else {
      const auto& [hamiltonian, duration] = std::get<Evolution>(step);
      facts.cost += evolution_cost(hamiltonian, duration);
      series += series_work(hamiltonian, duration);
    }
  }
  // A dense product does n multiplications for each entry, and runs nearer the processor's peak.
  facts.applies_directly = series <= static_cast<double>(n) / 2;
  facts.has_stepper = true;
  facts.cost_if_symmetric = sparse_series_cost(schedule);
  facts.has_symmetric_frame = two_real_steps(schedule.steps).has_value();
  return facts;
}

std::unique_ptr<Operator> compile(const Schedule& schedule, const Grid& grid,
                                  const CompileSettings& settings) {
  const OperatorFacts facts = facts_of(schedule);
  if (facts.kept_matrices > 0) {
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
  facts.table_bytes =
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
    facts.has_symmetric_frame = false;
    return std::make_unique<CircuitOperator>(
        grid, facts, circuit_of(grid, schedule.basis, schedule.steps), confinement);
  }
  return std::make_unique<CircuitOperator>(grid, confined->facts, std::move(confined->circuit),
                                           confinement);
}

}  // namespace randdiag
