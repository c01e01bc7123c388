#include "solver/sectors/solve.hpp"

#include <fmt/format.h>

#include "parallel/stopwatch.hpp"
#include "solver/near.hpp"
#include "solver/sectors/assembly.hpp"
#include "solver/sectors/levels.hpp"
#include "solver/sectors/partners.hpp"

namespace randdiag::sectors {
namespace {

Eigenpairs find_and_solve(const Operator& a, const Options& options, const Resources& resources,
                          const Hooks& hooks) {
  const Stopwatch clock;
  hooks.announce("looking for sectors");
  const Assessment found = assess(a);
  if (options.near) require_quasienergies(found.distance_from_unitary);
  const Job job = begin_job(a, found, options, resources, hooks);

  // The distance from normal may be the input's noise, but as well its exact entries.
  const double noise =
      found.distance_from_normal * found.norm / std::sqrt(static_cast<double>(a.size()));
  const bool has_statistics = has_level_statistics(found);
  Partition partition{a, a.facts().leak, has_statistics ? HUGE_VAL : 10 * noise};
  // To solve weakly coupled sectors apart would cost accuracy, so they only label the eigenvalues.
  const auto [levels, unresolved] =
      finer_levels(job, partition, has_statistics ? partition.laws_left(a) : std::vector<Law>{});
  if (!partition.is_exact()) partition = Partition{a, a.facts().leak};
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

}  // namespace randdiag::sectors
