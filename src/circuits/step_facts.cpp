#include "circuits/step_facts.hpp"

#include <algorithm>
#include <cmath>

#include "circuits/factors.hpp"
#include "circuits/hamiltonian_block.hpp"
#include "circuits/kernels/kernels.hpp"

namespace randdiag::circuits {
namespace {

// The product so far, and a Hermitian solve.
constexpr double dense_evolution_matrices = 4.6;
// Beside one for each part: the product so far, and the terms of one panel.
constexpr double dense_drive_matrices = 3.2;

/// Eigenpairs cost n³ at any duration, as much as a series of about 2n passes.
bool eigenpairs_pay(double series_work, const Schedule& schedule) {
  // A still longer series would keep the filter for minutes on a few sites.
  constexpr Index most_patience = 1 << 16;
  const Index size = std::max(schedule.basis.size(), schedule.avoids_matrices ? most_patience : 0);
  return series_work > 2 * static_cast<double>(size);
}

/// Of a sparse series in a sector.
double sparse_series_cost(double angle, double hops) {
  return hops == 0 ? 3 : (angle + 10 * std::cbrt(angle) + 4) * (6 + 2 * hops);
}

/// That of a series: for Pauli strings alone, it goes by the sum of their norms.
EnergyRange series_range(const Hamiltonian& terms, const Basis& chain) {
  return terms.has_paulis_alone() ? EnergyRange{0, sum_of_norms(terms)}
                                  : energy_range(terms, chain);
}

StepFacts series_facts(const Hamiltonian& terms, double duration, const Basis& chain) {
  const auto rows = static_cast<double>(chain.size());
  const double angle = series_range(terms, chain).radius * duration;
  const double orders = angle + 12 * std::cbrt(angle);
  if (needs_no_table(terms, chain)) {
    const auto flips = [](const PauliTerm& term) { return !term.pauli.is_diagonal(); };
    const double work =
        orders * static_cast<double>(1 + std::ranges::count_if(terms.paulis, flips));
    // It waits for its loads, and not for its products.
    return {.series_work = work, .cost = 1.6 * work, .table_bytes = sparse_bytes(rows, 0)};
  }
  const double hops = hops_in_row(terms);
  return {.series_work = orders * (1 + hops),
          .cost = sparse_series_cost(angle, 1.5 * hops),
          .table_bytes = sparse_bytes(rows, rows * hops)};
}

StepFacts own_facts(const GateLayer& layer, const Schedule& /*schedule*/) {
  return {.cost = static_cast<double>(layer.gate.dimension() * std::ssize(layer.places))};
}

StepFacts own_facts(const FileEvolution& /*step*/, const Schedule& /*schedule*/) {
  return {.matrices = dense_evolution_matrices};
}

StepFacts own_facts(const Evolution& step, const Schedule& schedule) {
  using Way = CommutingPart::Way;
  const Basis& chain = schedule.basis;
  const double duration = std::abs(step.duration);
  const EnergyRange range = series_range(step.hamiltonian, chain);
  StepFacts facts{.cost = 1, .rounding = machine_epsilon / 4 * range.norm() * duration};
  for (const auto& [terms, way] : commuting_parts(step, chain, SplitFor::whole_space)) {
    if (way == Way::phases) facts.table_bytes += sparse_bytes(static_cast<double>(chain.size()), 0);
    if (way == Way::rotation) facts.cost += 1;
    if (way == Way::gate) facts.cost += count_on(site_mask(terms), chain);
    if (way == Way::series) facts.add(series_facts(terms, duration, chain));
  }
  if (!step.hamiltonian.has_rows() || eigenpairs_pay(facts.series_work, schedule)) {
    return {.rounding = facts.rounding, .matrices = dense_evolution_matrices};
  }
  facts.cost_if_symmetric =
      sparse_series_cost(range.radius * duration, hops_in_row(step.hamiltonian));
  return facts;
}

StepFacts own_facts(const DrivenEvolution& step, const Schedule& schedule) {
  const Timeline& timeline = *step.timeline;
  // The fits' true error is far below their bound. It counts as rounding, so that it does not split
  // a level at the cut.
  const double rounding = timeline.rounding + timeline.error / 32;
  if (!step.has_rows()) {
    const auto parts = static_cast<double>(step.parts.size());
    return {.rounding = rounding, .matrices = parts + dense_drive_matrices};
  }
  const auto rows = static_cast<double>(schedule.basis.size());
  StepFacts facts{.rounding = rounding, .stepper_bytes = driven_series_bytes(step, rows)};
  double hops = 0;
  double sparse_hops = 0;
  for (const Hamiltonian& part : step.parts) {
    const double own = hops_in_row(part);
    const double sparse = needs_no_table(part, schedule.basis) ? 0 : own;
    hops += own;
    sparse_hops += sparse;
    facts.table_bytes += sparse_bytes(rows, rows * sparse);
  }
  facts.cost = driven_series_cost(step, hops - sparse_hops, sparse_hops);
  facts.cost_if_symmetric = driven_series_cost(step, 0, hops / 1.5);
  facts.series_work = facts.cost / 1.6;
  // The matrix is then kept, so that the check need not run the series again.
  if (!schedule.avoids_matrices && facts.series_work > 2 * rows) facts.matrices = 3;
  return facts;
}

}  // namespace

void StepFacts::add(const StepFacts& other) {
  series_work += other.series_work;
  cost += other.cost;
  cost_if_symmetric += other.cost_if_symmetric;
  rounding += other.rounding;
  table_bytes += other.table_bytes;
  stepper_bytes = std::max(stepper_bytes, other.stepper_bytes);
  matrices = std::max(matrices, other.matrices);
}

StepFacts facts_of(const Step& step, const Schedule& schedule) {
  return std::visit([&](const auto& kind) { return own_facts(kind, schedule); }, step);
}

}  // namespace randdiag::circuits
