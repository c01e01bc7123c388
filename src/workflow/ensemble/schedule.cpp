#include "workflow/ensemble/schedule.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "randdiag/hermitian/available.hpp"
#include "randdiag/parallel/memory.hpp"
#include "randdiag/solver/diagonalize.hpp"

namespace randdiag {
namespace {

// A smaller matrix is solved before more ranks would have been gathered for it.
constexpr Index least_size_to_spread = 1024;
// Groups that only just fit would die of the first thing that the estimate left out.
constexpr double usable_share = 0.85;

void add_stage(std::vector<Stage>& stages, int groups, Index tasks) {
  if (tasks == 0) return;
  if (stages.empty() || stages.back().groups != groups) {
    stages.push_back({groups, {stages.empty() ? 0 : stages.back().tasks.end(), 0}});
  }
  stages.back().tasks.size += tasks;
}

/// What every rank can allocate at the same time. Collective.
double free_bytes_per_rank(const Communicator& ranks) {
  const FreeMemory available = free_memory();
  const double shared = std::min(available.node, available.cgroup) / ranks.node().size();
  return -ranks.max(-std::min(shared, available.process));
}

}  // namespace

std::vector<Stage> plan_stages(const std::vector<Batch>& batches, int ranks, bool spread) {
  std::vector<Stage> stages;
  for (const Batch& batch : batches) {
    const int groups = ranks / batch.smallest_group;
    const Index rest = batch.tasks % groups;
    const bool spreads = spread && batch.size >= least_size_to_spread && 2 * rest <= groups;
    add_stage(stages, groups, batch.tasks - (spreads ? rest : 0));
    if (spreads) add_stage(stages, static_cast<int>(rest), rest);
  }
  return stages;
}

double realization_bytes_per_rank(const Study& study, Index point, int ranks, Index block) {
  const ModelFacts& facts = study.facts(point);
  const auto n = static_cast<double>(facts.size);
  const double matrix = sizeof(Complex) * n * n / ranks;
  const double solver =
      solver_bytes_per_rank(n, default_grid_shape(ranks), block, study.request().solver);
  return std::max(facts.peak_matrices * matrix, facts.kept_matrices * matrix + solver) +
         study.plan(point).bytes();
}

std::vector<int> smallest_groups(const Communicator& ranks, const Study& study, Index block,
                                 std::optional<int> requested) {
  const double results = study.result_bytes();
  const double usable = usable_share * free_bytes_per_rank(ranks) - results / ranks.size();
  std::vector<int> sizes;
  double most_bytes = 0;
  Index largest = 0;
  for (Index point = 0; point < study.point_count(); ++point) {
    const auto bytes = [&](int group) {
      return realization_bytes_per_rank(study, point, group, block);
    };
    const auto fits = [&](int group) {
      return bytes(group) <= usable &&
             within_32_bits(study.facts(point).size, default_grid_shape(group), block,
                            Backend::automatic);
    };
    int group = requested.value_or(1);
    while (!requested && group < ranks.size() && !fits(group)) ++group;
    // Ranks that are left over join the groups.
    sizes.push_back(ranks.size() / (ranks.size() / group));
    if (bytes(sizes.back()) > most_bytes) {
      most_bytes = bytes(sizes.back());
      largest = point;
    }
  }
  const int groups = ranks.size() / sizes[largest];
  require_memory(ranks, most_bytes,
                 groups == 1 ? study.facts(largest).label
                             : fmt::format("{}, in {} groups", study.facts(largest).label, groups));
  // They arrive on rank 0 as bytes, which are then unpacked.
  require_memory(ranks, ranks.is_root() ? 2 * results : 0,
                 "keeping the values of all realizations");
  return sizes;
}

}  // namespace randdiag
