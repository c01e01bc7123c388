#include "solver/sectors/levels.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "solver/sectors/schedule.hpp"
#include "symmetry/rotated.hpp"

namespace randdiag::solver::sectors {
namespace {

/// For eigenvalues that only label those of an operator of this `size`. Their error may hold the
/// weak leaks of several laws.
Options label_options(const Options& asked, Index size, Index parts) {
  Options options{.backend = asked.backend,
                  .tolerance = std::max(asked.tolerance, 0.1),
                  .values_only = true,
                  .method = asked.method == Method::dense ? Method::dense : Method::automatic,
                  .near = asked.near};
  options.seed = asked.seed;
  if (asked.count) {
    // The two arcs may end at different ones of equally distant levels.
    const Index wider = *asked.count + std::clamp<Index>(*asked.count, 8, 64);
    // So many leave one sector enough for a ratio.
    const Index enough = std::min<Index>((symmetry::fewest_levels - 1) * parts + 1, 256);
    options.count = std::min(size, std::max(wider, enough));
  }
  return options;
}

Eigenpairs solve_for_labels(Job job, const symmetry::Partition& partition) {
  job.options = label_options(job.options, job.a.size(), std::ssize(partition.parts()));
  job.name = "levels";
  return solve_blocks(job, partition);
}

/// The levels of the finest weakly coupled sectors, starting from `partition`. If there are none,
/// that is left as the exact one.
Labels weakly_coupled_levels(const Job& job, symmetry::Partition& partition) {
  Labels labels;
  while (!partition.is_exact()) {
    const double leak = partition.leak();
    if (partition.splits_levels()) {
      Eigenpairs levels = solve_for_labels(job, partition);
      // The search took the levels for evenly spread.
      const double coupling = leak / std::sqrt(static_cast<double>(job.a.size()));
      const double limit = symmetry::weak_coupling * typical_spacing(levels, job.a.size());
      if (coupling <= limit) {
        labels.levels = std::move(levels);
        break;
      }
      if (coupling <= symmetry::crossover_width * limit && !labels.unresolved) {
        labels.unresolved =
            symmetry::Law{"sectors such as " + partition.parts().front().label, leak};
      }
    }
    partition = symmetry::Partition{job.a, job.a.facts().leak, leak / 30};
  }
  return labels;
}

/// The levels of the sectors of an operator that has a `law` along another axis.
Labels levels_along_axis(const Job& job, const symmetry::Law& law) {
  const std::unique_ptr<Operator> a = symmetry::rotated_to_z(job.a, law.axis.value());
  const Job rotated{*a, job.found, job.options, job.resources, job.hooks};
  symmetry::Partition partition{*a, 0, HUGE_VAL};
  const std::vector<symmetry::Law> laws = partition.laws_left(*a);
  Labels labels = weakly_coupled_levels(rotated, partition);
  if (!laws.empty()) labels.unresolved = symmetry::Law{"more than " + law.words, laws.front().leak};
  if (!labels.levels && partition.splits_levels()) {
    labels.levels = solve_for_labels(rotated, partition);
  }
  if (!labels.levels) return {};
  for (basis::SectorName& name : labels.levels->sector_names) {
    name.label = fmt::format("along {}: {}", law.axis.value(), name.label);
  }
  return labels;
}

}  // namespace

Labels finer_levels(const Job& job, symmetry::Partition& partition,
                    const std::vector<symmetry::Law>& laws) {
  if (!laws.empty() && laws.front().axis) {
    if (Labels labels = levels_along_axis(job, laws.front()); labels.levels) return labels;
  }
  Labels labels = weakly_coupled_levels(job, partition);
  if (!laws.empty()) labels.unresolved = laws.front();
  return labels;
}

FoundLevels find_levels(const Operator& a, const Options& options, const Resources& resources,
                        const Hooks& hooks) {
  const OperatorFacts& facts = a.facts();
  if (!facts.is_matrix_free() && !facts.cost.applies_directly && a.stored() == nullptr) {
    // A file would be read again for each probe.
    const Matrix entries = a.matrix();
    return find_levels(basis::EntriesAtHand{entries, a.basis()}, options, resources, hooks);
  }
  symmetry::Partition partition{a, facts.leak, HUGE_VAL};
  FoundLevels result{.has_symmetry = partition.parts().size() > 1 || partition.warning()};
  const std::vector<symmetry::Law> laws = partition.laws_left(a);
  if (!laws.empty()) result.unresolved = laws.front();
  if (partition.parts().size() == 1 && (laws.empty() || !laws.front().axis)) return result;

  const Assessment found = assess(a);
  // The operator's own solve has more to say of these.
  if (found.distance_from_normal > options.tolerance) return result;
  if (options.near && found.distance_from_unitary > 1e-3) return result;
  const Job job = begin_job(a, found, options, resources, hooks);

  static_cast<Labels&>(result) = finer_levels(job, partition, laws);
  if (result.levels || !partition.splits_levels()) return result;
  // Only a circuit is known to be symmetric within the accuracy of a solve. The checkpoint of
  // `solve` may hold the work of a whole one.
  result.solve_operator = options.values_only && !options.near && facts.is_matrix_free() &&
                          facts.leak < 1e-14 &&
                          (hooks.store == nullptr || resources.is_one_of_many);
  result.levels =
      result.solve_operator ? solve_blocks(job, partition) : solve_for_labels(job, partition);
  return result;
}

double bytes_to_find_levels(const OperatorFacts& facts, const Options& options,
                            const Resources& resources) {
  return route_for(with_costliest_parts(facts), label_options(options, facts.size(), 2), resources)
      .certain_bytes;
}

}  // namespace randdiag::solver::sectors
