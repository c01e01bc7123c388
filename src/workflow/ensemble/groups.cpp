#include "workflow/ensemble/groups.hpp"

#include <algorithm>

#include "core/messages.hpp"
#include "hermitian/available.hpp"
#include "linalg/workers.hpp"
#include "parallel/library_lock.hpp"
#include "parallel/work_queue.hpp"
#include "solver/option_table.hpp"

namespace randdiag::workflow {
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
  solver::validate(request.solver, size ? narrow(ceil_divide(ranks, ranks / *size)) : 1);
  return size;
}

}  // namespace

std::vector<Stage> stages_for(const std::vector<SizeClass>& classes, int ranks, bool spread) {
  std::vector<Stage> stages;
  for (const SizeClass& alike : classes) {
    const int groups = ranks / alike.smallest_group;
    const Index rest = alike.tasks % groups;
    const bool spreads = spread && alike.size >= least_size_to_spread && 2 * rest <= groups;
    add_stage(stages, groups, alike.tasks - (spreads ? rest : 0));
    if (spreads) add_stage(stages, static_cast<int>(rest), rest);
  }
  return stages;
}

Groups::Groups(const Run& run, const ParameterSweep& sweep)
    : run_{run},
      sweep_{sweep},
      requested_{requested_group(sweep.request(), run.ranks().size())},
      threads_{solver::resources_on(run.grid()).threads},
      uses_threads_{run.ranks().size() == 1 && threads_ > 1 && parallel::mpi_takes_threads()} {
  const int ranks = run.ranks().size();
  double arrays = 0;
  for (Index point = 0; point < sweep.point_count(); ++point) {
    arrays = std::max(arrays, 3 * sweep.observables(point).bytes());
  }
  const double beside = arrays + sweep.result_bytes() / ranks;
  bytes_ = usable_share * run.memory().per_rank() - beside;

  double most_bytes = 0;
  Index largest = 0;
  for (Index point = 0; point < sweep.point_count(); ++point) {
    // Ranks that are left over join the groups.
    const int group = smallest_.emplace_back(ranks / (ranks / fewest_ranks(point)));
    const solver::Route route = route_on(group, point);
    costs_.push_back(route.work);
    methods_.insert(route.method);
    group_size_ = std::max(group_size_, group);
    if (route.certain_bytes <= most_bytes) continue;
    most_bytes = route.certain_bytes;
    largest = point;
  }
  const int count = ranks / smallest_[largest];
  const std::string& label = sweep.facts(largest).label;
  run.memory().require(most_bytes + beside,
                       count == 1 ? label : fmt::format("{}, in {} groups", label, count));
  // They arrive on rank 0 as bytes, which are then unpacked.
  run.memory().require(run.ranks().is_root() ? 2 * sweep.result_bytes() : 0,
                       "keeping the values of all realizations");
  bytes_ = std::max(bytes_, most_bytes);
  for (Index point = 0; uses_threads_ && point < sweep.point_count(); ++point) {
    smallest_[point] = fewest_threads(point);
  }
}

solver::Route Groups::route_on(int ranks, Index point) const {
  // Each slice costs a series, so a larger group is better, while there is one.
  return sweep_.route(point, {.shape = parallel::default_grid_shape(ranks),
                              .block = run_.grid().block(),
                              .bytes = bytes_,
                              .threads = threads_,
                              .takes_slices = requested_ || ranks == run_.ranks().size()});
}

int Groups::fewest_ranks(Index point) const {
  const auto fits = [&](const solver::Route& route) {
    return route.certain_bytes <= bytes_ &&
           (route.method == Method::filter ||
            hermitian::within_32_bits(sweep_.facts(point).solved_size(), route.resources.shape,
                                      route.resources.block, Backend::automatic));
  };
  int ranks = requested_.value_or(1);
  while (!requested_ && ranks < run_.ranks().size() && !fits(route_on(ranks, point))) ++ranks;
  return ranks;
}

int Groups::fewest_threads(Index point) const {
  const auto fits = [&](double bytes) {
    return sweep_.route(point, {{}, run_.grid().block(), bytes}).certain_bytes <= bytes;
  };
  int threads = 1;
  while (threads < threads_ && !fits(bytes_ * threads / threads_)) ++threads;
  return threads;
}

Index Groups::run(std::vector<RealizationId> tasks, const Work& work,
                  const Progress& progress) const {
  const Communicator& ranks = run_.ranks();
  const auto size_of = [&](RealizationId task) { return sweep_.facts(task.point).size(); };
  // The largest come first: what is wrong with them shows early, and the small ones fill the end.
  std::ranges::stable_sort(tasks, std::greater{}, size_of);
  std::vector<SizeClass> classes;
  double total_cost = 0;
  for (const RealizationId task : tasks) {
    if (classes.empty() || classes.back().size != size_of(task)) classes.push_back({size_of(task)});
    ++classes.back().tasks;
    classes.back().smallest_group = std::max(classes.back().smallest_group, smallest_[task.point]);
    total_cost += costs_[task.point];
  }

  const parallel::Stopwatch clock;
  parallel::WorkQueue::Finished before;
  for (const Stage& stage :
       stages_for(classes, uses_threads_ ? threads_ : ranks.size(), !requested_)) {
    const auto some = std::span{tasks}.subspan(stage.tasks.first, stage.tasks.size);
    const auto show = [&](parallel::WorkQueue::Finished done) {
      EnsembleProgress now{before.tasks + done.tasks, std::ssize(tasks), stage.groups};
      if (const double cost = before.cost + done.cost; cost > 0) {
        now.seconds_left = clock.seconds() * std::max(0.0, total_cost / cost - 1);
      }
      if (ranks.is_root()) progress.realizations(now);
    };
    parallel::WorkQueue queue{stage.tasks.size,
                              stage.groups,
                              {.cost_of = [&](Index k) { return costs_[some[k].point]; },
                               .on_progress = show,
                               .is_asked_to_stop = progress.is_interrupted}};
    show({});
    if (uses_threads_ && stage.groups > 1) {
      linalg::parallel_for(stage.groups, [&](Index worker, int /*thread*/) {
        const Grid grid{ranks.handle(), {}, run_.grid().block()};
        queue.run(narrow(worker), [&](Index k) { work(grid, bytes_ / stage.groups, some[k]); });
      });
    } else {
      const parallel::RankGroups groups{run_.grid(), stage.groups};
      queue.run(groups, [&](Index k) { work(groups.grid, bytes_, some[k]); });
    }
    show(queue.finished());
    before = {before.tasks + queue.finished().tasks, before.cost + queue.finished().cost};
    if (ranks.any(progress.is_interrupted())) break;
  }
  return before.tasks;
}

}  // namespace randdiag::workflow
