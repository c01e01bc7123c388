#pragma once

#include <functional>
#include <mutex>
#include <vector>

#include "parallel/grid.hpp"

namespace randdiag::parallel {

/// The ranks in `count` groups of neighbours, which tend to share a node.
struct RankGroups {
  /// Collective.
  RankGroups(const Grid& whole, int groups);

  /// The first rank of a group.
  [[nodiscard]] int leader_of(int group) const {
    return narrow(ceil_divide(Index{group} * all.size(), count));
  }

  Communicator all;
  int count;
  /// This rank's group, and its grid.
  int number;
  Grid grid;
  /// On the first rank of a group, those of all groups.
  Communicator leaders;
};

/// Hands the tasks 0, 1, … to workers, which are groups of ranks or the threads of one. Worker w
/// starts with task w, and goes on with w + workers, w + 2·workers, … while they last. It then
/// takes the first task that is left of any other, so the costliest should come first.
class WorkQueue {
 public:
  using Work = std::function<void(Index task)>;

  struct Finished {
    Index tasks = 0;
    double cost = 0;
  };

  /// None may throw.
  struct Callbacks {
    std::function<double(Index task)> cost_of = [](Index) { return 1; };
    /// Called often, by worker 0 on rank 0.
    std::function<void(Finished)> on_progress = [](Finished) {};
    /// Asked between tasks, on every rank; of threads, by worker 0. One yes ends the work of all.
    std::function<bool()> is_asked_to_stop = [] { return false; };
  };

  WorkQueue(Index tasks, int workers, Callbacks callbacks);

  /// The workers are these `groups`, within which `work` is collective. If it fails in one, the
  /// others stop within two tasks, and every rank throws the error. Collective.
  void run(const RankGroups& groups, const Work& work);
  /// For each thread, with its own number. If `work` throws, the other threads stop too.
  void run(int worker, const Work& work);

  /// After the run, on every rank.
  [[nodiscard]] Finished finished() const { return finished_; }

 private:
  /// A worker's word on its last task, which also asks for another.
  struct Report {
    Index finished;
    bool halts;
  };

  Index take(int worker, Report report);
  void answer(const Communicator& leaders, int sender);
  Index next_for_leader(const Communicator& leaders, Report report);
  void show_progress();

  Index tasks_;
  Callbacks callbacks_;
  std::mutex mutex_;
  /// The first task that is left of each worker's own.
  std::vector<Index> next_;
  bool is_halted_ = false;
  Finished finished_;
  /// On rank 0: whether each group has a task beyond the one that it is to report next, and how
  /// many of the other groups will report again.
  std::vector<bool> has_more_;
  int reporting_ = 0;
};

}  // namespace randdiag::parallel
