#include "solver/sectors/solve.hpp"

#include "basis/sector_operator.hpp"
#include "core/messages.hpp"
#include "parallel/stopwatch.hpp"
#include "solver/near.hpp"
#include "solver/sectors/assembly.hpp"
#include "solver/sectors/levels.hpp"

namespace randdiag::solver::sectors {
namespace {

/// The host has so many states, and eigenvalues of this root mean square.
void require_conserved(const Operator& block, double noise, Index host_size, double scale) {
  const OperatorFacts& facts = block.facts();
  const double rounding = basis::largest_leak(std::max(noise, facts.rounding));
  if (facts.leak <= rounding) return;
  const double spread = block.size() > 1 ? symmetry::spread_of(block) / scale : 1;
  // Less than for labels, since this leak goes into the eigenpairs.
  const double largest = std::max(rounding, 0.1 * symmetry::weak_leak(host_size) * spread);
  if (facts.leak <= largest) return;
  const std::string& label = facts.basis.sector()->label;
  const bool may_lack_cell =
      label.find("momentum") != std::string::npos && label.find("cell") == std::string::npos;
  reject(
      "⟦sector⟧ {} is not conserved: the leak out of it is {:.1e} of a state's norm, and may "
      "be up to {:.0e}; {}⟦sector⟧ all finds what is conserved",
      label, facts.leak, largest, may_lack_cell ? "a brickwork's momentum needs cell=2, and " : "");
}

Eigenpairs find_and_solve(const Operator& a, const Options& options, const Resources& resources,
                          const Hooks& hooks) {
  const parallel::Stopwatch clock;
  hooks.announce("looking for sectors");
  const Assessment found = assess(a);
  if (options.near) require_quasienergies(found.distance_from_unitary);
  const Job job = begin_job(a, found, options, resources, hooks);

  // The distance from normal may be the input's noise, but as well its exact entries.
  const double noise =
      found.distance_from_normal * found.norm / std::sqrt(static_cast<double>(a.size()));
  const bool has_statistics = has_level_statistics(found);
  symmetry::Partition partition{a, a.facts().leak, has_statistics ? HUGE_VAL : 10 * noise};
  // To solve weakly coupled sectors apart would cost accuracy, so they only label the eigenvalues.
  const auto [levels, unresolved] = finer_levels(
      job, partition, has_statistics ? partition.laws_left(a) : std::vector<symmetry::Law>{});
  if (!partition.is_exact()) partition = symmetry::Partition{a, a.facts().leak};
  const double searching = clock.slowest(a.grid().all());

  Eigenpairs pairs = solve_blocks(job, partition);
  pairs.report.seconds.input += searching;
  if (const auto warning = partition.warning()) pairs.report.warnings.push_back(*warning);
  if (unresolved) pairs.report.warnings.push_back(unresolved->warning());
  if (levels) {
    pairs.sectors = sectors_of(pairs.values, *levels);
    pairs.sector_names = levels->sector_names;
  }
  return pairs;
}

}  // namespace

std::unique_ptr<Operator> in_sector(std::shared_ptr<const Operator> host, const Basis& basis) {
  const Grid grid = host->grid();
  const Index n = host->size();
  if (host->facts().is_matrix_free()) {
    std::unique_ptr<Operator> block = basis::stepped_block(grid, std::move(host), basis);
    require_conserved(*block, 0, n, 1);
    return block;
  }
  const Assessment found = assess(*host);
  OperatorFacts facts = basis::facts_within(host->facts(), basis);
  Matrix block{grid, basis.size(), basis.size()};
  const auto leak_of = [&](const Matrix& entries) {
    return basis::project(entries, found.norm, *basis.sector(), &block);
  };
  facts.leak = host->stored() != nullptr ? leak_of(*host->stored()) : leak_of(host->matrix());
  auto stored = std::make_unique<basis::StoredOperator>(std::move(block), std::move(facts));
  require_conserved(*stored, found.distance_from_normal, n,
                    found.norm / std::sqrt(static_cast<double>(n)));
  return stored;
}

Eigenpairs solve(const Operator& a, const Options& options, const Route& route,
                 const Hooks& hooks) {
  const double leak = a.facts().leak;
  if (leak > options.tolerance) {
    throw Error{Failure::refused,
                fmt::format("the symmetry holds only to {:.1e}, above the tolerance {:g}; raise "
                            "⟦tolerance⟧, or use ⟦sector⟧ all",
                            leak, options.tolerance)};
  }
  Eigenpairs pairs = route.by_sectors ? find_and_solve(a, options, route.resources, hooks)
                                      : diagonalize(a, options, route, hooks);
  if (leak != 0) judge_with_leak(pairs.report, leak, a.size(), options.tolerance);
  return pairs;
}

}  // namespace randdiag::solver::sectors
