#include "solver/sectors/by_sectors.hpp"

#include "core/messages.hpp"
#include "core/random.hpp"
#include "parallel/stopwatch.hpp"
#include "solver/near.hpp"
#include "solver/sector_levels.hpp"
#include "solver/sectors/partners.hpp"
#include "solver/sectors/parts.hpp"
#include "solver/sectors/schedule.hpp"
#include "symmetry/turned.hpp"

namespace randdiag {
namespace sectors {
namespace {

/// For eigenvalues that only label those of an operator of this `size`. Their error may hold the
/// weak leaks of several laws.
Options label_options(const Options& asked, Index size, Index parts) {
  Options options{.backend = asked.backend,
                  .tolerance = std::max(asked.tolerance, 0.1),
                  .values_only = true,
                  .method = asked.method == Method::dense ? Method::dense : Method::automatic,
                  .near = asked.near};
  if (asked.count) {
    // The two arcs may end at different ones of equally distant levels.
    const Index wider = *asked.count + std::clamp<Index>(*asked.count, 8, 64);
    // So many leave one sector enough for a ratio.
    const Index enough = std::min<Index>((fewest_levels - 1) * parts + 1, 256);
    options.count = std::min(size, std::max(wider, enough));
  }
  return options;
}

Eigenpairs solve_for_labels(Job job, const Partition& partition) {
  job.options = label_options(job.options, job.a.size(), std::ssize(partition.parts()));
  job.name = "levels";
  return solve_parts(job, partition);
}

struct Labels {
  std::optional<Eigenpairs> levels;
  /// One that they do not resolve.
  std::optional<Law> left;
};

/// The levels of the finest weakly coupled sectors, starting from `partition`. If there are none,
/// that is left as the exact one.
Labels weakly_coupled_levels(const Job& job, std::optional<Partition>& partition) {
  Labels labels;
  while (!partition->is_exact()) {
    const double leak = partition->leak();
    if (partition->splits_levels()) {
      Eigenpairs levels = solve_for_labels(job, *partition);
      // The search took the levels for evenly spread.
      const double coupling = leak / std::sqrt(static_cast<double>(job.a.size()));
      const double limit = weak_coupling * typical_spacing(levels, job.a.size());
      if (coupling <= limit) {
        labels.levels = std::move(levels);
        break;
      }
      if (coupling <= crossover_width * limit && !labels.left) {
        labels.left = Law{"sectors such as " + partition->parts().front().label, leak};
      }
    }
    partition.emplace(job.a, job.a.facts().leak, leak / 30);
  }
  return labels;
}

/// The levels of the sectors of an operator that has a `law` along another axis.
Labels levels_along_axis(const Job& job, const Law& law) {
  const std::unique_ptr<Operator> a = turned_to_z(job.a, law.axis.value());
  const Job turned{*a, job.found, job.options, job.resources, job.hooks, job.seed};
  std::optional<Partition> partition{std::in_place, *a, 0, HUGE_VAL};
  const std::vector<Law> laws = partition->laws_left(*a);
  Labels labels = weakly_coupled_levels(turned, partition);
  if (!laws.empty()) labels.left = Law{"more than " + law.words, laws.front().leak};
  if (!labels.levels && partition->splits_levels()) {
    labels.levels = solve_for_labels(turned, *partition);
  }
  if (!labels.levels) return {};
  for (SectorName& name : labels.levels->sector_names) {
    name.label = fmt::format("along {}: {}", law.axis.value(), name.label);
  }
  return labels;
}

/// The levels of sectors that are finer than those of the exact partition, which is then left in
/// `partition` if there are none. The `laws` are those that it leaves at first.
Labels finer_levels(const Job& job, std::optional<Partition>& partition,
                    const std::vector<Law>& laws) {
  if (!laws.empty() && laws.front().axis) {
    if (Labels labels = levels_along_axis(job, laws.front()); labels.levels) return labels;
  }
  Labels labels = weakly_coupled_levels(job, partition);
  if (!laws.empty()) labels.left = laws.front();
  return labels;
}

}  // namespace

Eigenpairs solve(const Operator& a, const Options& options, const Route& route, const Hooks& hooks,
                 std::uint64_t seed) {
  const Stopwatch clock;
  hooks.announce("looking for sectors");
  const Job job{a, assess(a), options, route.resources, hooks, seed};
  if (options.near) require_quasienergies(job.found.distance_from_unitary);
  if (hooks.on_screened) hooks.on_screened(a, job.found);
  const bool has_level_statistics =
      job.found.distance_from_unitary < 1e-3 || is_hermitian(job.found.structure);
  // The distance from normal may be the input's noise, but as well its exact entries.
  const double noise =
      job.found.distance_from_normal * job.found.norm / std::sqrt(static_cast<double>(a.size()));
  std::optional<Partition> partition{std::in_place, a, a.facts().leak,
                                     has_level_statistics ? HUGE_VAL : 10 * noise};
  // To solve weakly coupled sectors apart would cost accuracy, so they only label the eigenvalues.
  const auto [levels, left] = finer_levels(
      job, partition, has_level_statistics ? partition->laws_left(a) : std::vector<Law>{});
  if (!partition->is_exact()) partition.emplace(a, a.facts().leak);
  const double searching = clock.slowest(a.grid().all());

  Eigenpairs pairs = solve_parts(job, *partition);
  pairs.report.seconds.input += searching;
  if (const auto warning = partition->warning()) pairs.report.warnings.push_back(*warning);
  if (left) pairs.report.warnings.push_back(left->warning());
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
  if (!facts.is_matrix_free() && !facts.cost.applies_directly && a.stored() == nullptr) {
    // A file would be read again for each probe.
    const Matrix entries = a.matrix();
    return sector_levels(EntriesAtHand{entries, a.basis()}, options, resources, hooks);
  }
  std::optional<Partition> partition{std::in_place, a, facts.leak, HUGE_VAL};
  SectorLevels result{.has_symmetry = partition->parts().size() > 1 || partition->warning()};
  const std::vector<Law> laws = partition->laws_left(a);
  if (!laws.empty()) result.warning = laws.front().warning();
  if (partition->parts().size() == 1 && (laws.empty() || !laws.front().axis)) return result;

  const Assessment found = assess(a);
  // The operator's own solve has more to say of these.
  if (found.distance_from_normal > options.tolerance) return result;
  if (options.near && found.distance_from_unitary > 1e-3) return result;
  if (hooks.on_screened) hooks.on_screened(a, found);
  std::uint64_t seed = 0;
  a.grid().all().on_root([&] { seed = options.seed ? *options.seed : fresh_seed(); });
  a.grid().all().broadcast(seed);
  const sectors::Job job{a, found, options, resources, hooks, seed};

  sectors::Labels labels = sectors::finer_levels(job, partition, laws);
  result.levels = std::move(labels.levels);
  result.warning = labels.left ? std::optional{labels.left->warning()} : std::nullopt;
  if (result.levels || !partition->splits_levels()) return result;
  // Only a circuit is known to be symmetric within the accuracy of a solve. A checkpoint may hold
  // the work of a whole one.
  result.solve_operator = options.values_only && !options.near && facts.is_matrix_free() &&
                          facts.leak < 1e-14 && hooks.store == nullptr;
  result.levels = result.solve_operator ? sectors::solve_parts(job, *partition)
                                        : sectors::solve_for_labels(job, *partition);
  return result;
}

double sector_levels_bytes(OperatorFacts facts, const Options& options,
                           const Resources& resources) {
  const Index n = facts.size();
  facts.parts = {{std::max<Index>(1, n - 1), n}};
  return sectors::route_for(facts, sectors::label_options(options, n, 2), resources).certain_bytes;
}

}  // namespace randdiag
