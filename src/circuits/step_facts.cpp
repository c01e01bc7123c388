#include "circuits/step_facts.hpp"

#include <algorithm>

#include "circuits/dense_drive.hpp"
#include "circuits/dense_evolution.hpp"
#include "circuits/driven_series.hpp"
#include "circuits/sparse_hamiltonian.hpp"
#include "circuits/split_evolution.hpp"
#include "circuits/whole_rows.hpp"

namespace randdiag {
namespace {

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

StepFacts own_facts(const GateLayer& layer, const Schedule& schedule) {
  const auto copies = static_cast<double>(layer.places.size());
  const auto dimension = static_cast<double>(layer.gate.dimension());
  // Where an index has no bit for each site, a gate lists the rows at which it starts.
  const double origins = static_cast<double>(schedule.basis.size()) / dimension;
  return {.cost = dimension * copies,
          .table_bytes = schedule.basis.is_spins() ? 0 : 2 * sizeof(Index) * origins * copies};
}

StepFacts own_facts(const FileEvolution& /*step*/, const Schedule& /*schedule*/) {
  return {.matrices = dense_evolution_matrices};
}

StepFacts own_facts(const Evolution& step, const Schedule& schedule) {
  double angle = 0;
  for (const PauliTerm& term : step.hamiltonian)
    angle += std::abs(term.coefficient * step.duration);
  StepFacts facts{.series_work = series_work(step.hamiltonian, step.duration),
                  .cost = evolution_cost(step.hamiltonian, step.duration),
                  .cost_if_symmetric = sparse_series_cost(angle, hops_in_row({step.hamiltonian})),
                  .rounding = machine_epsilon / 4 * angle};
  if (eigenpairs_pay(facts.series_work, schedule)) facts.matrices = dense_evolution_matrices;
  return facts;
}

StepFacts own_facts(const SumEvolution& step, const Schedule& schedule) {
  const Basis& chain = schedule.basis;
  const auto rows = static_cast<double>(chain.size());
  const EnergyRange range = energy_range(step.hamiltonian, chain);
  StepFacts facts{.cost_if_symmetric = sparse_series_cost(range.radius * step.duration,
                                                          hops_in_row(step.hamiltonian)),
                  .rounding = machine_epsilon / 4 * range.norm() * step.duration};
  const SplitEvolution split = split_by_sites(step, chain);
  for (const SumEvolution& part : split.gates) {
    const double dimension = count_on(site_mask(part.hamiltonian), chain);
    facts.cost += dimension;
    facts.table_bytes += 2 * sizeof(Index) * rows / dimension;
  }
  for (const SumEvolution& part : split.others) {
    const double hops = hops_in_row(part.hamiltonian);
    const double angle = energy_range(part.hamiltonian, chain).radius * part.duration;
    facts.cost += sparse_series_cost(angle, 1.5 * hops);
    facts.table_bytes += sparse_bytes(rows, rows * hops);
    if (hops > 0) facts.series_work += (angle + 12 * std::cbrt(angle)) * (1 + hops);
  }
  if (step.hamiltonian.has_rows() && !eigenpairs_pay(facts.series_work, schedule)) return facts;
  return {.rounding = facts.rounding, .matrices = dense_evolution_matrices};
}

StepFacts own_facts(const DrivenEvolution& step, const Schedule& schedule) {
  const Timeline& timeline = *step.timeline;
  // The fits' true error is far below their bound. It counts as rounding, so that it does not split
  // a level at the cut.
  const double rounding = timeline.rounding + timeline.error / 32;
  if (!has_rows(step)) return {.rounding = rounding, .matrices = dense_drive_matrices(step)};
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

}  // namespace randdiag
