#include "solver/sectors/by_sectors.hpp"

#include "randdiag/core/messages.hpp"
#include "randdiag/core/random.hpp"
#include "randdiag/parallel/stopwatch.hpp"
#include "randdiag/solver/sector_levels.hpp"
#include "solver/near.hpp"
#include "solver/sectors/leak.hpp"
#include "solver/sectors/partners.hpp"
#include "solver/sectors/parts.hpp"

namespace randdiag {
namespace sectors {
namespace {

/// The same job for eigenvalues that only label the operator's own, and so may be less accurate.
Job for_labels(Job job, const Partition& partition) {
  const Options asked = job.options;
  job.options = {.backend = asked.backend,
                 .tolerance = std::max(asked.tolerance, 1e-2),
                 .values_only = true,
                 .method = asked.method == Method::dense ? Method::dense : Method::automatic,
                 .near = asked.near};
  if (asked.count) {
    // The two arcs may end at different ones of equally distant levels.
    const Index wider = *asked.count + std::clamp<Index>(*asked.count, 8, 64);
    // So many leave one sector enough for a ratio.
    const Index enough =
        std::min<Index>((fewest_levels - 1) * std::ssize(partition.parts()) + 1, 256);
    job.options.count = std::min(job.a.size(), std::max(wider, enough));
  }
  job.name = "levels";
  return job;
}

/// The levels of the finest weakly coupled sectors, starting from `partition`. If there are none,
/// that is left as the exact one.
std::optional<Eigenpairs> weakly_coupled_levels(const Job& job,
                                                std::optional<Partition>& partition) {
  while (!partition->is_exact()) {
    const double leak = partition->leak();
    if (partition->splits_levels()) {
      Eigenpairs levels = solve_parts(for_labels(job, *partition), *partition);
      // The search took the levels for evenly spread, with a tenth of this limit.
      const double coupling = leak / std::sqrt(static_cast<double>(job.a.size()));
      if (coupling <= 0.03 * typical_spacing(levels, job.a.size())) return levels;
    }
    partition.emplace(job.a, noise_of(job.a, job.found), leak / 30);
  }
  return std::nullopt;
}

}  // namespace

Eigenpairs solve(const Operator& a, const Options& options, const Route& route, const Hooks& hooks,
                 std::uint64_t seed) {
  const Stopwatch clock;
  hooks.announce("looking for sectors");
  const Job job{a, assess(a), options, route.resources, hooks, seed};
  if (options.near) require_quasienergies(job.found.distance_from_unitary);
  if (hooks.on_screened) hooks.on_screened(a, job.found);
  const double noise = noise_of(a, job.found);
  const bool has_level_statistics =
      job.found.distance_from_unitary < 1e-3 || is_hermitian(job.found.structure);
  std::optional<Partition> partition{std::in_place, a, noise, has_level_statistics ? HUGE_VAL : 0};
  // To solve weakly coupled sectors apart would cost accuracy, so they only label the eigenvalues.
  const std::optional<Eigenpairs> levels = weakly_coupled_levels(job, partition);
  if (levels) partition.emplace(a, noise);
  const double searching = clock.slowest(a.grid().all());

  Eigenpairs pairs = solve_parts(job, *partition);
  pairs.report.seconds.input += searching;
  if (const auto warning = partition->warning()) pairs.report.warnings.push_back(*warning);
  if (levels) {
    pairs.sectors = sectors_of(pairs.values, *levels);
    pairs.sector_names = levels->sector_names;
  }
  return pairs;
}

}  // namespace sectors

SectorLevels sector_levels(const Operator& a, const Options& options, Resources resources,
                           const Hooks& hooks) {
  const OperatorFacts& facts = a.facts();
  if (!facts.has_stepper && !facts.applies_directly && a.stored() == nullptr) {
    // A file would be read again for each probe.
    const Matrix entries = a.matrix();
    return sector_levels(EntriesAtHand{entries, a.basis()}, options, resources, hooks);
  }
  std::optional<Partition> partition{std::in_place, a, facts.leak, HUGE_VAL};
  SectorLevels result{.has_symmetry = partition->parts().size() > 1 || partition->warning()};
  if (partition->parts().size() == 1) return result;

  const Assessment found = assess(a);
  // The operator's own solve has more to say of these.
  if (found.distance_from_normal > options.tolerance) return result;
  if (options.near && found.distance_from_unitary > 1e-3) return result;
  if (hooks.on_screened) hooks.on_screened(a, found);
  std::uint64_t seed = 0;
  a.grid().all().on_root([&] { seed = options.seed ? *options.seed : fresh_seed(); });
  a.grid().all().broadcast(seed);
  const sectors::Job job{a, found, options, resources, hooks, seed};

  result.levels = sectors::weakly_coupled_levels(job, partition);
  if (result.levels || !partition->splits_levels()) return result;
  // Only a circuit is known to be symmetric within the accuracy of a solve. A checkpoint may hold
  // the work of a whole one.
  result.solve_operator = options.values_only && !options.near && facts.has_stepper &&
                          facts.leak < 1e-14 && hooks.keeper == nullptr;
  result.levels = sectors::solve_parts(
      result.solve_operator ? job : sectors::for_labels(job, *partition), *partition);
  return result;
}

}  // namespace randdiag
