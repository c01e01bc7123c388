#include "workflow/ensemble/groups.hpp"

#include <algorithm>

#include "core/messages.hpp"
#include "hermitian/available.hpp"
#include "parallel/library_lock.hpp"
#include "solver/option_table.hpp"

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

std::optional<int> requested_group(const Request& request, int ranks) {
  std::optional<Index> size = request.sweep.group_size;
  if (size && *size > ranks) {
    reject("⟦group-size⟧ {} needs at least that many ranks, and there are {}", *size, ranks);
  }
  if (!size && request.solver.backend == Backend::lapack) size = 1;
  validate(request.solver, size ? narrow(ceil_divide(ranks, ranks / *size)) : 1);
  return size;
}

void share_among_threads(const Study& study, int threads, Groups& groups) {
  groups.threads = threads;
  for (Index point = 0; point < study.point_count(); ++point) {
    const auto fits = [&](int team) {
      const double bytes = groups.bytes * team / threads;
      return study.route(point, {{}, groups.block, bytes}).certain_bytes <= bytes;
    };
    int team = 1;
    while (team < threads && !fits(team)) ++team;
    groups.fewest_threads.push_back(team);
  }
}

}  // namespace

std::vector<Stage> stages_for(const std::vector<Batch>& batches, int ranks, bool spread) {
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

Groups choose_groups(const Run& run, const Study& study) {
  const int ranks = run.ranks().size();
  const std::optional<int> requested = requested_group(study.request(), ranks);
  double arrays = 0;
  for (Index point = 0; point < study.point_count(); ++point) {
    arrays = std::max(arrays, 3 * study.observables(point).bytes());
  }
  const double beside = arrays + study.result_bytes() / ranks;
  Groups groups{.may_grow = !requested,
                .block = run.grid().block(),
                .bytes = usable_share * run.memory().per_rank() - beside};
  const int threads = resources_on(run.grid()).threads;
  double most_bytes = 0;
  Index largest = 0;
  for (Index point = 0; point < study.point_count(); ++point) {
    const ModelFacts& facts = study.facts(point);
    const auto route = [&](int group) {
      // Each slice costs a series, so a larger group is better, while there is one.
      return study.route(point, {default_grid_shape(group), groups.block, groups.bytes, threads,
                                 requested || group == ranks});
    };
    const auto bytes = [&](int group) { return route(group).certain_bytes; };
    const auto fits = [&](int group) {
      return bytes(group) <= groups.bytes &&
             (route(group).method == Method::filter ||
              within_32_bits(facts.solved_size(), default_grid_shape(group), groups.block,
                             Backend::automatic));
    };
    int group = requested.value_or(1);
    while (!requested && group < ranks && !fits(group)) ++group;
    // Ranks that are left over join the groups.
    groups.smallest.push_back(ranks / (ranks / group));
    groups.methods.insert(route(groups.smallest.back()).method);
    if (bytes(groups.smallest.back()) > most_bytes) {
      most_bytes = bytes(groups.smallest.back());
      largest = point;
    }
  }
  const int count = ranks / groups.smallest[largest];
  const std::string& label = study.facts(largest).label;
  run.memory().require(most_bytes + beside,
                       count == 1 ? label : fmt::format("{}, in {} groups", label, count));
  // They arrive on rank 0 as bytes, which are then unpacked.
  run.memory().require(run.ranks().is_root() ? 2 * study.result_bytes() : 0,
                       "keeping the values of all realizations");
  groups.bytes = std::max(groups.bytes, most_bytes);
  if (ranks == 1 && threads > 1 && mpi_takes_threads()) share_among_threads(study, threads, groups);
  return groups;
}

}  // namespace randdiag
