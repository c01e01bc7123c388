#pragma once

#include <deque>
#include <functional>
#include <mutex>
#include <utility>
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
/// takes the first task that is left of any other, so the costliest should come first. Groups of
/// unequal size keep to their own.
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
  /// others stop soon after rank 0 has ended its task, and every rank throws the error. Collective.
  void run(const RankGroups& groups, const Work& work);
  /// For each thread, with its own number. If `work` throws, the other threads stop too.
  void run(int worker, const Work& work);

  /// After the run, on every rank.
  [[nodiscard]] Finished finished() const { return finished_; }

 private:
  /// A worker's word on its last task, which also asks for another.
  struct Report {
    Index finished;
    bool halts = false;
    bool is_last = false;
  };

  Index take(int worker, Report report, bool wants_task = true);
  [[nodiscard]] bool wants_more(int group) const;
  /// Rank 0's next task, and its answer to one report.
  Index serve(const Communicator& leaders, Report report);
  void answer(const Communicator& leaders);
  /// The next task of any other leader.
  Index ask(const Communicator& leaders, Report report);
  void receive_grant(const Communicator& leaders);
  void show_progress();

  Index tasks_;
  Callbacks callbacks_;
  std::mutex mutex_;
  /// The first task that is left of each worker's own.
  std::vector<Index> next_;
  bool is_halted_ = false;
  bool may_steal_ = true;
  Finished finished_;
  /// On rank 0: how many tasks each group has in hand, and how many groups will report again.
  std::vector<Index> held_;
  int reporting_ = 0;
  /// On another leader: the tasks that it was granted, and its reports that have no answer yet.
  std::deque<Index> hand_;
  std::deque<std::pair<Report, MPI_Request>> unanswered_;
};

}  // namespace randdiag::parallel
