#include "workflow/ensemble/dealer.hpp"

#include <algorithm>
#include <atomic>
#include <thread>

#include "linalg/workers.hpp"

namespace randdiag {

Dealer::Dealer(const Communicator& ranks, const Study& study, const Groups& groups,
               std::function<bool()> is_asked_to_stop)
    : ranks_{ranks.duplicate()},
      study_{study},
      groups_{groups},
      is_asked_to_stop_{std::move(is_asked_to_stop)} {
  for (Index point = 0; point < study.point_count(); ++point) {
    const Resources resources{default_grid_shape(groups.smallest[point]), groups.block,
                              groups.bytes};
    costs_.push_back(study.route(point, resources).work);
  }
}

Index Dealer::deal(std::vector<Task> tasks, const Work& work, const Show& show) const {
  // The largest come first: what is wrong with them shows early, and the small ones fill the end.
  std::ranges::stable_sort(tasks, std::greater{}, [&](Task task) { return size_of(task); });
  double total_cost = 0;
  for (const Task task : tasks) total_cost += costs_[task.point];
  Tally done;
  for (const Stage& stage :
       stages_for(batches_of(tasks), ranks_.size() * groups_.threads, groups_.may_grow)) {
    const Tell tell = [&](Tally in_stage) {
      if (ranks_.is_root()) show(in_stage += done, total_cost, stage.groups);
    };
    const auto some = std::span{tasks}.subspan(stage.tasks.first, stage.tasks.size);
    tell({});
    done += groups_.threads > 1 && stage.groups > 1 ? on_threads(some, stage.groups, work, tell)
                                                    : on_ranks(some, stage.groups, work, tell);
    tell({});
    if (ranks_.any(is_asked_to_stop_())) break;
  }
  return done.realizations;
}

std::vector<Batch> Dealer::batches_of(const std::vector<Task>& tasks) const {
  const auto& smallest = groups_.threads > 1 ? groups_.fewest_threads : groups_.smallest;
  std::vector<Batch> found;
  for (const Task task : tasks) {
    if (found.empty() || found.back().size != size_of(task)) found.push_back({size_of(task)});
    Batch& batch = found.back();
    ++batch.tasks;
    batch.smallest_group = std::max(batch.smallest_group, smallest[task.point]);
  }
  return found;
}

Tally Dealer::on_ranks(std::span<const Task> tasks, int groups, const Work& work,
                       const Tell& tell) const {
  // Neighbouring ranks, which tend to share a node.
  const auto number = static_cast<int>(Index{ranks_.rank()} * groups / ranks_.size());
  const Communicator group = ranks_.split(number, ranks_.rank());
  const Communicator leaders = ranks_.split(group.is_root() ? 0 : 1, ranks_.rank());
  const Grid grid{group.handle(), default_grid_shape(group.size()), groups_.block};
  std::optional<Relay> relay;
  if (group.is_root()) relay.emplace(leaders);

  std::optional<Error> failure;
  Tally by_group;
  bool halt = false;
  for (Index k = number; k < std::ssize(tasks) && !halt; k += groups) {
    failure = group.failure_of([&] { work(grid, groups_.bytes, tasks[k]); });
    halt = group.any(failure || is_asked_to_stop_());
    if (relay) {
      const Tally more = failure ? Tally{} : Tally{1, costs_[tasks[k].point]};
      by_group += more;
      halt = relay->report(more, halt);
      tell(relay->total());
    }
    group.broadcast(halt);
  }
  while (relay && !relay->finish()) {
    tell(relay->total());
    std::this_thread::sleep_for(std::chrono::milliseconds{2});
  }
  ranks_.agree([&] {
    if (failure) throw Error{*failure};
  });
  return {ranks_.sum(by_group.realizations), ranks_.sum(by_group.cost)};
}

Tally Dealer::on_threads(std::span<const Task> tasks, int groups, const Work& work,
                         const Tell& tell) const {
  std::atomic<Index> next = 0;
  std::atomic<bool> halt = false;
  std::atomic<Index> finished = 0;
  std::atomic<double> cost = 0;
  const auto take_tasks = [&](int worker) {
    const Grid grid{ranks_.handle(), {}, groups_.block};
    for (Index k = next++; k < std::ssize(tasks) && !halt; k = next++) {
      work(grid, groups_.bytes / groups, tasks[k]);
      cost += costs_[tasks[k].point];
      ++finished;
      if (worker > 0) continue;
      tell({finished, cost});
      if (is_asked_to_stop_()) halt = true;
    }
  };
  parallel_for(groups, [&](Index /*group*/, int worker) {
    try {
      take_tasks(worker);
    } catch (...) {
      halt = true;
      throw;
    }
  });
  return {finished, cost};
}

}  // namespace randdiag
